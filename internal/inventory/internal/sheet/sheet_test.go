package sheet_test

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/pwsdump/pwsdump/internal/inventory/internal/sheet"
)

// What encoding/csv writes must come back as it was.
func FuzzDelimited(f *testing.F) {
	f.Add(`30.0"N`, "a,b", "two\nlines")
	f.Add(`"`, ` "a" `, "")
	f.Fuzz(func(t *testing.T, a, b, c string) {
		all := a + " " + b + " " + c
		looksLikeRows := strings.Contains(all, "\n") && strings.Contains(all, ",")
		if !utf8.ValidString(all) || strings.ContainsAny(all, "\r\x00") || looksLikeRows || len(all) > 10000 {
			return
		}
		want := [][]string{{"a", "b", "c"}, {a, b, c}}
		var text bytes.Buffer
		if err := csv.NewWriter(&text).WriteAll(want); err != nil {
			t.Fatal(err)
		}
		file, err := sheet.Open(text.Bytes(), func([]string) int { return 1 })
		if err != nil {
			t.Fatal(err)
		}
		var got [][]string
		err = file.Sheets[0].Rows(func(_ int, fields []string) bool {
			got = append(got, slices.Clone(fields))
			return true
		})
		if err != nil || !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("got %q, %v", got, err)
		}
	})
}

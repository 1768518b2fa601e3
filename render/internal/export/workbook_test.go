package export_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render"
	"github.com/pwsdump/pwsdump/render/internal/export"
	"github.com/pwsdump/pwsdump/render/internal/scene"
	"github.com/pwsdump/pwsdump/render/internal/sink"
)

// readBack prints each sheet as openpyxl sees it, a cell as its type and value.
const readBack = `
import json, sys, openpyxl
json.dump([dict(Name=s.title, Frozen=s.freeze_panes, Filter=s.auto_filter.ref, Width=s.column_dimensions["A"].width,
                Rows=[[dict(Type=c.data_type, Value=c.value.isoformat() + "Z" if c.data_type == "d" else c.value) for c in row] for row in s.iter_rows()])
           for s in openpyxl.load_workbook(sys.argv[1])], sys.stdout)
`

type sheet struct {
	Name, Frozen, Filter string
	Width                float64
	Rows                 [][]struct {
		Type  string
		Value any
	}
}

func sheets(t *testing.T, workbook string) (all []sheet) {
	t.Helper()
	// Debian's package is for Debian's Python, which need not come first.
	pythons := []string{"python3", "/usr/bin/python3"}
	at := slices.IndexFunc(pythons, func(python string) bool { return exec.Command(python, "-c", "import openpyxl").Run() == nil })
	if at < 0 {
		testenv.Missing(t, "Python's openpyxl")
	}
	out, err := exec.Command(pythons[at], "-c", readBack, testenv.Temp(t, "report.xlsx", []byte(workbook))).CombinedOutput()
	if err != nil || json.Unmarshal(out, &all) != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return all
}

func TestAnotherReaderFindsInTheWorkbookWhatJSONHas(t *testing.T) {
	report := scene.Sample(t)
	workbook := scene.Written(t, report, render.Options{Format: "xlsx"})
	if workbook != scene.Written(t, report, render.Options{Format: "xlsx"}) {
		t.Error("a second run gave other bytes")
	}
	all := sheets(t, workbook)
	names := words.Each(all, func(s sheet) string { return s.Name })
	if names[0] != "summary" || !strings.Contains(fmt.Sprint(all[0].Rows), "confirmed in 9 of 15 cells") {
		t.Errorf("the first sheet is %v", all[0])
	}
	for _, view := range render.Views()[1:] {
		var rows []map[string]any
		if err := json.Unmarshal([]byte(scene.Written(t, report, render.Options{Format: "json", View: view})), &rows); err != nil {
			t.Fatal(err)
		}
		s := all[slices.Index(names, view)]
		if len(s.Rows) != len(rows)+1 || s.Frozen != "A2" || !strings.HasSuffix(s.Filter, fmt.Sprint(len(s.Rows))) || s.Width < 8 {
			t.Fatalf("%s has %d rows for %d, frozen at %q, with the filter %q and the width %g", view, len(s.Rows), len(rows), s.Frozen, s.Filter, s.Width)
		}
		for i, row := range rows {
			for n, got := range s.Rows[i+1] {
				field := s.Rows[0][n].Value.(string)
				if !sameValue(got.Type, got.Value, row[field]) {
					t.Errorf("%s, row %d: %s is %v, and in JSON %v", view, i+1, field, got, row[field])
				}
			}
		}
	}
}

func sameValue(kind string, got, want any) bool {
	switch want := want.(type) {
	case []any, map[string]any:
		return kind == "s"
	case string:
		if at, err := time.Parse(time.RFC3339, want); err == nil {
			shown, _ := time.Parse(time.RFC3339, fmt.Sprint(got))
			return kind == "d" && shown.Sub(at).Abs() <= time.Millisecond
		}
	}
	return got == want
}

func TestTextStaysTextInTheWorkbook(t *testing.T) {
	for text, want := range map[string]string{"=1+1": "=1+1", "0012": "0012", "<&\x1b": `<&\x1b`} {
		found := 0
		for _, s := range sheets(t, scene.Written(t, scene.Hostile(t, text), render.Options{Format: "xlsx", Command: text})) {
			for _, c := range slices.Concat(s.Rows...) {
				if c.Type == "f" {
					t.Errorf("%s has the formula %v", s.Name, c.Value)
				}
				if c.Type == "s" && c.Value == want {
					found++
				}
			}
		}
		if found < 10 {
			t.Errorf("%q is there %d times", want, found)
		}
	}
}

func TestALongViewGoesOnInAnotherSheet(t *testing.T) {
	var workbook strings.Builder
	out := sink.New(&workbook)
	options := export.WorkbookOptions{Options: export.Options{Format: "xlsx"}, Zone: time.FixedZone("JST", 9*3600), SheetRows: 9}
	if err := cmp.Or(export.WriteWorkbook(out, scene.Sample(t), "cells", options), out.Flush()); err != nil {
		t.Fatal(err)
	}
	all := sheets(t, workbook.String())
	got := words.Each(all, func(s sheet) string { return fmt.Sprint(s.Name, ":", len(s.Rows), s.Rows[0][0].Value) })
	if !slices.Equal(got, []string{"cells:9cell", "cells 2:9cell"}) || !strings.Contains(fmt.Sprint(all[0].Rows), "T18:02:00") {
		t.Errorf("got %q, %v", got, all[0].Rows[1])
	}
}

package export

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/pwsdump/pwsdump/internal/words"
)

// ordinary has the ASCII characters that neither JSON nor CSV treats specially.
var ordinary = func() (table [256]bool) {
	for c := ' '; c <= '~'; c++ {
		table[c] = !strings.ContainsRune(`"\,;`, c)
	}
	return table
}()

func isOrdinary(s string) bool {
	for i := range len(s) {
		if !ordinary[s[i]] {
			return false
		}
	}
	return true
}

// appendJSON differs from encoding/json in that it allocates nothing, and also
// escapes DEL, the C1 controls and the bidirectional overrides.
func appendJSON(b []byte, s string) []byte {
	b = append(b, '"')
	if isOrdinary(s) {
		return append(append(b, s...), '"')
	}
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case r == '\n':
			b = append(b, `\n`...)
		case words.IsHazard(r):
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = utf8.AppendRune(b, r)
		}
	}
	return append(b, '"')
}

func looksLikeFormula(s string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimSpace(s))
	return strings.ContainsRune("=+-@＝＋－＠", first) || strings.HasPrefix(s, "\n")
}

// appendCSV writes a cell as RFC 4180 says. An apostrophe keeps a spreadsheet
// from running one that looks like a formula, and quotes keep one that splits
// at semicolons from finding a formula further in.
func appendCSV(b []byte, s string) []byte {
	if s == "" || isOrdinary(s) && s[0] > '-' && s[0] != '=' && s[0] != '@' {
		return append(b, s...)
	}
	s = words.SafeLines(s)
	b = append(b, '"')
	if looksLikeFormula(s) {
		b = append(b, '\'')
	}
	return append(append(b, strings.ReplaceAll(s, `"`, `""`)...), '"')
}

package render

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// isHazard knows the characters that a terminal acts on, and those that reorder
// or break the text around them.
func isHazard(r rune) bool {
	return unicode.IsControl(r) || r >= 0x2028 && r <= 0x202e || r >= 0x2066 && r <= 0x2069
}

func isPlainASCII(s string) bool {
	for i := range len(s) {
		if s[i] < ' ' || s[i] > '~' {
			return false
		}
	}
	return true
}

// Safe writes control characters as escapes, so that text can go to a terminal.
func Safe(s string) string { return escapeHazards(s, false) }

func escapeHazards(s string, keepLines bool) string {
	if isPlainASCII(s) {
		return s
	}
	if keepLines {
		s = strings.ReplaceAll(s, "\r\n", "\n")
	}
	var out strings.Builder
	for _, r := range s {
		switch {
		case !isHazard(r) || r == '\n' && keepLines:
			out.WriteRune(r)
		case r == '\n':
			out.WriteString(`\n`)
		case r == '\r':
			out.WriteString(`\r`)
		case r < utf8.RuneSelf:
			fmt.Fprintf(&out, `\x%02x`, r)
		default:
			fmt.Fprintf(&out, `\u%04x`, r)
		}
	}
	return out.String()
}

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
	if b = append(b, '"'); isOrdinary(s) {
		return append(append(b, s...), '"')
	}
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case r == '\n':
			b = append(b, `\n`...)
		case isHazard(r):
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = utf8.AppendRune(b, r)
		}
	}
	return append(b, '"')
}

// appendCSV writes a cell as RFC 4180 says. An apostrophe keeps a spreadsheet
// from running one that looks like a formula, and quotes keep one that splits
// at semicolons from finding a formula further in.
func appendCSV(b []byte, s string) []byte {
	if s == "" || isOrdinary(s) && s[0] > '-' && s[0] != '=' && s[0] != '@' {
		return append(b, s...)
	}
	s, b = escapeHazards(s, true), append(b, '"')
	if first, _ := utf8.DecodeRuneInString(strings.TrimSpace(s)); strings.ContainsRune("=+-@＝＋－＠", first) || s[0] == '\n' {
		b = append(b, '\'')
	}
	return append(append(b, strings.ReplaceAll(s, `"`, `""`)...), '"')
}

package words

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// IsHazard knows the characters that a terminal acts on, and those that reorder
// or break the text around them.
func IsHazard(r rune) bool {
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

// SafeLines is Safe, but keeps line breaks.
func SafeLines(s string) string { return escapeHazards(s, true) }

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
		case !IsHazard(r) || r == '\n' && keepLines:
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

package words

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/olekukonko/tablewriter/pkg/twwidth"
)

// Width is the number of terminal columns that a line takes.
func Width(s string) int {
	if isPlainASCII(s) {
		return len(s)
	}
	return twwidth.Width(s)
}

// Pad fills a line up with spaces.
func Pad(s string, columns int) string { return s + strings.Repeat(" ", max(0, columns-Width(s))) }

// Cut splits s after at most this many columns, but at least one character.
func Cut(s string, columns int) (head, tail string) {
	used := 0
	for at, r := range s {
		step := 1
		if r >= utf8.RuneSelf {
			step = Width(string(r))
		}
		used += step
		if used > columns && at > 0 {
			return s[:at], s[at:]
		}
	}
	return s, ""
}

// Clip ends a line that is too long with an ellipsis.
func Clip(s string, columns int) string {
	_, tail := Cut(s, columns)
	if tail == "" {
		return s
	}
	head, _ := Cut(s, columns-Width("…"))
	return head + "…"
}

// Wrap breaks at spaces, and anywhere in text that has none, as Japanese does.
func Wrap(s string, columns int) (lines []string) {
	for columns > 0 {
		head, tail := Cut(s, columns)
		if tail == "" {
			break
		}
		at, space := len(head), strings.LastIndexByte(head, ' ')
		last, _ := utf8.DecodeLastRuneInString(head)
		if tail[0] != ' ' && space > 0 && Width(string(last)) < 2 {
			at = space
		}
		at = beforePhrase(s, at, columns)
		lines = append(lines, strings.TrimRight(s[:at], " "))
		s = strings.TrimLeft(s[at:], " ")
		if s == "" {
			return lines
		}
	}
	return append(lines, s)
}

// phrase is what reads badly across two lines: a name with its ID, a short
// remark in brackets, a number with its unit, and a flag with its value.
var phrase = regexp.MustCompile(` (?:[a-z]+:[\w@-]+ \([^()]{1,24}\)|\([^()]{1,40}\)|[\d.]+ (?:ms|s|min|h|km)\b|--?[a-z-]+ \S+)`)

// beforePhrase moves a line break that falls inside a phrase to its start.
func beforePhrase(s string, at, columns int) int {
	const reach = 64
	from := max(0, at-reach)
	for _, span := range phrase.FindAllStringIndex(s[from:min(len(s), at+reach)], -1) {
		start, end := from+span[0], from+span[1]
		if start > 0 && start < at && at < end && end-start <= columns {
			return start
		}
	}
	return at
}

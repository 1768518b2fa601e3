package render

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/olekukonko/tablewriter/pkg/twwidth"
)

// width is the number of terminal columns that a line takes.
func width(s string) int {
	if isPlainASCII(s) {
		return len(s)
	}
	return twwidth.Width(s)
}

func pad(s string, columns int) string { return s + strings.Repeat(" ", max(0, columns-width(s))) }

// cut splits s after at most this many columns, but at least one character.
func cut(s string, columns int) (head, tail string) {
	used := 0
	for at, r := range s {
		step := 1
		if r >= utf8.RuneSelf {
			step = width(string(r))
		}
		if used += step; used > columns && at > 0 {
			return s[:at], s[at:]
		}
	}
	return s, ""
}

func clip(s string, columns int) string {
	if _, tail := cut(s, columns); tail == "" {
		return s
	}
	head, _ := cut(s, columns-width("…"))
	return head + "…"
}

// wrap breaks at spaces, and anywhere in text that has none, as Japanese does.
func wrap(s string, columns int) (lines []string) {
	for columns > 0 {
		head, tail := cut(s, columns)
		if tail == "" {
			break
		}
		at, space := len(head), strings.LastIndexByte(head, ' ')
		if last, _ := utf8.DecodeLastRuneInString(head); tail[0] != ' ' && space > 0 && width(string(last)) < 2 {
			at = space
		}
		at = beforePhrase(s, at, columns)
		if lines, s = append(lines, strings.TrimRight(s[:at], " ")), strings.TrimLeft(s[at:], " "); s == "" {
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
		if start, end := from+span[0], from+span[1]; start > 0 && start < at && at < end && end-start <= columns {
			return start
		}
	}
	return at
}

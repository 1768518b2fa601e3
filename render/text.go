package render

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/olekukonko/tablewriter/pkg/twwidth"

	"github.com/pwsdump/pwsdump/track"
)

// text writes the views for a terminal.
type text struct {
	out *output
	Options
	clock
	report       *track.Report
	severalFiles bool
}

func newText(out *output, r *track.Report, o Options) *text {
	return &text{out, o, newClock(r, o.Zone), r, len(r.Capture().Files) > 1}
}

func (t *text) view() {
	switch t.View {
	case "report":
		if t.summary(); t.Trees || t.Hex {
			t.line("")
			t.messages()
		}
	case "messages":
		t.messages()
	case "warnings":
		t.warningTable()
	case "cells":
		t.cellTable()
	case "timeline":
		t.timelineTable()
	case "findings":
		t.findings()
	case "nodes":
		t.nodeTable()
	case "flow":
		t.flow()
	}
}

// style is a terminal's code for a look.
type style string

const (
	plain  style = ""
	bold   style = "1"
	dim    style = "2"
	red    style = "1;31"
	green  style = "32"
	yellow style = "1;33"
)

var severityStyles = [...]style{track.Info: dim, track.Warning: yellow, track.Error: red}

func (t *text) paint(s style, words string) string {
	if !t.Color || s == plain || words == "" {
		return words
	}
	return "\x1b[" + string(s) + "m" + words + "\x1b[0m"
}

// line writes what is already safe.
func (t *text) line(s string) { t.out.print(strings.TrimRight(s, " ") + "\n") }

func (t *text) lines(all []string) {
	for _, s := range all {
		t.line(s)
	}
}

// proseWidth is where sentences wrap: long lines are hard to read even if they fit.
func (t *text) proseWidth() int {
	const comfortable = 100
	if t.Width == 0 {
		return comfortable
	}
	return min(t.Width, comfortable+20)
}

// hang makes words safe and wraps them behind a lead, under which further lines
// are indented.
func (t *text) hang(lead string, s style, words string, room int) []string {
	indent := width(lead)
	if room > 0 {
		room = max(room-indent, 8)
	}
	wrapped := wrap(Safe(words), room)
	for i, line := range wrapped {
		wrapped[i], lead = lead+t.paint(s, line), strings.Repeat(" ", indent)
	}
	return wrapped
}

func (t *text) paragraph(lead string, s style, words string) []string {
	return t.hang(lead, s, words, t.proseWidth())
}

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

var (
	startsWithUnit = regexp.MustCompile(`^ (ms|s|min|h|km)\b`)
	endsWithFlag   = regexp.MustCompile(`^ --?[a-z-]+$`)
)

// wrap breaks at spaces, though not before a unit or after a flag, and anywhere
// in text that has none, as Japanese does.
func wrap(s string, columns int) (lines []string) {
	for columns > 0 {
		head, tail := cut(s, columns)
		if tail == "" {
			break
		}
		space := strings.LastIndexByte(head, ' ')
		if last, _ := utf8.DecodeLastRuneInString(head); tail[0] != ' ' && space > 0 && width(string(last)) < 2 {
			head, tail = s[:space], s[space:]
		}
		if space := strings.LastIndexByte(head, ' '); space > 0 && (startsWithUnit.MatchString(tail) || endsWithFlag.MatchString(head[space:])) {
			head, tail = s[:space], s[space:]
		}
		if lines, s = append(lines, strings.TrimRight(head, " ")), strings.TrimLeft(tail, " "); s == "" {
			return lines
		}
	}
	return append(lines, s)
}

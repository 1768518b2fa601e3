package render

import (
	"strings"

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

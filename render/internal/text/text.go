// Package text writes the report, tables, trees and the ladder for a terminal.
package text

import (
	"strings"
	"time"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/render/internal/sink"
	"github.com/pwsdump/pwsdump/track"
)

// Options are those of package render that concern a terminal.
type Options struct {
	Trees, Hex bool
	Zone       *time.Location
	Width      int
	Color      bool
	Inputs     string
	digest.Remarks
}

// text writes the views for a terminal.
type text struct {
	out *sink.Writer
	Options
	digest.Clock
	report       *track.Report
	severalFiles bool
}

// WriteMessage writes one message of a capture that is still being read.
func WriteMessage(out *sink.Writer, m *track.MessageRow, o Options) {
	t := &text{out: out, Options: o, Clock: digest.Clock{Zone: o.Zone}}
	t.message(m)
}

// Write writes one view.
func Write(out *sink.Writer, r *track.Report, view string, o Options) {
	t := &text{out, o, digest.NewClock(r, o.Zone), r, len(r.Capture().Files) > 1}
	switch view {
	case "report":
		t.summary()
		if t.Trees || t.Hex {
			t.line("")
			t.messages()
		}
	case "messages":
		t.messages()
	case "warnings":
		t.warningTable()
	case "cells":
		t.cellTable()
	case "missed":
		t.missedTable()
	case "timeline":
		t.timelineTable()
	case "findings":
		t.findings()
	case "nodes":
		t.nodeTable()
	case "flow":
		t.flow()
	}
	if view != "report" && r.Capture().Interrupted {
		WriteBounds(out, r, o)
	}
}

// WriteBounds says below a view which part of the capture was read.
func WriteBounds(out *sink.Writer, r *track.Report, o Options) {
	t := &text{out: out, Options: o}
	t.line("")
	for _, line := range digest.Bounds(r, o.Zone) {
		t.lines(t.paragraph("", yellow, line))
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

func (t *text) paint(s style, sentence string) string {
	if !t.Color || s == plain || sentence == "" {
		return sentence
	}
	return "\x1b[" + string(s) + "m" + sentence + "\x1b[0m"
}

// line writes what is already safe.
func (t *text) line(s string) { t.out.Print(strings.TrimRight(s, " ") + "\n") }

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
func (t *text) hang(lead string, s style, sentence string, room int) []string {
	indent := words.Width(lead)
	if room > 0 {
		room = max(room-indent, 8)
	}
	wrapped := words.Wrap(words.Safe(sentence), room)
	for i, line := range wrapped {
		wrapped[i] = lead + t.paint(s, line)
		lead = strings.Repeat(" ", indent)
	}
	return wrapped
}

func (t *text) paragraph(lead string, s style, sentence string) []string {
	return t.hang(lead, s, sentence, t.proseWidth())
}

// Package render writes a track.Report as text, JSON, JSON Lines, CSV or HTML.
// Whatever came from a capture stays text in a terminal, a spreadsheet and a page.
package render

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/track"
)

// Views lists the values of Options.View.
func Views() []string {
	return []string{"report", "messages", "warnings", "cells", "timeline", "findings", "nodes", "flow"}
}

// Formats lists the values of Options.Format.
func Formats() []string { return []string{"text", "json", "jsonl", "csv", "html"} }

// Options say what to write. The zero value is the report, as plain text in UTC.
type Options struct {
	View, Format string
	// Trees adds each message's IEs, and Hex its bytes.
	Trees, Hex bool
	// Zone is for text and HTML.
	Zone *time.Location
	// Width is the terminal's, or 0 for no limit.
	Width int
	Color bool

	// Inputs are the arguments that name the captures, as a shell would take
	// them, for the commands that a report suggests.
	Inputs string
	// Version and Command let the reader of a page repeat the run.
	Version, Command string
	// Extra has files besides the captures that the run depends on.
	Extra []FileDigest
}

// FileDigest identifies an input.
type FileDigest struct {
	Name   string
	Size   int64
	SHA256 string
}

func (o Options) withDefaults() Options {
	o.Format, o.Zone, o.Inputs = cmp.Or(o.Format, "text"), cmp.Or(o.Zone, time.UTC), cmp.Or(o.Inputs, "CAPTURE")
	if o.View == "" && (o.Format == "csv" || o.Format == "jsonl") {
		o.View = "timeline"
	}
	o.View = cmp.Or(o.View, "report")
	return o
}

func (o Options) check() error {
	switch o = o.withDefaults(); {
	case !slices.Contains(Views(), o.View):
		return fmt.Errorf("there is no view %q", o.View)
	case !slices.Contains(Formats(), o.Format):
		return fmt.Errorf("there is no format %q", o.Format)
	}
	return nil
}

// Write writes a view of a report. As CSV or JSON Lines, the report is its
// timeline. As HTML, every view is the whole page.
func Write(w io.Writer, report *track.Report, options Options) error {
	if err := options.check(); err != nil {
		return err
	}
	o := options.withDefaults()
	out := &output{Writer: bufio.NewWriterSize(w, 64<<10)}
	switch o.Format {
	case "text":
		newText(out, report, o).view()
	case "html":
		if err := writePage(out, report, o); err != nil {
			return err
		}
	default:
		writeRows(out, report, o)
	}
	return out.Flush()
}

// output keeps the first error, so that writers need only ask whether to go on.
type output struct {
	*bufio.Writer
	failed bool
}

func (o *output) put(b []byte) {
	_, err := o.Write(b)
	o.failed = err != nil
}

func (o *output) print(s string) {
	_, err := o.WriteString(s)
	o.failed = err != nil
}

// Stream writes the messages view one message at a time, as they come.
type Stream struct {
	out     *output
	text    *text
	rows    *rowWriter
	options Options
}

// NewStream starts the view of one file, in any format but HTML.
func NewStream(w io.Writer, options Options) *Stream {
	s := &Stream{out: &output{Writer: bufio.NewWriter(w)}, options: options.withDefaults()}
	if s.options.Format == "text" {
		s.text = &text{out: s.out, Options: s.options, clock: clock{zone: s.options.Zone}}
	} else {
		s.rows = newRowWriter(s.out, nil, s.options)
		s.rows.begin(func(e *encoder) { e.message(&track.MessageRow{}) })
	}
	return s
}

// Write writes one message at once.
func (s *Stream) Write(m *track.MessageRow) error {
	if s.text != nil {
		s.text.message(m)
	} else {
		s.rows.row(func(e *encoder) { e.message(m) })
	}
	return s.out.Flush()
}

// Close ends the view.
func (s *Stream) Close() error {
	if s.rows != nil {
		s.rows.end()
		s.rows.finish()
	}
	return s.out.Flush()
}

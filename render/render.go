// Package render writes a track.Report as text, JSON, JSON Lines, CSV, HTML, an Excel
// workbook or GeoJSON.
// Whatever came from a capture stays text in a terminal, a spreadsheet and a page.
package render

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/render/internal/export"
	"github.com/pwsdump/pwsdump/render/internal/page"
	"github.com/pwsdump/pwsdump/render/internal/sink"
	"github.com/pwsdump/pwsdump/render/internal/text"
	"github.com/pwsdump/pwsdump/track"
)

// Views lists the values of Options.View.
func Views() []string {
	return []string{"report", "messages", "warnings", "cells", "missed", "timeline", "findings", "nodes", "flow"}
}

// Formats lists the values of Options.Format.
func Formats() []string { return []string{"text", "json", "jsonl", "csv", "html", "xlsx", "geojson"} }

// Options say what to write. The zero value is the report, as plain text in UTC.
type Options struct {
	View, Format string
	// Trees adds each message's IEs, and Hex its bytes.
	Trees, Hex bool
	// Zone is for text, HTML and the workbook.
	Zone *time.Location
	// Width is the terminal's, or 0 for no limit.
	Width int
	Color bool

	// Inputs are the arguments that name the captures, as a shell would take
	// them, for the commands that a report suggests.
	Inputs string
	// Version and Command let the reader of a page or a workbook repeat the run.
	Version, Command string
	// Extra has files besides the captures that the run depends on.
	Extra []FileDigest
	// Notes says how those were read, and Caveats what casts doubt on the report.
	Notes, Caveats []string
}

// FileDigest identifies an input.
type FileDigest struct {
	Name   string
	Size   int64
	SHA256 string
}

func (o Options) withDefaults() Options {
	o.Format = cmp.Or(o.Format, "text")
	o.Zone = cmp.Or(o.Zone, time.UTC)
	o.Inputs = cmp.Or(o.Inputs, "CAPTURE")
	if o.View == "" && (o.Format == "csv" || o.Format == "jsonl") {
		o.View = "timeline"
	}
	o.View = cmp.Or(o.View, "report")
	return o
}

func (o Options) check() error {
	o = o.withDefaults()
	switch {
	case !slices.Contains(Views(), o.View):
		return fmt.Errorf("there is no view %q", o.View)
	case !slices.Contains(Formats(), o.Format):
		return fmt.Errorf("there is no format %q", o.Format)
	}
	return nil
}

// Write writes a view of a report. As CSV or JSON Lines, the report is its
// timeline. As HTML, every view is the whole page, and as GeoJSON the whole map.
func Write(w io.Writer, report *track.Report, options Options) error {
	if err := options.check(); err != nil {
		return err
	}
	o := options.withDefaults()
	o.Notes = slices.Concat(digest.Assumed(report.Capture()), o.Notes)
	if o.Format != "text" {
		_, rest := digest.Unread(report.Capture())
		o.Notes = append(o.Notes, rest...)
	}
	out := sink.New(w)
	switch o.Format {
	case "text":
		text.Write(out, report, o.View, o.forText())
	case "html":
		if err := page.Write(out, report, o.Zone, o.run()); err != nil {
			return err
		}
	case "xlsx":
		if err := export.WriteWorkbook(out, report, o.View, export.WorkbookOptions{Options: o.forExport(), Run: o.run(), Zone: o.Zone}); err != nil {
			return err
		}
	case "geojson":
		export.WriteGeoJSON(out, report, o.remarks())
	default:
		export.Write(out, report, o.View, o.forExport())
	}
	return out.Flush()
}

func (o Options) remarks() digest.Remarks { return digest.Remarks{Notes: o.Notes, Caveats: o.Caveats} }

func (o Options) forText() text.Options {
	return text.Options{Trees: o.Trees, Hex: o.Hex, Zone: o.Zone, Width: o.Width, Color: o.Color, Inputs: o.Inputs, Remarks: o.remarks()}
}

func (o Options) forExport() export.Options {
	return export.Options{Format: o.Format, Trees: o.Trees, Hex: o.Hex}
}

func (o Options) run() digest.Run {
	run := digest.Run{Remarks: o.remarks(), Version: o.Version, Command: o.Command}
	for _, file := range o.Extra {
		run.Extra = append(run.Extra, digest.File(file))
	}
	return run
}

// isRows reports whether the format can be written a row at a time.
func (o Options) isRows() bool { return o.Format == "json" || o.Format == "jsonl" || o.Format == "csv" }

// ListRules writes a line for each rule, as JSON, JSON Lines or CSV, or else as text.
func ListRules(w io.Writer, options Options) error {
	o := options.withDefaults()
	out := sink.New(w)
	if o.isRows() {
		export.ListRules(out, o.forExport())
	} else {
		text.ListRules(out, o.forText())
	}
	return out.Flush()
}

// Explain writes all that there is to say of one rule.
func Explain(w io.Writer, rule track.Rule, options Options) error {
	out := sink.New(w)
	text.Explain(out, rule, options.withDefaults().forText())
	return out.Flush()
}

// Bounds says in sentences which part of the capture a report rests on, unless that is all.
func Bounds(report *track.Report, zone *time.Location) []string { return digest.Bounds(report, zone) }

// Safe writes control characters as escapes, so that text can go to a terminal.
func Safe(s string) string { return words.Safe(s) }

// Package export writes the rows of a report for other programs.
package export

import (
	"iter"

	"github.com/pwsdump/pwsdump/render/internal/digest"
	"github.com/pwsdump/pwsdump/render/internal/sink"
	"github.com/pwsdump/pwsdump/track"
)

// schemaVersion changes only if a field is removed or changes its meaning.
const schemaVersion = "1"

// Options are those of package render that concern rows.
type Options struct {
	Format     string
	Trees, Hex bool
}

// rowWriter frames rows as a JSON array, as JSON Lines, as CSV or as a sheet.
type rowWriter struct {
	out    *sink.Writer
	format string
	encoder
	rows  int
	table *sheetTable // for a workbook
	// marked is set for rows with no document around them to say that they are partial.
	marked bool
}

func newRowWriter(out *sink.Writer, report *track.Report, o Options) *rowWriter {
	return &rowWriter{out: out, format: o.Format, encoder: encoder{report: report, trees: o.Trees, hex: o.Hex}}
}

// begin takes the fields of an empty row, for the CSV header.
func (w *rowWriter) begin(fields func(*encoder)) {
	w.rows = 0
	switch w.format {
	case "csv":
		w.syntax = asHeader
		w.row(fields)
		w.syntax = asCSV
	case "xlsx":
		w.syntax = asTitles
		w.row(fields)
		w.syntax = asCells
	case "json":
		w.out.Print("[")
	}
}

func (w *rowWriter) row(fields func(*encoder)) {
	w.buffer, w.started = w.buffer[:0], false
	switch w.format {
	case "xlsx":
		w.cellValues = w.cellValues[:0]
		fields(&w.encoder)
		w.table.add(w.cellValues)
		return
	case "csv":
		fields(&w.encoder)
		w.buffer = append(w.buffer, '\r', '\n')
	case "jsonl":
		w.object(fields)
		w.buffer = append(w.buffer, '\n')
	default:
		if w.rows > 0 {
			w.buffer = append(w.buffer, ',')
		}
		w.buffer = append(w.buffer, '\n')
		w.object(fields)
	}
	w.rows++
	w.out.Put(w.buffer)
}

func (w *rowWriter) end() {
	if w.format == "json" && w.rows > 0 {
		w.out.Print("\n]")
	} else if w.format == "json" {
		w.out.Print("]")
	}
}

func (w *rowWriter) finish() {
	if w.format == "json" {
		w.out.Print("\n")
	}
}

func writeAll[T any](w *rowWriter, rows iter.Seq[*T], fields func(*encoder, *T)) {
	current := new(T)
	write := func(e *encoder) {
		fields(e, current)
		if w.marked {
			e.blank = false
			e.reach(w.report.Capture())
		}
	}
	w.begin(write)
	empty := true
	for current = range rows {
		empty = false
		w.row(write)
		if w.out.Failed() {
			break
		}
	}
	// Or else no row would say that none is known, rather than that there is none.
	if empty && w.marked {
		w.blank = true
		w.row(write)
	}
	w.end()
}

func (w *rowWriter) view(name string) {
	r := w.report
	switch name {
	case "captures":
		writeAll(w, digest.Pointers(r.Capture().Files), (*encoder).file)
	case "messages":
		writeAll(w, r.Messages(), (*encoder).message)
	case "warnings":
		writeAll(w, digest.Pointers(r.Warnings()), (*encoder).warning)
	case "cells":
		writeAll(w, r.Cells(), (*encoder).lifecycle)
	case "missed":
		writeAll(w, r.Missed(), (*encoder).missed)
	case "findings":
		writeAll(w, r.Findings(), (*encoder).finding)
	case "nodes":
		writeAll(w, r.Nodes(), (*encoder).node)
	case "flow":
		writeAll(w, r.Story(), (*encoder).arrow)
	default:
		writeAll(w, r.Timeline(), (*encoder).event)
	}
}

// Write writes one view as JSON, JSON Lines or CSV.
func Write(out *sink.Writer, report *track.Report, view string, o Options) {
	w := newRowWriter(out, report, o)
	if view != "report" || o.Format != "json" {
		w.marked = report.Capture().MemoryLimit != ""
		w.view(view)
		w.finish()
		return
	}
	out.Print(`{"schema": ` + schemaVersion)
	w.preface(",\n", "")
	for _, view := range [...]string{"captures", "messages", "warnings", "cells", "missed", "timeline", "findings", "nodes"} {
		out.Print(",\n\"" + view + `": `)
		w.view(view)
	}
	out.Print("}\n")
}

// ListRules writes a row for each rule.
func ListRules(out *sink.Writer, o Options) {
	w := newRowWriter(out, nil, o)
	writeAll(w, digest.Pointers(track.Rules()), func(e *encoder, r *track.Rule) {
		e.text("rule", r.ID)
		e.text("severity", r.Severity.String())
		e.text("title", r.Title)
	})
	w.finish()
}

// Stream writes the messages of a capture that is still being read.
type Stream struct{ rows *rowWriter }

// NewStream writes what comes before the first row.
func NewStream(out *sink.Writer, o Options) *Stream {
	rows := newRowWriter(out, nil, o)
	rows.begin(func(e *encoder) { e.message(&track.MessageRow{}) })
	return &Stream{rows}
}

// Write writes one message.
func (s *Stream) Write(m *track.MessageRow) {
	s.rows.row(func(e *encoder) { e.message(m) })
}

// Close writes what comes after the last row.
func (s *Stream) Close() {
	s.rows.end()
	s.rows.finish()
}

package render

import (
	"iter"

	"github.com/pwsdump/pwsdump/track"
)

// schemaVersion changes only if a field is removed or changes its meaning.
const schemaVersion = "1"

// rowWriter frames rows as a JSON array, as JSON Lines or as CSV.
type rowWriter struct {
	out    *output
	format string
	encoder
	rows int
}

func newRowWriter(out *output, report *track.Report, o Options) *rowWriter {
	return &rowWriter{out: out, format: o.Format, encoder: encoder{report: report, trees: o.Trees, hex: o.Hex}}
}

// begin takes the fields of an empty row, for the CSV header.
func (w *rowWriter) begin(fields func(*encoder)) {
	switch w.rows = 0; w.format {
	case "csv":
		w.syntax = asHeader
		w.row(fields)
		w.syntax = asCSV
	case "json":
		w.out.print("[")
	}
}

func (w *rowWriter) row(fields func(*encoder)) {
	w.buffer, w.started = w.buffer[:0], false
	switch w.format {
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
	w.out.put(w.buffer)
}

func (w *rowWriter) end() {
	if w.format == "json" && w.rows > 0 {
		w.out.print("\n]")
	} else if w.format == "json" {
		w.out.print("]")
	}
}

func (w *rowWriter) finish() {
	if w.format == "json" {
		w.out.print("\n")
	}
}

func writeAll[T any](w *rowWriter, rows iter.Seq[*T], fields func(*encoder, *T)) {
	current := new(T)
	write := func(e *encoder) { fields(e, current) }
	w.begin(write)
	for current = range rows {
		if w.row(write); w.out.failed {
			break
		}
	}
	w.end()
}

func pointers[T any](items []T) iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for i := 0; i < len(items) && yield(&items[i]); i++ {
		}
	}
}

func (w *rowWriter) view(name string) {
	switch r := w.report; name {
	case "captures":
		writeAll(w, pointers(r.Capture().Files), (*encoder).file)
	case "messages":
		writeAll(w, r.Messages(), (*encoder).message)
	case "warnings":
		writeAll(w, pointers(r.Warnings()), (*encoder).warning)
	case "cells":
		writeAll(w, r.Cells(), (*encoder).lifecycle)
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

func writeRows(out *output, report *track.Report, o Options) {
	w := newRowWriter(out, report, o)
	if o.View != "report" || o.Format != "json" {
		w.view(o.View)
		w.finish()
		return
	}
	out.print(`{"schema": ` + schemaVersion)
	if report.Capture().Interrupted {
		out.print(",\n" + `"partial": true`)
	}
	for _, view := range [...]string{"captures", "messages", "warnings", "cells", "timeline", "findings", "nodes"} {
		out.print(",\n\"" + view + `": `)
		w.view(view)
	}
	out.print("}\n")
}

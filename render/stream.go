package render

import (
	"io"

	"github.com/pwsdump/pwsdump/render/internal/export"
	"github.com/pwsdump/pwsdump/render/internal/sink"
	"github.com/pwsdump/pwsdump/render/internal/text"
	"github.com/pwsdump/pwsdump/track"
)

// Stream writes the messages view one message at a time, as they come.
type Stream struct {
	out     *sink.Writer
	rows    *export.Stream // nil for text
	options Options
}

// NewStream starts the view of one file, as JSON, JSON Lines or CSV, or else as text.
func NewStream(w io.Writer, options Options) *Stream {
	s := &Stream{out: sink.New(w), options: options.withDefaults()}
	if s.options.isRows() {
		s.rows = export.NewStream(s.out, s.options.forExport())
	}
	return s
}

// Write writes one message at once.
func (s *Stream) Write(m *track.MessageRow) error {
	if s.rows != nil {
		s.rows.Write(m)
	} else {
		text.WriteMessage(s.out, m, s.options.forText())
	}
	return s.out.Flush()
}

// End is Close, after a word in text on what was not read.
func (s *Stream) End(report *track.Report) error {
	if s.rows == nil && report.Capture().MemoryLimit != "" {
		text.WriteBounds(s.out, report, s.options.forText())
	}
	return s.Close()
}

// Close ends the view.
func (s *Stream) Close() error {
	if s.rows != nil {
		s.rows.Close()
	}
	return s.out.Flush()
}

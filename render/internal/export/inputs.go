package export

import (
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/render/internal/digest"
)

// preface writes the members of a document that say what was not read, if there are any.
func (w *rowWriter) preface(before, after string) {
	s := w.report.Capture()
	w.buffer, w.started = w.buffer[:0], false
	if s.Interrupted {
		w.out.Print(before + `"partial": true` + after)
		w.reach(s)
		bounds := digest.Bounds(w.report, time.UTC)
		w.text("partial_note", bounds[len(bounds)-1])
	}
	w.time("read_from", timeOf(s.From))
	objects(&w.encoder, "unread", s.Unread, func(u capture.Unread) {
		w.text("file", u.Name)
		w.text("reason", u.Reason)
	})
	if len(w.buffer) > 0 {
		w.out.Print(before + string(w.buffer) + after)
	}
}

func (e *encoder) reach(s *capture.Summary) {
	e.time("partial_until", time.Unix(0, s.Reached))
	e.time("resume_from", timeOf(s.Resume))
}

func timeOf(nanos int64) time.Time {
	if nanos == 0 {
		return time.Time{}
	}
	return time.Unix(0, nanos)
}

package network

import (
	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/history"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// Sight says what the tap could see, and how each link stood. Whatever rests on
// a message being absent asks it, and nothing else. Its times are those of the
// link's own tap.
type Sight struct {
	Summary *capture.Summary
	// steps has the times at which a file's clock went back by much.
	steps []int64
}

// Limits are how long a message may take before it counts as absent.
type Limits struct {
	Timeout, ReloadWindow int64
}

// Way is one direction of a link.
type Way struct {
	Link *Link
	Down bool
}

// Upward is the way of answers.
func (l *Link) Upward() Way { return Way{Link: l} }

// Downward is the way of requests.
func (l *Link) Downward() Way { return Way{Link: l, Down: true} }

// Sender is the node whose messages take the way.
func (w Way) Sender() *Node {
	if w.Down {
		return w.Link.Upper
	}
	return w.Link.Lower
}

func (w Way) history() *history.Way {
	h, first := w.Link.History(), w.Link.first
	if first.GoesDown() == w.Down || !h.Ends[0].IsValid() {
		return &h.Ways[first.Side()]
	}
	return &h.Ways[1-first.Side()]
}

// Quality is how well the tap saw a way.
type Quality uint8

// The qualities, from the best.
const (
	// SawAll means that a message which is not in the capture was not sent.
	SawAll Quality = iota
	// Unproven is a time without any sign of loss, at a tap that may lose packets unnoticed.
	Unproven
	// Unwatched is a time before or after the file.
	Unwatched
	// Hole is a time in which the tap missed packets, or a way that it never shows.
	Hole
)

// View is what the tap saw of a way in some time.
type View struct {
	Quality
	Way
	// Gap is that of a Hole, or nil if the way is never shown.
	Gap *history.Gap
}

// Hides reports whether a message may well have passed unseen.
func (v View) Hides() bool { return v.Quality >= Unwatched }

// Worse is the poorer of two views.
func (v View) Worse(other View) View {
	if other.Quality > v.Quality {
		return other
	}
	return v
}

// Of answers "would we have seen it?" for a message on a way between two times.
func (s *Sight) Of(w Way, from, to int64) View {
	way, h := w.history(), w.Link.History()
	if way.Blind {
		return View{Hole, w, nil}
	}
	view := View{Way: w}
	for i := range way.Gaps {
		gap := &way.Gaps[i]
		switch {
		case gap.From >= to || gap.To <= from:
		case gap.Kind == history.Seam:
			view.Quality = Unproven
		default:
			return View{Hole, w, gap}
		}
	}
	// Nothing is sent on a link before it is set up.
	from = max(from, min(to, w.Link.setUpAt()))
	counted := way.Since <= from && to <= way.Counted
	switch {
	case !s.watches(w.Link, from, to):
		view.Quality = Unwatched
	case h.Lossy && !counted || w.Link.Shared:
		view.Quality = Unproven
	}
	return view
}

// Around is the first hole in one direction of any link of a node. A pool's
// members stand in for each other, so the message may have taken any.
func (s *Sight) Around(n *Node, down bool, from, to int64) View {
	for _, l := range lists.LastFew(n.pool()) {
		view := s.Of(Way{l, down}, from, to)
		if view.Quality == Hole {
			return view
		}
	}
	return View{}
}

// Blackouts gives the holes in which a request and its answer could both pass
// unseen, each by the view of the request's way and the time from which they could.
func (s *Sight) Blackouts(l *Link) (views []View, since []int64) {
	down := l.Downward().history().Gaps
	for i, gap := range down {
		if gap.Kind != history.Skipped && gap.Kind != history.Pause {
			continue
		}
		up := s.Of(l.Upward(), gap.From, gap.To)
		if up.Gap != nil {
			views = append(views, View{Hole, l.Downward(), &down[i]})
			since = append(since, max(gap.From, up.Gap.From))
		}
	}
	return views, since
}

// Holes gives all the holes of a link.
func (s *Sight) Holes(l *Link) (views []View) {
	for _, w := range [...]Way{l.Downward(), l.Upward()} {
		way := w.history()
		if way.Blind {
			views = append(views, View{Hole, w, nil})
		}
		for i := range way.Gaps {
			if way.Gaps[i].Kind != history.Seam {
				views = append(views, View{Hole, w, &way.Gaps[i]})
			}
		}
	}
	return views
}

func (s *Sight) watches(l *Link, from, to int64) bool {
	_, end, watched := l.first.Association().Watched(from)
	return watched && to <= end
}

// After is how long the capture of m's link goes on after m.
func (s *Sight) After(m *Message) int64 {
	_, end, _ := m.Association().Watched(m.Time)
	return end - m.Time
}

// Before is how long the capture of m's link has run when m comes.
func (s *Sight) Before(m *Message) int64 {
	start, _, _ := m.Association().Watched(m.Time)
	return m.Time - start
}

// Tap is the same for all links that one clock recorded.
func (s *Sight) Tap(l *Link) history.Span {
	from, to, _ := l.first.Association().Watched(l.first.Time)
	return history.Span{From: from, To: to}
}

// Timed reports whether the time between two messages of a link is known.
func (s *Sight) Timed(earlier, later *Message) bool {
	if s.Summary.Files[earlier.File].Timeless || s.Summary.Files[later.File].Timeless {
		return false
	}
	return !anyBetween(s.steps, earlier.At, later.At)
}

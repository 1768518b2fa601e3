package network

import (
	"slices"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// Sight says what the tap could see. Whatever rests on a message being absent
// asks it, and nothing else.
type Sight struct {
	Summary *capture.Summary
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

// Missed reports whether the capture lacks packets that took a way between two times.
func (s *Sight) Missed(w Way, from, to int64) bool {
	first := w.Link.first
	if first.GoesDown() == w.Down {
		return first.MissedFromSender(from, to)
	}
	return first.MissedFromReceiver(from, to)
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

// SameClock reports whether m and a link were recorded by one tap.
func (s *Sight) SameClock(m *Message, l *Link) bool {
	from, to, _ := m.Association().Watched(m.Time)
	otherFrom, otherTo, watched := l.first.Association().Watched(m.Time)
	return watched && from == otherFrom && to == otherTo
}

// OpenLinks gives the links of a node on which the capture would have shown a
// request that is due at a time.
func (s *Sight) OpenLinks(n *Node, at int64, limits Limits) (open []*Link) {
	// A node that sets its link up just afterwards was not connected.
	next, _ := slices.BinarySearch(n.setups, at)
	if next < len(n.setups) && n.setups[next] <= at+limits.ReloadWindow {
		return nil
	}
	for _, l := range lists.LastFew(n.Links) {
		association := l.first.Association()
		_, end, watched := association.Watched(at)
		late := l.first.At > at && l.first.Kind == decode.Setup
		if watched && end-at >= limits.Timeout && !late && l.until > at && !association.ClosedBy(at+limits.Timeout) {
			open = append(open, l)
		}
	}
	return open
}

// Limits are how long a message may take before it counts as absent.
type Limits struct {
	Timeout, ReloadWindow int64
}

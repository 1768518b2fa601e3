package network

import (
	"slices"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/history"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// Downtime is a time in which a link was not up.
type Downtime struct {
	Link *Link
	*history.Outage
}

// WentDown tells a link that was seen to fail from one that was only seen to come up.
func (d Downtime) WentDown() bool { return d.Kind != history.NotYetUp && d.Kind != history.Restarted }

// Downtimes gives all those of a link, in order.
func (s *Sight) Downtimes(l *Link) (all []Downtime) {
	outages := l.History().Outages
	for i := range outages {
		// Where connections come and go, only one that fails tells anything.
		if !l.OnDemand || outages[i].Kind == history.Unanswered || outages[i].Kind == history.Refused {
			all = append(all, Downtime{l, &outages[i]})
		}
	}
	return all
}

// Down gives the first downtime of a link between two times, if it has one.
func (s *Sight) Down(l *Link, from, to int64) (Downtime, bool) {
	for _, d := range s.Downtimes(l) {
		if d.From <= to && from < d.To {
			return d, true
		}
	}
	return Downtime{}, false
}

// Standing is how the links of a node stood at some time. Those of which the
// capture cannot tell are in neither list.
type Standing struct {
	Up []*Link
	// Down has those first that were seen to go down.
	Down []Downtime
}

// IsCutOff reports whether no link is known to be up, and one is known to be down.
func (st Standing) IsCutOff() bool { return len(st.Up) == 0 && len(st.Down) > 0 }

// Standing looks at the links of a node that wanted accepts, from a time to the
// end of a span.
func (s *Sight) Standing(n *Node, from, span int64, wanted func(*Link) bool) (st Standing) {
	for _, l := range lists.LastFew(n.Links) {
		if l.until <= from || !s.watches(l, from, from) || wanted != nil && !wanted(l) {
			continue
		}
		d, down := s.Down(l, from, from+span)
		switch {
		case down && d.WentDown():
			st.Down = slices.Insert(st.Down, 0, d)
		case down:
			st.Down = append(st.Down, d)
		case l.setUpAt() <= from && s.watches(l, from, from+span) && !l.hasFallenSilent(from):
			st.Up = append(st.Up, l)
		}
	}
	return st
}

// hasFallenSilent reports whether a link's heartbeats have stopped for good by a time.
func (l *Link) hasFallenSilent(at int64) bool {
	const missedBeats = 3
	h := l.History()
	return h.Interval > 0 && at > h.Last+missedBeats*h.Interval
}

// SetsUp reports whether a node sends a Setup between two times.
func (n *Node) SetsUp(from, to int64) bool {
	next, _ := slices.BinarySearch(n.setups, from)
	return next < len(n.setups) && n.setups[next] <= to
}

// Troubled gives the associations that were down, also those without any message.
func (s *Sight) Troubled() []*history.Link {
	return lists.Map(s.Summary.Troubled(), (*capture.Association).History)
}

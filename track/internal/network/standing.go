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

// Interrupts gives the downtime that keeps a request from being answered within a
// span, if any does. A connection that is opened on demand may be closed by the
// sender, which has given up, but not by the receiver.
func (s *Sight) Interrupts(request *Message, span int64) (Downtime, bool) {
	l, outages := request.Link, request.Link.History().Outages
	for i := range outages {
		o := &outages[i]
		closed := o.Kind == history.Aborted || o.Kind == history.ShutDown
		if l.OnDemand && closed && o.By != request.Side() && o.From >= request.Time && o.From <= request.Time+span {
			return Downtime{l, o}, true
		}
	}
	return s.Down(l, request.Time, request.Time+span)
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
func (n *Node) SetsUp(from, to int64) bool { return anyBetween(n.setups, from, to) }

// Restarts reports whether a node reports a restart between two times.
func (n *Node) Restarts(from, to int64) bool { return anyBetween(n.restarts, from, to) }

func anyBetween(times []int64, from, to int64) bool {
	next, _ := slices.BinarySearch(times, from)
	return next < len(times) && times[next] <= to
}

// TroubledLinks gives the links that were ever down. Those without any message
// are in no other list, and their ends are known only by address.
func (net *Network) TroubledLinks() (troubled []*Link) {
	associations := net.Sight.Summary.Troubled()
	if len(associations) == 0 {
		return nil
	}
	known := map[*capture.Association]*Link{}
	for _, l := range slices.Backward(net.Links) {
		known[l.first.Association()] = l
	}
	for _, association := range associations {
		l := known[association]
		if l == nil {
			l = silentLink(association.History())
		}
		if l != nil {
			troubled = append(troubled, l)
		}
	}
	return troubled
}

// silentLink gives nil unless the link's port tells its protocol.
func silentLink(h *history.Link) *Link {
	at := slices.IndexFunc(AllTraits, func(t *Traits) bool { return t.Protocol.String() == h.Protocol })
	if at < 0 {
		return nil
	}
	l := &Link{Traits: AllTraits[at], Number: -1, history: h, UpperEnd: h.Ends[0], LowerEnd: h.Ends[1]}
	// The well-known port is the lower of the two. It is the MME's on a CBC's link too.
	if (l.UpperEnd.Port() > l.LowerEnd.Port()) != (l.Cells == Relayed) {
		l.UpperEnd, l.LowerEnd = l.LowerEnd, l.UpperEnd
	}
	l.Upper, l.Lower = &Node{Traits: l.Traits, IsUpper: true}, &Node{Traits: l.Traits}
	l.Upper.addAddress(l.UpperEnd.Addr())
	l.Lower.addAddress(l.LowerEnd.Addr())
	return l
}

// IsSilent reports whether it carries no message.
func (l *Link) IsSilent() bool { return l.first == nil }

// IsConnected reports whether any link of a base station, of whichever protocol, is known to be up.
func (s *Sight) IsConnected(n *Node, at int64) bool {
	return len(s.Standing(n, at, 0, nil).Up) > 0 || n.Twin != nil && len(s.Standing(n.Twin, at, 0, nil).Up) > 0
}

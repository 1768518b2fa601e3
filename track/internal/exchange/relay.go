package exchange

import (
	"math"
	"sort"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Relays joins the hops. It is empty unless the capture has several.
type Relays struct {
	set *Set
	Clocks
	// received has, in order, what shows that a node got a request: that, or a
	// response without one.
	received map[receipt][]*network.Message
	// answers has those that list cells.
	answers  map[report][]*network.Message
	restarts map[decode.Cell][]*network.Message

	// Made when they are first needed.
	byCell    map[report]map[decode.Cell][]*network.Message
	byStation map[report]map[*network.Node][]*network.Message
	byPlace   map[warningOnHop]map[uint64][]*Round
	ties      map[*network.Node]tie
}

type receipt struct {
	node *network.Node
	kind decode.Kind
	// warning is nil for the requests that name none, or all.
	warning *Warning
}

type warningOnHop struct {
	warning *Warning
	hop     network.Hop
}

type report struct {
	warningOnHop
	kind decode.Kind
}

func (rs *Relays) index(set *Set) {
	rs.set = set
	if !set.Net.HasRelays() {
		return
	}
	for _, m := range set.Net.Messages {
		switch {
		case m.Kind == decode.Restart:
			for _, id := range m.Cells {
				lists.AppendTo(&rs.restarts, id, m)
			}
		case m.Kind <= decode.CancelIndication:
			rs.file(m)
		}
	}
	rs.compare(set, rs.answers)
}

func (rs *Relays) file(m *network.Message) {
	x, w := rs.set.Of(m), rs.set.WarningOf(m)
	if !m.IsRequest() && len(m.Cells) > 0 {
		lists.AppendTo(&rs.answers, report{warningOnHop{w, m.Hop()}, m.RequestKind()}, m)
	}
	_, relayed := m.Hop().Above()
	if !relayed || !m.IsRequest() && x != nil {
		return
	}
	if x != nil && x.Round.All {
		w = nil
	}
	lists.AppendTo(&rs.received, receipt{m.Lower(), m.RequestKind(), w}, m)
}

// FirstFrom is the place of the first message at or after a time.
func FirstFrom(messages []*network.Message, at int64) int {
	return sort.Search(len(messages), func(i int) bool { return messages[i].At >= at })
}

func anyWithin(messages []*network.Message, from, to int64) bool {
	at := FirstFrom(messages, from)
	return at < len(messages) && messages[at].At <= to
}

// Reached reports whether a request came to a node of the hop below, or did not
// need to. The node last restarted at the given message.
func (rs *Relays) Reached(n *network.Node, upper *Exchange, restarted network.Ref) bool {
	r, l := upper.Round, n.Links[0]
	named, vague := rs.received[receipt{n, r.Kind, r.Warning}], rs.received[receipt{n, r.Kind, nil}]
	if rs.Unsure(l) && len(named)+len(vague) > 0 {
		return true
	}
	from, to := rs.On(l, r.First().Request)-network.ClockError, rs.On(l, r.Last().Request)+rs.set.Timeout
	if anyWithin(vague, from, to) {
		return true
	}
	// One that comes late counts, unless it belongs to the next such request.
	at := FirstFrom(named, from)
	next := r.nextOfKind()
	if at < len(named) && (named[at].At <= to || next == nil || named[at].At < rs.On(l, next)-network.Jitter) {
		return true
	}
	// Where a clock has stepped back, the order of frames shows it to be earlier.
	if at < len(named) && named[at].File == upper.Request.File && named[at].Frame < upper.Request.Frame {
		at++
	}
	if at == 0 || r.Kind == decode.WriteRequest && restarted > named[at-1].Ref {
		return false
	}
	return !rs.undone(named[at-1], upper)
}

// nextOfKind is the next request of the same kind for the round's warning, or nil.
func (r *Round) nextOfKind() *network.Message {
	for _, later := range r.Warning.RoundsBetween(r.Scope.Hop, r.Last().Request.At+1, math.MaxInt64) {
		if later.Kind == r.Kind {
			return later.First().Request
		}
	}
	return nil
}

// undone reports whether a request of the opposite kind has reached a node since
// an earlier one. If not, upper is a mere repeat.
func (rs *Relays) undone(earlier *network.Message, upper *Exchange) bool {
	opposite := decode.WriteRequest
	if upper.Round.Kind == decode.WriteRequest {
		opposite = decode.CancelRequest
	}
	from, to := earlier.At+1, rs.On(earlier.Link, upper.Request)-1
	return anyWithin(rs.received[receipt{earlier.Lower(), opposite, upper.Round.Warning}], from, to) ||
		anyWithin(rs.received[receipt{earlier.Lower(), opposite, nil}], from, to)
}

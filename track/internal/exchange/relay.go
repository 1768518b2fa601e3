package exchange

import (
	"cmp"
	"math"
	"slices"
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
	// confirmations and stops have the answers that list cells.
	confirmations, stops map[warningOnHop][]*network.Message
	restarts             map[decode.Cell][]*network.Message

	// Made when they are first needed.
	confirmed map[warningOnHop]map[decode.Cell]bool
	reported  map[report]map[*network.Node][]*network.Message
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
	rs.compare(set, rs.confirmations)
}

func (rs *Relays) file(m *network.Message) {
	x, w := rs.set.Of(m), rs.set.WarningOf(m)
	switch {
	case m.IsRequest() || len(m.Cells) == 0:
	case m.RequestKind() == decode.WriteRequest:
		lists.AppendTo(&rs.confirmations, warningOnHop{w, m.Hop()}, m)
	default:
		lists.AppendTo(&rs.stops, warningOnHop{w, m.Hop()}, m)
	}
	if _, relayed := m.Hop().Above(); !relayed || !m.IsRequest() && x != nil {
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

// Reached reports whether a request came to a node of the hop below, or did not
// need to. The node last restarted at the given message.
func (rs *Relays) Reached(n *network.Node, upper *Exchange, restarted network.Ref) bool {
	r, l := upper.Round, n.Links[0]
	named, vague := rs.received[receipt{n, r.Kind, r.Warning}], rs.received[receipt{n, r.Kind, nil}]
	if rs.Unsure(l) && len(named)+len(vague) > 0 {
		return true
	}
	from, to := rs.On(l, r.First().Request)-network.ClockError, rs.On(l, r.Last().Request)+rs.set.Timeout
	at := FirstFrom(vague, from)
	if at < len(vague) && vague[at].At <= to {
		return true
	}
	// One that comes late counts, unless it belongs to the next such request.
	at = FirstFrom(named, from)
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
	between := func(w *Warning) bool {
		messages := rs.received[receipt{earlier.Lower(), opposite, w}]
		at := FirstFrom(messages, earlier.At+1)
		return at < len(messages) && messages[at].At < rs.On(earlier.Link, upper.Request)
	}
	return between(upper.Round.Warning) || between(nil)
}

// Indicated reports whether a relay's hop says, after a request, that it took
// effect at a base station.
func (rs *Relays) Indicated(x *Exchange, station *network.Node) bool {
	key := report{warningOnHop{x.Round.Warning, x.Request.Hop()}, x.Round.Kind}
	byStation, known := rs.reported[key]
	if !known {
		answers := rs.confirmations[key.warningOnHop]
		if key.kind == decode.CancelRequest {
			answers = rs.stops[key.warningOnHop]
		}
		for _, m := range answers {
			for _, n := range slices.Compact(lists.Map(m.Cells, rs.set.Net.BaseStation)) {
				lists.AppendTo(&byStation, n, m)
			}
		}
		lists.Put(&rs.reported, key, byStation)
	}
	answers := byStation[station]
	at := FirstFrom(answers, x.Round.First().Request.At)
	return at < len(answers) && answers[at].At <= x.Round.Last().Request.At+rs.set.ReloadWindow
}

// ConfirmedElsewhere reports whether another hop than a cell's own ever confirms a warning in it.
func (rs *Relays) ConfirmedElsewhere(w *Warning, c *network.Cell) bool {
	if rs.confirmations == nil {
		return false
	}
	key := warningOnHop{w, c.Hop}
	ids, known := rs.confirmed[key]
	for h := range network.Hops {
		if known || h == c.Hop {
			continue
		}
		for _, m := range rs.confirmations[warningOnHop{w, h}] {
			for _, id := range m.Cells {
				lists.Put(&ids, id, true)
			}
		}
	}
	lists.Put(&rs.confirmed, key, ids)
	return ids[c.ID]
}

// Restarts gives the reports of a cell's restart, on any hop, between two spans from a message.
func (rs *Relays) Restarts(id decode.Cell, m *network.Message, before, after int64) []*network.Message {
	return lists.Filter(lists.LastFew(rs.restarts[id]), func(restart *network.Message) bool {
		since := rs.When(restart) - rs.When(m)
		return since >= -before && since <= after
	})
}

// Sources gives the requests on the hop above that x may stem from, nearest
// first, and whether they are near enough in time for more than their content to
// be compared.
func (rs *Relays) Sources(x *Exchange) (found []*Exchange, near bool) {
	m, w := x.Request, x.Round.Warning
	above, relayed := m.Hop().Above()
	if !relayed || w == nil || len(w.Rounds[above]) == 0 {
		return nil, false
	}
	at := rs.On(w.Rounds[above][0].First().Request.Link, m)
	var far []*Exchange
	for _, r := range slices.Backward(lists.LastFew(w.RoundsBetween(above, 0, at+network.Jitter))) {
		switch {
		case r.Kind != m.Kind || r.Test:
		case at-r.Last().Request.At <= rs.set.Timeout:
			// The members of a pool may have been told different things.
			found = append(found, lists.LastFew(r.Exchanges)...)
		default:
			far = append(far, r.First())
		}
	}
	// On one clock, an old request is no source: its successor was not captured.
	if len(found) > 0 || !rs.Unsure(m.Link) {
		return found, true
	}
	first := w.FirstWrite(above)
	if len(far) == 0 && first != nil && m.Kind == decode.WriteRequest {
		far = append(far, rs.set.Of(first))
	}
	return far, false
}

// TakenUp reports whether another hop than that of a restart has, up to the end
// of the reload window, a write or a confirmation for the cell after it, or a
// cancel after the warning began there.
func (rs *Relays) TakenUp(w *Warning, c *network.Cell, began, restart *network.Message) bool {
	for h := range network.Controller {
		if h == c.Hop || !rs.set.Net.Has(h) {
			continue
		}
		l := rs.set.Net.Uppers[h][0]
		from, to := rs.On(l, restart)-network.Jitter, rs.On(l, restart)+rs.set.ReloadWindow
		rounds := slices.Concat(w.RoundsBetween(h, rs.On(l, began), to), between(rs.set.CancelAlls[h], rs.On(l, began), to))
		isFor := func(r *Round) bool {
			at := r.Last().Request.At
			inTime := at >= from && r.First().Request != began || r.Kind == decode.CancelRequest && at > rs.On(l, began) && at <= to
			return inTime && rs.mayBeFor(r, c)
		}
		confirmations := rs.confirmations[warningOnHop{w, h}]
		confirmations = confirmations[FirstFrom(confirmations, from):FirstFrom(confirmations, to)]
		names := func(m *network.Message) bool { return m != began && slices.Contains(m.Cells, c.ID) }
		if slices.ContainsFunc(rounds, isFor) || slices.ContainsFunc(confirmations, names) {
			return true
		}
	}
	return false
}

// mayBeFor reports whether a round can be meant for a cell of another hop.
func (rs *Relays) mayBeFor(r *Round, c *network.Cell) bool {
	net := rs.set.Net
	own := cmp.Or(net.Cells.OnHop(c.ID, r.Scope.NID, r.Scope.Hop), c)
	if r.Scope.IsList() {
		return r.Scope.IDs.Has(c.ID)
	}
	if r.Traits().Cells == network.Relayed {
		return rs.set.Covers(r.First(), own) != network.No
	}
	holder := net.Holder(own)
	return slices.ContainsFunc(r.Exchanges, func(x *Exchange) bool {
		return x.Node() == holder && rs.set.Covers(x, own) != network.No
	})
}

// StoppedAbove reports whether a CBC's link, at about the time of a base station's
// answer, lists a cell of it as cancelled.
func (rs *Relays) StoppedAbove(w *Warning, c *network.Cell, answer *network.Message) bool {
	stops := rs.stops[warningOnHop{w, network.CBC}]
	if c.Hop != network.Core || len(stops) == 0 {
		return false
	}
	at := rs.On(stops[0].Link, answer)
	near := stops[FirstFrom(stops, at-rs.set.Timeout):FirstFrom(stops, at+rs.set.Timeout)]
	return slices.ContainsFunc(near, func(m *network.Message) bool { return slices.Contains(m.Cells, c.ID) })
}

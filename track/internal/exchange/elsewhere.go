package exchange

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// What one hop lacks, another may show.

// listing gives, in order, the answers of a kind that list a cell.
func (rs *Relays) listing(key report, id decode.Cell) []*network.Message {
	index, known := rs.byCell[key]
	if !known && len(rs.answers[key]) > 0 {
		for _, m := range rs.answers[key] {
			for _, listed := range m.Cells {
				lists.AppendTo(&index, listed, m)
			}
		}
		lists.Put(&rs.byCell, key, index)
	}
	return index[id]
}

// Indicated reports whether a relay's hop says, after a request, that it took
// effect at a base station.
func (rs *Relays) Indicated(x *Exchange, station *network.Node) bool {
	key := report{warningOnHop{x.Round.Warning, x.Request.Hop()}, x.Round.Kind}
	index, known := rs.byStation[key]
	if !known {
		for _, m := range rs.answers[key] {
			for _, n := range slices.Compact(lists.Map(m.Cells, rs.set.Net.BaseStation)) {
				lists.AppendTo(&index, n, m)
			}
		}
		lists.Put(&rs.byStation, key, index)
	}
	return anyWithin(index[station], x.Round.First().Request.At, x.Round.Last().Request.At+rs.set.ReloadWindow)
}

// ConfirmedElsewhere reports whether another hop than a cell's own ever confirms a warning in it.
func (rs *Relays) ConfirmedElsewhere(w *Warning, c *network.Cell) bool {
	for h := range network.Hops {
		if h != c.Hop && len(rs.listing(report{warningOnHop{w, h}, decode.WriteRequest}, c.ID)) > 0 {
			return true
		}
	}
	return false
}

// StoppedAbove reports whether a CBC's link, at about the time of a base station's
// answer, lists a cell of it as cancelled.
func (rs *Relays) StoppedAbove(w *Warning, c *network.Cell, answer *network.Message) bool {
	stops := rs.listing(report{warningOnHop{w, network.CBC}, decode.CancelRequest}, c.ID)
	if c.Hop != network.Core || len(stops) == 0 {
		return false
	}
	at := rs.On(stops[0].Link, answer)
	return anyWithin(stops, at-rs.set.Timeout, at+rs.set.Timeout)
}

// Restarts gives the reports of a cell's restart, on any hop, between two spans from a message.
func (rs *Relays) Restarts(id decode.Cell, m *network.Message, before, after int64) []*network.Message {
	return lists.Filter(lists.LastFew(rs.restarts[id]), func(restart *network.Message) bool {
		since := rs.When(restart) - rs.When(m)
		return since >= -before && since <= after
	})
}

// TakenUp reports whether another hop than a cell's own has, by the end of the
// reload window after m, a write or a confirmation for the cell since m, or a
// cancel since the warning began there.
func (rs *Relays) TakenUp(w *Warning, c *network.Cell, began, m *network.Message) bool {
	for h := range network.Controller {
		if h == c.Hop || !rs.set.Net.Has(h) {
			continue
		}
		l := rs.set.Net.Uppers[h][0]
		start, since, end := rs.On(l, began), rs.On(l, m)-network.Jitter, rs.On(l, m)+rs.set.ReloadWindow
		own := cmp.Or(rs.set.Net.Cells.OnHop(c.ID, w.NID, h), c)
		takesUp := func(x *Exchange) bool {
			inTime := x.Round.Kind == decode.CancelRequest || x.Request.At >= since && x.Request != began
			return inTime && (x.Round.Warning == w || x.Round.All) && rs.set.Covers(x, own) != network.No
		}
		if slices.ContainsFunc(rs.requestsFor(w, own, h, start, end), takesUp) ||
			anyWithin(rs.listing(report{warningOnHop{w, h}, decode.WriteRequest}, c.ID), max(since, start+network.Jitter), end) {
			return true
		}
	}
	return false
}

// requestsFor gives the requests on a hop, between two times, among which are
// those that bear on a warning in a cell.
func (rs *Relays) requestsFor(w *Warning, c *network.Cell, h network.Hop, from, to int64) (found []*Exchange) {
	if h == network.CBC {
		naming, broad := rs.roundsAt(w, h, uint64(c.ID)), rs.roundsAt(w, h, anyPlace)
		rounds := slices.Concat(between(naming, from, to), between(broad, from, to), between(rs.set.CancelAlls[h], from, to))
		return lists.Map(rounds, (*Round).First)
	}
	holder := rs.set.Net.Holder(c)
	if h == network.Core {
		holder = rs.set.Net.BaseStation(c.ID)
	}
	if holder == nil || holder.Traits.Hop != h {
		return nil
	}
	for _, l := range holder.AllLinks() {
		found = append(found, lists.LastFew(rs.set.Between(l, from, to))...)
	}
	return found
}

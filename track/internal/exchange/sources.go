package exchange

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// anyPlace stands for the rounds that list no cells.
const anyPlace = 0

// roundsAt gives a warning's rounds on a hop that name a cell or an area.
func (rs *Relays) roundsAt(w *Warning, h network.Hop, place uint64) []*Round {
	key := warningOnHop{w, h}
	index, known := rs.byPlace[key]
	if known {
		return index[place]
	}
	for _, r := range w.Rounds[h] {
		for _, id := range r.Scope.IDs {
			lists.AppendTo(&index, uint64(id), r)
		}
		for _, area := range r.Scope.Areas {
			lists.AppendTo(&index, uint64(area), r)
		}
		if !r.Scope.IsList() {
			lists.AppendTo(&index, anyPlace, r)
		}
	}
	lists.Put(&rs.byPlace, key, index)
	return index[place]
}

// Sources gives the requests on the hop above that x may stem from, nearest
// first, and whether they are near enough for more than their content to be compared.
func (rs *Relays) Sources(x *Exchange) (found []*Exchange, near bool) {
	m, w := x.Request, x.Round.Warning
	above, relayed := m.Hop().Above()
	if !relayed || w == nil || len(w.Rounds[above]) == 0 {
		return nil, false
	}
	at := rs.On(w.Rounds[above][0].First().Request.Link, m)
	rounds, whole := rs.candidates(x, above, at)
	station := rs.set.Net.StationOf(x.Node())
	var far []*Exchange
	for _, r := range slices.Backward(rounds) {
		switch {
		case r.Kind != m.Kind || r.Test:
		case at-r.Last().Request.At > rs.set.Timeout:
			far = append(far, r.First())
		case above == network.CBC || station == nil:
			// The members of a pool may have been told different things.
			found = append(found, lists.LastFew(r.Exchanges)...)
		}
	}
	if above == network.Core && station != nil {
		found, whole = rs.sourcesAt(station, x, at), true
	}
	// On one clock, an old request is no source: its successor was not captured.
	if len(found) > 0 || !rs.Unsure(m.Link) {
		return found, whole
	}
	first := w.FirstWrite(above)
	if len(far) == 0 && first != nil && m.Kind == decode.WriteRequest {
		far = append(far, rs.set.Of(first))
	}
	return far, false
}

// candidates gives the latest rounds above x, and whether its source must be among
// them. Of many at once, as after a storm of restarts, it takes those for the same place.
func (rs *Relays) candidates(x *Exchange, above network.Hop, at int64) (rounds []*Round, whole bool) {
	w, s, to := x.Round.Warning, x.Round.Scope, at+network.Jitter
	all := w.RoundsBetween(above, 0, to)
	rounds = lists.LastFew(all)
	if len(rounds) == len(all) || at-rounds[0].Last().Request.At > rs.set.Timeout {
		return rounds, true
	}
	place := uint64(anyPlace)
	if s.IsList() {
		place = uint64(s.IDs[0])
	} else if len(s.Areas) > 0 {
		place = uint64(s.Areas[0])
	}
	same := between(rs.roundsAt(w, above, place), 0, to)
	if len(same) == 0 {
		return rounds, false
	}
	return lists.LastFew(same), place != anyPlace
}

func (rs *Relays) sourcesAt(station *network.Node, x *Exchange, at int64) (found []*Exchange) {
	for _, l := range station.AllLinks() {
		found = append(found, lists.Filter(lists.LastFew(rs.set.Between(l, at-rs.set.Timeout, at+network.Jitter)), func(upper *Exchange) bool {
			return upper.Round.Kind == x.Round.Kind && upper.Round.Warning == x.Round.Warning
		})...)
	}
	slices.SortFunc(found, func(x, y *Exchange) int { return cmp.Compare(y.Request.Ref, x.Request.Ref) })
	return found
}

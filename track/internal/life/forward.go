package life

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Unreached is a request that was due at a node, and that nothing shows to have come there.
type Unreached struct {
	// Exchange is that of the hop above. Where that is not tapped, it is one that
	// brought the request to another node.
	*exchange.Exchange
	Target *network.Node
	// Cells are those of the target that are known to be in the area.
	Cells []*network.Cell
	// Cut is set if its links were down. Otherwise Up has those that were not, if
	// any is known to be, and View is what the tap saw of them.
	Cut  *Cut
	Up   []*network.Link
	View network.View
	// Tie says whether those links are the accepting relay's.
	Tie     Tie
	foreign bool
}

// Tie is how far a link is known to be that of a relay on the hop above.
type Tie uint8

// The ties.
const (
	Tied Tie = iota
	// Likely is for a capture that has no other relay that the link could belong to.
	Likely
	Untied
)

// IsSideways reports whether it is only inferred from what the target's neighbours got.
func (u *Unreached) IsSideways() bool { return u.Request.Hop() == u.Target.Traits.Hop }

// forwarding finds the nodes that a request did not reach.
type forwarding struct {
	*Store
	facts   *Facts
	outages *outages
	links   *links
	// asked has, for some warnings, the base stations that ever show to have got it.
	asked map[*exchange.Warning]map[*network.Node]bool
	// inRound has, by node, the latest round that was found to reach it.
	inRound []*exchange.Round
}

func (f *forwarding) reached(n *network.Node, upper *exchange.Exchange) bool {
	reached := func(n *network.Node) bool {
		return n != nil && f.set.Relays.Reached(n, upper, f.outages.restarted[n.Number])
	}
	return reached(n) || reached(n.Twin)
}

// note records how the target's links stood while the request was due, by their clock.
func (f *forwarding) note(u Unreached, from, to int64, wanted func(*network.Link) bool) Unreached {
	sight := &f.net.Sight
	standing := sight.Standing(u.Target, from, to-from, wanted)
	switch {
	case standing.IsCutOff():
		u.Cut = f.links.noteDue(standing.Down[0], u.Exchange, u.Cells, true)
		f.outages.owe(u.Target, u.Exchange)
	case !u.foreign && !u.Target.SetsUp(from, from+f.set.ReloadWindow): // or it was not yet connected
		u.Up = standing.Up
	}
	for _, l := range u.Up {
		u.View = u.View.Worse(sight.Of(l.Downward(), from, to))
	}
	// The request may have taken the link of another member of the pool.
	u.View = u.View.Worse(sight.Around(u.Target, true, from, to))
	f.facts.Unreached = append(f.facts.Unreached, u)
	return u
}

// noteBelow is note for a target on the hop below the request.
func (f *forwarding) noteBelow(u Unreached, wanted func(*network.Link) bool) Unreached {
	l, relays := u.Target.Links[0], &f.set.Relays
	if relays.Unsure(l) {
		u.View.Quality = network.Unproven
	}
	from := relays.On(l, u.Request)
	return f.note(u, from, from+f.set.Timeout, wanted)
}

// toBaseStations runs at each response of a relay, and acts at the first that accepts a round.
func (f *forwarding) toBaseStations(x *exchange.Exchange) {
	round, m := x.Round, x.Request
	if !f.net.Has(network.Core) || !x.Accepted() || round.Warning == nil || round.Reached.Unknown ||
		x != round.Exchanges[slices.IndexFunc(round.Exchanges, (*exchange.Exchange).Accepted)] {
		return
	}
	route := f.net.Scope(m, decode.FieldRoute, nil, slices.DeleteFunc(slices.Clone(m.Route), lists.NewSet(x.Answer.UnknownAreas).Has))
	if len(m.Route) > 0 && len(route.Areas) == 0 {
		return
	}
	for _, n := range f.candidates(m.Targets(), round.Scope, route) {
		if isFor(x, route, n) && !f.reached(n, x) && !f.set.Relays.Indicated(x, n) {
			f.noteBaseStation(x, n)
		}
	}
}

func (f *forwarding) noteBaseStation(x *exchange.Exchange, n *network.Node) {
	u := Unreached{Exchange: x, Target: n, Cells: f.cellsAt(n, x.Round.Reached)}
	best := network.No
	for _, l := range lists.LastFew(n.Links) {
		feeder, tied := f.set.Relays.Feeder(l.Upper, x.Round)
		if tied > best {
			u.Exchange, best = feeder, tied
		}
	}
	switch {
	case best == network.Yes:
	case f.set.Relays.TapsAllFeeders(x.Round):
		u.Tie = Likely
	default:
		u.Tie = Untied
	}
	// It belongs to another pool, which may have had its own request.
	u.foreign = best == network.No
	u = f.noteBelow(u, func(l *network.Link) bool {
		_, tied := f.set.Relays.Feeder(l.Upper, x.Round)
		return tied == best
	})
	if x.Round.Kind == decode.CancelRequest && !u.foreign && u.Cut == nil && (len(u.Up) == 0 || u.View.Hides()) {
		f.takeRelaysWord(u)
	}
}

// takeRelaysWord lets an accepted Stop count where the tap could not have seen it passed on.
func (f *forwarding) takeRelaysWord(u Unreached) {
	for _, c := range u.Target.Cells {
		for l := range f.activeIn(c, In(Broadcasting)) {
			start := f.startedBy(l)
			sameArea := start != nil && start.Round.Scope.SameArea(u.Round.Scope)
			covered := sameArea || f.net.Covers(u.Round.Reached, u.Round.Reached.Overlap(u.Target), c) == network.Yes
			if covered && (u.Round.All || f.Warning(l) == u.Round.Warning) && f.set.Relays.When(f.Start(l)) < u.Request.At {
				f.apply(l, StopAccepted, causedBy(u.Answer))
			}
		}
	}
}

// cellsAt gives the cells of a base station that lie in a scope of any hop.
func (f *forwarding) cellsAt(n *network.Node, s *network.Scope) []*network.Cell {
	if s.IsList() && !n.Identified() {
		return lists.Filter(n.Cells, func(c *network.Cell) bool { return s.IDs.Has(c.ID) })
	}
	if !s.IsList() || s.Hop == network.Core {
		return f.net.CellsIn(nil, s, n)
	}
	own, ranged := n.ID.Cells()
	if !ranged {
		own = n.Sample.Site()
	}
	from, to := s.IDs.Between(own.First, own.Last)
	return s.Cells[from:to]
}

// candidates gives the base stations that a request may be for.
func (f *forwarding) candidates(targets []decode.Node, s, route *network.Scope) (nodes []*network.Node) {
	if s.Everywhere() {
		s = route
	}
	switch {
	case len(targets) > 0:
		nodes = lists.Map(targets, f.net.NodeWithID)
	case s.IsList():
		nodes = slices.Compact(lists.Map(s.IDs, f.net.BaseStation))
	case s.Everywhere():
		return lists.Filter(f.net.Nodes, func(n *network.Node) bool { return !n.IsUpper && n.Traits.Hop == network.Core })
	default:
		for _, area := range s.Areas {
			nodes = append(nodes, f.net.NodesIn(area)...)
		}
	}
	nodes = slices.DeleteFunc(nodes, func(n *network.Node) bool { return n == nil })
	slices.SortFunc(nodes, func(x, y *network.Node) int { return cmp.Compare(x.Number, y.Number) })
	return slices.Compact(nodes)
}

// isFor reports whether a CBC's request is surely routed to a node, and has a
// cell of it in its area.
func isFor(x *exchange.Exchange, route *network.Scope, n *network.Node) bool {
	m, s := x.Request, x.Round.Scope
	forNR := m.Has(decode.FieldRATSelector)
	switch {
	case len(m.Targets()) > 0:
		return true
	case m.Link.FiveGS && !n.Traits.FiveGS || !route.Includes(n):
		return false
	case s.IsList():
		return !n.Traits.FiveGS || m.Link.FiveGS || s.IDs[0].IsNR() || !route.Everywhere()
	case !s.Includes(n):
		return false
	case !n.Traits.FiveGS:
		return !forNR
	case s.Everywhere() && route.Everywhere() && !forNR && !m.Link.FiveGS:
		return false
	}
	return forNR == isNR(n)
}

func isNR(n *network.Node) bool { return n.ID.Kind == ident.GNB || n.Sample.IsNR() }

// toDUs runs at a base station's response.
func (f *forwarding) toDUs(x *exchange.Exchange) {
	if x == nil || x.Round.Warning == nil || x.Request.Hop() != network.Core || !f.net.Has(network.DU) || !x.IsFirstCopy() {
		return
	}
	reported := lists.NewSet(x.Answer.Cells)
	for _, du := range f.net.UnitsOf(x.Node()) {
		cells := lists.Filter(du.Cells, func(c *network.Cell) bool { return f.isDue(x, du, c, reported) })
		if len(cells) == 0 || f.reached(du, x) {
			continue
		}
		u := Unreached{Exchange: x, Target: du, Cells: cells}
		// A pool's first copy may have been passed on unseen.
		l := du.Links[len(du.Links)-1]
		if x.Node().IsPooled() {
			at := f.set.Relays.On(l, x.Request)
			u.View = f.net.Sight.Of(l.Downward(), at-f.set.Timeout, at)
		}
		u = f.noteBelow(u, nil)
		sure := u.Cut != nil || len(u.Up) > 0 && u.View.Quality == network.SawAll
		if sure && x.Round.Kind == decode.WriteRequest {
			claimed := lists.Filter(cells, func(c *network.Cell) bool { return reported.Has(c.ID) })
			f.applyAll(claimed, x.Round.Warning, NeverAsked, causedBy(x.Answer))
		}
	}
}

// isDue reports whether a request from the core gives a DU something to do in a cell.
func (f *forwarding) isDue(x *exchange.Exchange, du *network.Node, c *network.Cell, reported lists.Set[decode.Cell]) bool {
	s := x.Round.Scope
	covered := c.Owner == du && f.net.Covers(s, network.Overlap{Some: network.Perhaps, All: s.Overlap(x.Node()).All}, c) == network.Yes
	claimed := reported.Has(c.ID) && cmp.Or(c.Owner, c.Reporter) == du
	if !covered && !claimed || f.isOutOfService(c) {
		return false
	}
	if x.Round.Kind == decode.WriteRequest {
		l := f.Find(c, x.Round.Warning)
		return l == nil || l.State != Broadcasting
	}
	for l := range f.activeIn(c, In(Broadcasting)) {
		if (x.Round.All || f.Warning(l) == x.Round.Warning) && !f.inLastPeriod(l, x.Request.At) {
			return true
		}
	}
	return false
}

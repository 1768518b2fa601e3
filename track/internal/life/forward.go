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

// forwarding finds the nodes of the next hop that an accepted request did not reach.
type forwarding struct {
	*Store
	facts     *Facts
	restarted []network.Ref
}

func (f *forwarding) openLinks(n *network.Node, upper *exchange.Exchange) []*network.Link {
	return f.net.Sight.OpenLinks(n, upper.Request.Time, f.set.Limits)
}

func (f *forwarding) reached(l *network.Link, upper *exchange.Exchange) bool {
	return f.set.Relays.Reached(l, upper, f.restarted[l.Lower.Number])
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
	// A node that is connected to none of the relays that passed it on belongs to another pool.
	forwarders := map[*network.Node]bool{}
	var skipped []*network.Link
	for _, n := range f.candidates(x) {
		open := f.openLinks(n, x)
		switch {
		case len(open) == 0 || !isFor(x, route, n):
		case f.reached(open[0], x):
			named, vague := f.set.Relays.Receipts(n, round)
			for _, each := range slices.Concat(lists.LastFew(named), lists.LastFew(vague)) {
				forwarders[each.Link.Upper] = true
			}
		default:
			skipped = append(skipped, open...)
		}
	}
	// If a relay's address is the same on both hops, only its own links count.
	for _, l := range f.net.Uppers[network.Core] {
		if len(forwarders) == 0 && l.UpperEnd.Addr().IsValid() && l.UpperEnd.Addr() == m.Link.LowerEnd.Addr() {
			forwarders[l.Upper] = true
		}
	}
	skipped = slices.DeleteFunc(skipped, func(l *network.Link) bool { return len(forwarders) > 0 && !forwarders[l.Upper] })
	if len(skipped) == 0 {
		return
	}
	left := map[*network.Node]bool{}
	for _, l := range skipped {
		left[l.Lower] = true
	}
	cells := lists.Filter(round.Scope.Cells, func(c *network.Cell) bool { return left[f.net.BaseStation(c.ID)] })
	f.facts.Skipped = append(f.facts.Skipped, Skipped{x, skipped, cells})
}

// candidates gives the base stations that a CBC's request may be for.
func (f *forwarding) candidates(x *exchange.Exchange) (nodes []*network.Node) {
	seen := map[*network.Node]bool{nil: true}
	add := func(n *network.Node) {
		if !seen[n] {
			seen[n] = true
			nodes = append(nodes, n)
		}
	}
	switch {
	case x.Request.Node.Kind != 0:
		add(f.net.NodeWithID(x.Request.Node))
	case x.Round.Scope.IsList():
		for _, id := range x.Round.Scope.IDs {
			add(f.net.BaseStation(id))
		}
	default:
		return lists.Filter(f.net.Nodes, func(n *network.Node) bool { return !n.IsUpper && n.Traits.Hop == network.Core })
	}
	return nodes
}

// isFor reports whether a CBC's request is surely routed to a node, and has a
// cell of it in its area.
func isFor(x *exchange.Exchange, route *network.Scope, n *network.Node) bool {
	s, forNR := x.Round.Scope, x.Request.Has(decode.FieldRATSelector)
	switch {
	case x.Request.Node.Kind != 0:
		return true
	case route.Overlap(n).Some != network.Yes:
		return false
	case s.IsList():
		return !n.Traits.FiveGS || s.IDs[0].IsNR() || !route.Everywhere()
	case s.Overlap(n).Some != network.Yes:
		return false
	case !n.Traits.FiveGS:
		return !forNR
	case s.Everywhere() && route.Everywhere() && !forNR:
		return false
	}
	return forNR == (n.ID.Kind == ident.GNB || n.Sample.IsNR())
}

// collect gathers the cells for toDUs, if there are DUs to ask.
func (f *forwarding) collect(cells []*network.Cell, c *network.Cell) []*network.Cell {
	if c.Hop != network.Core || !f.net.Has(network.DU) {
		return nil
	}
	return append(cells, c)
}

// toDUs takes the cells that a base station has just reported as started or stopped.
func (f *forwarding) toDUs(x *exchange.Exchange, reported []*network.Cell) {
	if len(reported) == 0 || x == nil || x.Round.Warning == nil {
		return
	}
	skipped := Skipped{Exchange: x}
	leftOut := map[*network.Node]bool{}
	for _, c := range reported {
		below := f.net.Cells.Find(network.CellKey{ID: c.ID, Hop: network.DU})
		if below == nil || f.state(below).failed() || x.Round.Kind == decode.CancelRequest && !f.hasToStop(x, below) {
			continue
		}
		du := cmp.Or(below.Owner, below.Reporter)
		if _, known := leftOut[du]; du != nil && !known {
			open := f.openLinks(du, x)
			// The pool's first copy may have been passed on before the capture began.
			early := len(x.Node().Links) > 1 && f.net.Sight.Before(x.Request) <= f.set.Timeout && !du.HasSetup()
			leftOut[du] = len(open) > 0 && !early && !f.reached(open[0], x)
			if leftOut[du] {
				skipped.Links = append(skipped.Links, open...)
			}
		}
		if leftOut[du] {
			skipped.Cells = append(skipped.Cells, c)
		}
	}
	if len(skipped.Links) > 0 {
		f.facts.Skipped = append(f.facts.Skipped, skipped)
	}
}

// hasToStop reports whether a cancel from the core is for something in a DU's cell.
func (f *forwarding) hasToStop(x *exchange.Exchange, c *network.Cell) bool {
	for l := range f.activeIn(c, In(Broadcasting)) {
		if (x.Round.All || f.Warning(l).WithoutNID() == x.Round.Warning.WithoutNID()) && !f.inLastPeriod(l, x.Request.At) {
			return true
		}
	}
	return false
}

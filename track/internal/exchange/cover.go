package exchange

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Covered appends the cells that a request is so far known to be for, at its receiver.
func (set *Set) Covered(found []*network.Cell, x *Exchange) []*network.Cell {
	s, ownership := x.Round.Scope, x.Request.Traits().Cells
	switch {
	case s.IsList() && ownership != network.Picked:
		return append(found, s.Cells...)
	case ownership == network.Relayed:
		return append(found, set.coveredBehindRelay(x)...)
	}
	return set.Net.CellsIn(found, s, x.Node())
}

// coveredBehindRelay goes by the cells that indications have shown.
func (set *Set) coveredBehindRelay(x *Exchange) []*network.Cell {
	cells := &set.Net.Cells
	set.scratch.Reset()
	add := func(candidates []*network.Cell) {
		for _, c := range candidates {
			if set.Covers(x, c) == network.Yes {
				set.scratch.Add(c)
			}
		}
	}
	switch {
	case len(x.Request.Targets()) > 0:
		add(set.Net.TargetedCells(x.Request))
	case x.Round.Reached.Everywhere():
		add(cells.Relayed())
	default:
		for _, area := range x.Round.Reached.Areas {
			add(cells.RelayedInArea(area))
		}
	}
	return set.scratch.Cells
}

// Covers says whether a request is for one cell of its receiver.
func (set *Set) Covers(x *Exchange, c *network.Cell) network.Ternary {
	m, s := x.Request, x.Round.Reached
	if m.Link.Cells != network.Relayed {
		return set.Net.Covers(s, s.Overlap(x.Node()), c)
	}
	if m.Bypasses(c.ID) {
		return network.No
	}
	// Without an area, the radio is told by the selector (TS 29.168 §4.3.4.3.10).
	otherRadio := s.Everywhere() && len(m.Targets()) == 0 && c.ID.IsNR() != m.Has(decode.FieldRATSelector)
	if otherRadio && m.Kind == decode.WriteRequest {
		return network.Perhaps
	}
	if otherRadio {
		return network.No
	}
	return set.Net.Covers(s, s.AnyNode(), c)
}

// FollowsRoute reports whether x is a Stop without a warning area that goes to
// every tracking area that a write went to.
func (x *Exchange) FollowsRoute(write *network.Message) bool {
	route := x.Round.Reached.Areas
	return write != nil && x.Round.Scope.Everywhere() && len(write.Route) > 0 &&
		!slices.ContainsFunc(write.Route, func(area decode.Area) bool { return !route.Has(area) })
}

package track

import (
	"hash/maphash"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
)

// scope is a request's area. Requests with the same area share one.
type scope struct {
	ids   sortedSet[decode.Cell]
	cells []*cell // beside ids
	areas sortedSet[decode.Area]
	nid   decode.NID
	hop   hop
	// unknown is set if the list is broken or was not captured.
	unknown bool
}

func (s *scope) isList() bool { return len(s.ids) > 0 }

// everywhere reports whether the request has no area, and so means all cells.
func (s *scope) everywhere() bool { return !s.unknown && len(s.ids)+len(s.areas) == 0 }

func (s *scope) sameArea(other *scope) bool {
	return slices.Equal(s.ids, other.ids) && slices.Equal(s.areas, other.areas)
}

var scopeSeed = maphash.MakeSeed()

func (a *analysis) scope(m *message, f decode.Field, ids []decode.Cell, areas []decode.Area) *scope {
	s := &scope{
		ids: newSortedSet(ids), areas: newSortedSet(areas), nid: m.NID, hop: m.hop(),
		unknown: !m.Has(f) && !m.Lacks(f),
	}
	var h maphash.Hash
	h.SetSeed(scopeSeed)
	for _, id := range s.ids {
		maphash.WriteComparable(&h, id)
	}
	for _, area := range s.areas {
		maphash.WriteComparable(&h, area)
	}
	maphash.WriteComparable(&h, s.nid)
	for _, known := range a.scopes[h.Sum64()] {
		if known.sameArea(s) && known.nid == s.nid && known.hop == s.hop && known.unknown == s.unknown {
			return known
		}
	}
	s.cells = make([]*cell, len(s.ids))
	for i, id := range s.ids {
		s.cells[i] = a.cell(cellKey{id, s.nid, s.hop})
	}
	appendTo(&a.scopes, h.Sum64(), s)
	return s
}

func isEmergency(area decode.Area) bool { return area.Kind() == ident.Emergency }
func isTracking(area decode.Area) bool  { return !isEmergency(area) }

// answer is yes, no or unknown.
type answer uint8

const (
	no answer = iota
	perhaps
	yes
)

// reach says how a request's areas lie to a node's.
type reach struct {
	some answer // has it a cell there?
	all  bool   // are all its cells there?
}

func (s *scope) reach(n *node) reach {
	if s.unknown {
		return reach{some: perhaps}
	}
	if s.everywhere() {
		return reach{yes, true}
	}
	r := reach{some: perhaps}
	tracking := slices.ContainsFunc(n.areas, isTracking)
	if n.areas.intersects(s.areas) {
		r.some = yes
	} else if tracking && len(s.areas) > 0 && isTracking(s.areas[len(s.areas)-1]) {
		r.some = no
	}
	// A shared cell has its TAC in several PLMNs, of which one is enough.
	r.all = n.configured && r.some == yes && !slices.ContainsFunc(n.areas, func(area decode.Area) bool {
		return isTracking(area) && !s.hasTAC(n, area)
	})
	return r
}

func (s *scope) hasTAC(n *node, area decode.Area) bool {
	return s.areas.has(area) || slices.ContainsFunc(n.areas, func(other decode.Area) bool {
		return other != area && other.Kind() == area.Kind() && other.Code() == area.Code() && s.areas.has(other)
	})
}

// covers says whether a request reaches one cell of a node.
func (a *analysis) covers(s *scope, r reach, c *cell) answer {
	switch {
	case c.nid != s.nid:
		return no
	case s.ids.has(c.id) || r.all || c.area != 0 && s.areas.has(c.area):
		return yes
	case s.unknown:
		return perhaps
	case len(s.areas) == 0:
		return no
	case isEmergency(s.areas[len(s.areas)-1]):
		if a.emergency[c].intersects(s.areas) {
			return yes
		}
		return perhaps
	case c.area != 0 || r.some == no:
		return no
	}
	return perhaps
}

// covered appends the cells that a request is known to be for, at its receiver.
func (a *analysis) covered(found []*cell, request *message) []*cell {
	s, n := request.round.scope, request.node()
	switch {
	case s.isList() && s.hop != hopCore:
		return append(found, s.cells...)
	case s.isList():
		return a.ownListed(found, s, n)
	case s.hop == hopCBC:
		return a.coveredFromCBC(found, request)
	}
	r := s.reach(n)
	for _, c := range n.cells {
		if c.owner == n && a.covers(s, r, c) == yes {
			found = append(found, c)
		}
	}
	return found
}

// ownListed finds a node's cells in a list without reading all of it, as every
// node gets the same list.
func (a *analysis) ownListed(found []*cell, s *scope, n *node) []*cell {
	add := func(from, to int) {
		for _, c := range s.cells[from:to] {
			if a.owns(n, c) {
				found = append(found, c)
			}
		}
	}
	own, ranged := n.id.Cells()
	if len(n.sites) >= len(s.ids) || ranged && len(n.sites) > 0 {
		add(0, len(s.ids))
		return found
	}
	if ranged {
		add(s.ids.between(own.First, own.Last))
	}
	for _, first := range n.sites {
		add(s.ids.between(first, first.Site().Last))
	}
	return found
}

// coveredFromCBC goes by the cells that indications have shown.
func (a *analysis) coveredFromCBC(found []*cell, request *message) []*cell {
	s := request.round.reached
	add := func(candidates []*cell) {
		for _, c := range candidates {
			if c.mark != request.ref && a.coversFromCBC(request, c) == yes {
				c.mark, found = request.ref, append(found, c)
			}
		}
	}
	switch target, targeted := request.Node.Cells(); {
	case targeted:
		add(a.cbcCellsIn(target.First, target.Last))
	case s.everywhere():
		add(a.cbcCells)
	default:
		for _, area := range s.areas {
			add(a.cbcByArea[area])
		}
	}
	for _, c := range found {
		c.mark = 0
	}
	return found
}

func (a *analysis) coversFromCBC(request *message, c *cell) answer {
	s := request.round.reached
	if target, targeted := request.Node.Cells(); targeted && !target.Has(c.id) {
		return no
	}
	// Without an area, the radio is told by the selector (TS 29.168 §4.3.4.3.10).
	if s.everywhere() && request.Node.Kind == 0 && c.id.IsNR() != request.Has(decode.FieldRATSelector) && request.Kind == decode.WriteRequest {
		return perhaps
	}
	return a.covers(s, reach{some: perhaps, all: s.everywhere()}, c)
}

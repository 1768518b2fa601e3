package network

import (
	"hash/maphash"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// Scope is a request's area. Requests with the same area on one hop share one.
type Scope struct {
	IDs lists.Set[decode.Cell]
	// Cells stand beside IDs.
	Cells []*Cell
	Areas lists.Set[decode.Area]
	NID   decode.NID
	Hop   Hop
	// Unknown is set if the list is broken or was not captured.
	Unknown bool
}

// IsList reports whether it names cells.
func (s *Scope) IsList() bool { return len(s.IDs) > 0 }

// Everywhere reports whether the request has no area, and so means all cells.
func (s *Scope) Everywhere() bool {
	return !s.Unknown && len(s.IDs)+len(s.Areas) == 0 && s.Hop != Controller // whose empty list means no cell
}

// SameArea reports whether two scopes name the same, on whichever hop.
func (s *Scope) SameArea(other *Scope) bool {
	return slices.Equal(s.IDs, other.IDs) && slices.Equal(s.Areas, other.Areas)
}

var scopeSeed = maphash.MakeSeed()

func (s *Scope) hash() uint64 {
	var h maphash.Hash
	h.SetSeed(scopeSeed)
	for _, id := range s.IDs {
		maphash.WriteComparable(&h, id)
	}
	for _, area := range s.Areas {
		maphash.WriteComparable(&h, area)
	}
	maphash.WriteComparable(&h, s.NID)
	return h.Sum64()
}

// Scope gives the scope of the cells or areas that a request has in field f.
func (net *Network) Scope(m *Message, f decode.Field, ids []decode.Cell, areas []decode.Area) *Scope {
	s := &Scope{IDs: lists.NewSet(ids), Areas: lists.NewSet(areas), NID: m.NID, Hop: m.Hop(), Unknown: !m.Tells(f)}
	hash := s.hash()
	for _, known := range net.scopes[hash] {
		if known.SameArea(s) && known.NID == s.NID && known.Hop == s.Hop && known.Unknown == s.Unknown {
			return known
		}
	}
	s.Cells = lists.Map(s.IDs, func(id decode.Cell) *Cell { return net.Cells.Ensure(id, s.NID, m.Traits()) })
	lists.AppendTo(&net.scopes, hash, s)
	return s
}

// IsEmergency tells an emergency area from a tracking area.
func IsEmergency(area decode.Area) bool { return area.Kind() == ident.Emergency }

// IsTracking is its opposite.
func IsTracking(area decode.Area) bool { return !IsEmergency(area) }

// Ternary is an answer that may be unknown.
type Ternary uint8

// The answers.
const (
	No Ternary = iota
	Perhaps
	Yes
)

// Overlap says how a request's areas lie to a node's.
type Overlap struct {
	// Some says whether the node has a cell there, and All that it has none elsewhere.
	Some Ternary
	All  bool
}

// Overlap goes by what the node has shown so far. The areas that it has reported
// need not be all that it has.
func (s *Scope) Overlap(n *Node) Overlap {
	switch {
	case s.Unknown:
		return Overlap{Some: Perhaps}
	case s.Everywhere():
		return Overlap{Yes, true}
	case n.Areas.Intersects(s.Areas):
		outside := func(area decode.Area) bool { return IsTracking(area) && !s.hasTAC(n, area) }
		return Overlap{Yes, n.Configured && !slices.ContainsFunc(n.Areas, outside)}
	case s.byTracking() && (n.Configured || n.inventoried) && slices.ContainsFunc(n.Areas, IsTracking):
		return Overlap{Some: No}
	}
	return Overlap{Some: Perhaps}
}

// Includes reports whether a node is known to have a cell in the areas of a
// scope. Of one that has shown nothing so far, what it shows later counts.
func (s *Scope) Includes(n *Node) bool {
	return s.Overlap(n).Some == Yes || !s.Unknown && len(n.Areas) == 0 && n.everAreas.Intersects(s.Areas)
}

// AnyNode is the overlap with a node of which nothing is known.
func (s *Scope) AnyNode() Overlap { return Overlap{Perhaps, s.Everywhere()} }

func (s *Scope) byTracking() bool { return len(s.Areas) > 0 && IsTracking(s.Areas[len(s.Areas)-1]) }

// hasTAC allows for a shared cell, which has its TAC in several PLMNs.
func (s *Scope) hasTAC(n *Node, area decode.Area) bool {
	return slices.ContainsFunc(n.Areas, func(own decode.Area) bool {
		return own.Kind() == area.Kind() && own.Code() == area.Code() && s.Areas.Has(own)
	})
}

// Covers says whether a scope reaches one cell, given its overlap with the cell's node.
func (net *Network) Covers(s *Scope, o Overlap, c *Cell) Ternary {
	switch {
	case c.NID != s.NID && c.Hop != DU:
		return No
	case s.Hop == Controller:
		return s.coversByIdentity(c.ID)
	case o.All || c.Area != 0 && s.Areas.Has(c.Area) || s.IDs.Has(c.ID):
		return Yes
	case s.Unknown:
		return Perhaps
	case len(s.Areas) == 0:
		return No
	case net.Cells.moreAreas[c].Intersects(s.Areas):
		return Yes
	case s.byTracking() && (c.Area != 0 || o.Some == No):
		return No
	}
	return Perhaps
}

// CellsIn appends the cells of a node that are known to lie in a scope.
func (net *Network) CellsIn(found []*Cell, s *Scope, n *Node) []*Cell {
	if s.IsList() {
		return net.listedCellsOf(found, s, n)
	}
	overlap := s.Overlap(n)
	for _, c := range n.Cells {
		if c.Owner == n && !c.Idle && net.Covers(s, overlap, c) == Yes {
			found = append(found, c)
		}
	}
	return found
}

// listedCellsOf finds a node's cells in a list without reading all of it, as
// every node gets the same list.
func (net *Network) listedCellsOf(found []*Cell, s *Scope, n *Node) []*Cell {
	add := func(from, to int) {
		for _, c := range s.Cells[from:to] {
			if net.owns(n, c) {
				found = append(found, c)
			}
		}
	}
	own, ranged := n.ID.Cells()
	if len(n.sites) >= len(s.IDs) || ranged && len(n.sites) > 0 {
		add(0, len(s.IDs))
		return found
	}
	if ranged {
		add(s.IDs.Between(own.First, own.Last))
	}
	for _, first := range n.sites {
		add(s.IDs.Between(first, first.Site().Last))
	}
	return found
}

// Lacks reports whether a cell, or the area under which it is reported, is
// missing from a list of its own kind.
func (s *Scope) Lacks(id decode.Cell, area decode.Area) bool {
	switch {
	case s.Unknown:
		return false
	case s.Hop == Controller:
		return s.coversByIdentity(id) == No
	case s.IsList():
		return s.IDs[0].IsNR() == id.IsNR() && !s.IDs.Has(id)
	}
	return area != 0 && len(s.Areas) > 0 && s.Areas[0].Kind() == area.Kind() && !s.Areas.Has(area)
}

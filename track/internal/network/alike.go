package network

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// In an alert by area, a base station mostly says the same of all its cells, and
// nothing ever names one of them apart. Such cells are alike: whatever befalls one
// befalls all. So the replay sees only the first, which takes a third of the time.

// likeness follows, during the survey, whether a node's cells are alike so far.
type likeness struct {
	first  []decode.Cell // the list that all its others must repeat
	broken bool
}

// repeats takes a message of the node that lists cells, and reports whether it
// says no more of them than the first did.
func (l *likeness) repeats(m *Message) bool {
	isFirst := l.first == nil
	if isFirst {
		l.first = m.Cells
	}
	l.broken = l.broken || m.NID != 0 || !slices.Equal(m.Cells, l.first) || !saysTheSameOfAll(m)
	return !isFirst && !l.broken
}

func saysTheSameOfAll(m *Message) bool {
	area, count := m.AreaOf(0), m.Count(0)
	for i := 1; i < len(m.Cells); i++ {
		if m.AreaOf(i) != area || m.Count(i) != count {
			return false
		}
	}
	return true
}

// ownsAlike reports whether a node's ID, or else one site, accounts for all its cells.
func (n *Node) ownsAlike() bool {
	own, ranged := n.ID.Cells()
	first := n.Cells[0].ID
	if !ranged || !own.Has(first) {
		return !slices.ContainsFunc(n.Cells, func(c *Cell) bool { return !first.Site().Has(c.ID) || ranged && own.Has(c.ID) })
	}
	return !slices.ContainsFunc(n.Cells, func(c *Cell) bool { return !own.Has(c.ID) })
}

// Fold hides all but the first of the cells that are alike, in the nodes and in
// their messages. All scopes must be known.
func (net *Network) Fold() {
	// An inventory and the DUs tell of each cell by itself.
	if len(net.Inventory.Entries)+len(net.unechoed) > 0 || net.Has(DU) {
		return
	}
	for _, scopes := range net.scopes {
		for _, s := range scopes {
			net.tellApart(s.IDs)
		}
	}
	for i, n := range net.Nodes {
		l := net.likenesses[i]
		if n.Traits.Cells == Picked && !l.broken && len(n.Cells) > 1 && len(n.Cells) == len(l.first) && n.ownsAlike() {
			n.alike = int32(len(n.Cells))
			n.Cells = n.Cells[:1]
		}
	}
	net.folded = true
}

func (net *Network) tellApart(ids []decode.Cell) {
	for _, id := range ids {
		c := net.Cells.Find(CellKey{ID: id, Hop: Core})
		if c != nil && c.Reporter != nil {
			net.likenesses[c.Reporter.Number].broken = true
		}
	}
}

// Unfold brings the hidden cells back, with what has been learnt of the first.
func (net *Network) Unfold() {
	net.folded = false
	for _, n := range net.Nodes {
		if n.alike == 0 {
			continue
		}
		n.Cells = n.Cells[:n.alike]
		first := n.Cells[0]
		areas := net.Cells.moreAreas[first]
		for _, c := range n.Cells[1:] {
			c.Owner, c.Area = first.Owner, first.Area
			if areas != nil {
				lists.Put(&net.Cells.moreAreas, c, areas)
			}
		}
	}
}

// Listed gives the cells of a message from below, but for those that are hidden.
func (net *Network) Listed(m *Message) []decode.Cell {
	if net.folded && m.Lower().alike > 0 && len(m.Cells) > 0 {
		return m.Cells[:1]
	}
	return m.Cells
}

// Alike gives all the cells that c is alike to, or nil. Their numbers follow each other.
func (c *Cell) Alike() []*Cell {
	if c.Reporter == nil || c.Reporter.alike == 0 {
		return nil
	}
	return c.Reporter.Cells[:c.Reporter.alike]
}

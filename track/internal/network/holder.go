package network

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// survey notes what a message shows of its sender, for use with hindsight.
func (net *Network) survey(m *Message) {
	n := m.Sender()
	if m.Envelope == nil { // or it may be a proxy's
		n.addAddress(m.Src().Addr())
	}
	if m.NodeName != "" {
		n.Name = m.NodeName
	}
	if n.IsUpper {
		return
	}
	if m.Link.Cells == Relayed || len(net.refused) > 0 && net.refused[m] {
		return
	}
	if m.Kind == decode.Setup {
		n.setups = append(n.setups, m.At)
	}
	if m.Kind == decode.Restart {
		n.restarts = append(n.restarts, m.At)
	}
	for _, area := range m.Areas {
		if m.Link.Cells == Picked && n.everAreas.Add(area) {
			lists.AppendTo(&net.byArea, area, n)
		}
	}
	if len(m.Cells) > 0 && !net.likenesses[n.Number].repeats(m) {
		net.surveyCells(m, n)
	}
}

func (net *Network) surveyCells(m *Message, n *Node) {
	for i, c := range net.ReportedCells(m) {
		if c.Reporter != nil {
			net.likenesses[n.Number].broken, net.likenesses[c.Reporter.Number].broken = true, true
			if c.Reporter.Traits != n.Traits {
				n.Twin, c.Reporter.Twin = c.Reporter, n
			}
			continue
		}
		c.Reporter = n
		n.Cells = append(slices.Grow(n.Cells, len(m.Cells)-i), c)
		site := c.ID.Site().First
		if m.Link.Cells == Picked && n.ID.Kind == 0 && net.bySite[site] == nil {
			lists.Put(&net.bySite, site, n)
		}
	}
}

// Holder is the node that a cell belongs to by all that the capture shows, or nil.
func (net *Network) Holder(c *Cell) *Node {
	if c.Reporter != nil || c.Ownership != Picked {
		return c.Reporter
	}
	return net.holderByID(c.ID)
}

// IsGuess reports whether a cell is only taken to be its holder's: because it is
// near one that the node reported, or has an ID that two nodes use.
func (net *Network) IsGuess(c *Cell) bool {
	if c.Reporter != nil || c.Ownership != Picked {
		return false
	}
	n := net.nodeWithPrefix(c.ID)
	return n == nil && net.Inventory.Find(c.ID, c.NID) == nil || n != nil && n.clashes
}

// NodesIn gives the base stations that ever show an area.
func (net *Network) NodesIn(area decode.Area) []*Node { return net.byArea[area] }

// UnitsOf gives the DUs of a base station.
func (net *Network) UnitsOf(station *Node) []*Node {
	if net.units == nil {
		net.findUnits()
	}
	return net.units[station]
}

// findUnits goes by a DU's cells, or else by those of another DU of its CU.
func (net *Network) findUnits() {
	net.units = map[*Node][]*Node{}
	units := lists.Filter(net.Nodes, func(n *Node) bool { return n.Traits.Hop == DU && len(n.Cells) > 0 })
	byCU := map[*Node]*Node{}
	for _, du := range units {
		cu := du.Links[0].Upper
		byCU[cu] = cmp.Or(byCU[cu], net.BaseStation(du.Cells[0].ID))
	}
	for _, du := range units {
		station := cmp.Or(net.BaseStation(du.Cells[0].ID), byCU[du.Links[0].Upper])
		net.units[station] = append(net.units[station], du)
	}
}

// BaseStation is the holder of a cell of any hop on the core hop, or nil.
func (net *Network) BaseStation(id decode.Cell) *Node {
	c := net.Cells.Find(CellKey{ID: id, Hop: Core})
	if c == nil || c.Reporter == nil {
		return net.holderByID(id)
	}
	return c.Reporter
}

// NodeWithID is the base station that a relay means by an ID, or nil.
func (net *Network) NodeWithID(id decode.Node) *Node {
	cells, ranged := id.Cells()
	if !ranged {
		return nil
	}
	return cmp.Or(net.byRange[cells], net.bySite[cells.First.Site().First])
}

func (net *Network) holderByID(id decode.Cell) *Node {
	n := net.nodeWithPrefix(id)
	if n == nil {
		return net.bySite[id.Site().First]
	}
	return n
}

// nodeWithPrefix is the node whose ID a cell's identity begins with.
func (net *Network) nodeWithPrefix(id decode.Cell) *Node {
	for _, size := range net.rangeSizes {
		if n, found := net.byRange[ident.Range{First: id &^ size, Last: id | size}]; found {
			return n
		}
	}
	return nil
}

// StationOf is a base station itself, or that of a DU, or nil.
func (net *Network) StationOf(n *Node) *Node {
	switch {
	case n == nil || n.IsUpper:
		return nil
	case n.Traits.Hop == DU && len(n.Cells) > 0:
		return net.BaseStation(n.Cells[0].ID)
	case n.Traits.Hop == Core:
		return n
	}
	return net.NodeWithID(n.ID)
}

package network

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// ReportedCell is the cell at place i of a message from below.
func (net *Network) ReportedCell(m *Message, i int) *Cell {
	nid := m.NID
	if len(net.unechoed) > 0 && nid == 0 {
		nid = net.unechoed[m]
	}
	// A node mostly lists its cells in the same order, which saves the look-up.
	known := m.Lower().Cells
	if i < len(known) && known[i].ID == m.Cells[i] && known[i].NID == nid {
		return known[i]
	}
	return net.Cells.Ensure(m.Cells[i], nid, m.Link.Traits)
}

// ReportedCells is the same for all places. The result is valid until the next call.
func (net *Network) ReportedCells(m *Message) []*Cell {
	cells, _ := net.reportedCells(m)
	return cells
}

func (net *Network) reportedCells(m *Message) (cells []*Cell, surelyDistinct bool) {
	known, ids, nid := m.Lower().Cells, net.Listed(m), m.NID
	same := len(known) >= len(ids) && len(net.unechoed) == 0
	for i := 0; same && i < len(ids); i++ {
		same = known[i].ID == ids[i] && known[i].NID == nid
	}
	if same {
		return known[:len(ids):len(ids)], true
	}
	net.reported = net.reported[:0]
	for i := range ids {
		net.reported = append(net.reported, net.ReportedCell(m, i))
	}
	return net.reported, false
}

// Learn takes in what a message from below says of its node, and returns the
// cells that it lists, each once. The result is valid until the next call.
func (net *Network) Learn(m *Message) []*Cell {
	n := m.Lower()
	var shared []decode.Area
	if m.Kind == decode.Restart && !m.Link.Controls {
		shared = areasOfEveryCell(m)
	}
	cells, distinct := net.reportedCells(m)
	for i, c := range cells {
		if c.Owner != n {
			net.own(n, c)
		}
		if c.Idle && m.Kind != decode.Update && m.Kind != decode.Failure {
			c.Idle = false
		}
		area := m.AreaOf(i)
		if area == 0 {
			area = c.ID.LocationArea()
		}
		if area != c.Area {
			net.Cells.Locate(c, area)
		}
		for _, area := range shared {
			net.Cells.Locate(c, area)
		}
	}
	if m.Link.Cells == Picked || m.Has(decode.FieldServed) {
		for _, area := range m.Areas {
			n.Areas.Add(area)
		}
	}
	if distinct {
		return cells
	}
	net.listing.Set(cells)
	return net.listing.Cells
}

// areasOfEveryCell gives the areas of a restart that must be each cell's.
func areasOfEveryCell(m *Message) []decode.Area {
	tracking := len(lists.Filter(m.Areas, IsTracking))
	return lists.Filter(m.Areas, func(area decode.Area) bool {
		return IsTracking(area) && tracking == 1 || IsEmergency(area) && len(m.Cells) == 1
	})
}

// adoption is a cell among those of a node that was not the first to report it.
type adoption struct {
	node *Node
	cell *Cell
}

func (net *Network) own(n *Node, c *Cell) {
	if c.Owner == n {
		return
	}
	if c.Ownership == Relayed {
		net.noteBehind(n, c)
		return
	}
	c.Owner = n
	if c.Reporter != n && !net.adopted[adoption{n, c}] {
		lists.Put(&net.adopted, adoption{n, c}, true)
		n.Cells = append(n.Cells, c)
	}
	if !n.hasByID(c.ID) && n.sites.Add(c.ID.Site().First) {
		net.attachInventory(n, c.ID.Site())
	}
}

func (net *Network) noteBehind(relay *Node, c *Cell) {
	c.Owner = relay
	if c.Reporter == nil {
		c.Reporter = relay
		relay.Sample = cmp.Or(relay.Sample, c.ID)
		net.Cells.addRelayed(c)
	} else if c.Reporter != relay {
		c.Pooled = true
		lists.Put(&net.adopted, adoption{relay, c}, true)
	}
}

// IsBehind reports whether a relay has so far reported a cell.
func (net *Network) IsBehind(relay *Node, c *Cell) bool {
	return c.Reporter == relay || c.Pooled && net.adopted[adoption{relay, c}]
}

// Activate takes in which cells a message of F1 puts in or out of service. A
// Setup Response activates only those that it lists (TS 38.473 §8.2.3.2).
func (net *Network) Activate(m *Message) {
	n := m.Lower()
	readable := m.Tells(decode.FieldCellChanges)
	if m.Kind == decode.SetupResponse && m.Link.Cells == Addressed && readable {
		for _, c := range n.Cells {
			c.Idle = c.Idle || c.Owner == n
		}
	}
	for _, change := range m.CellChanges {
		c := net.Cells.Find(CellKey{ID: change.Cell, Hop: m.Hop()})
		if c != nil {
			c.Idle = change.To != decode.Activated && change.To != decode.InService
		}
	}
}

// Configure takes in a Setup or a configuration update.
func (net *Network) Configure(m *Message) {
	if net.refused[m] {
		return
	}
	n := m.Lower()
	if m.Has(decode.FieldAreas) {
		n.Areas = slices.DeleteFunc(n.Areas, IsTracking)
		n.Configured = true
	}
	listsAllCells := m.Kind == decode.Setup && m.Link.Cells == Addressed && m.Tells(decode.FieldServed)
	if listsAllCells {
		n.Areas = nil
		for _, c := range n.Cells {
			n.disown(c)
		}
	}
	for _, id := range m.RemovedCells {
		n.disown(net.Cells.Find(CellKey{ID: id, Hop: m.Hop()}))
	}
	net.Learn(m)
	net.Activate(m)
	if !m.Has(decode.FieldAreas) {
		return
	}
	// A cell whose tracking area is gone is now in another, or gone too.
	for _, c := range n.Cells {
		if c.Owner == n && !n.Areas.Has(c.Area) {
			c.Area = 0
		}
	}
}

func (n *Node) disown(c *Cell) {
	if c != nil && c.Owner == n {
		c.Owner = nil
	}
}

// owns reports whether a listed cell counts as the node's. What another node
// reports outranks this one's ID.
func (net *Network) owns(n *Node, c *Cell) bool {
	switch {
	case c.Owner == n:
		return true
	case n.hasByID(c.ID):
		other := cmp.Or(c.Owner, c.Reporter)
		return other == nil || other == n || other == n.Twin
	case n.ID.Kind != 0 || c.Owner != nil || !n.sites.Has(c.ID.Site().First):
		return false
	}
	return c.Reporter == nil && net.nodeWithPrefix(c.ID) == nil || net.Holder(c) == n
}

// HasCellsBehind reports whether a relay has so far been the first to report any cell.
func (n *Node) HasCellsBehind() bool { return n.Sample != 0 }

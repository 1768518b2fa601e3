package network

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// Entry is what the operator knows of a cell. It has the fields of
// track.InventoryCell, so that one converts to the other.
type Entry struct {
	Cell         decode.Cell
	NID          decode.NID
	Name, Site   string
	Lat, Lon     float64
	TAC          uint32
	HasTAC       bool
	HasPosition  bool
	NotInService bool
}

// Area is the cell's tracking area in a 4G or a 5G core, or 0.
func (e *Entry) Area(fiveGS bool) decode.Area {
	switch {
	case !e.HasTAC:
		return 0
	case fiveGS:
		return ident.NewArea(ident.FiveGSTracking, e.Cell.PLMN(), uint64(e.TAC))
	}
	return ident.NewArea(ident.EPSTracking, e.Cell.PLMN(), uint64(e.TAC))
}

// Inventory is the operator's list of cells.
type Inventory struct {
	// Entries are those in service, in order of their cells.
	Entries []*Entry
	// idle only lend their names to what the capture shows.
	idle   map[CellKey]*Entry
	byArea map[decode.Area][]*Entry
}

// InArea gives the entries of a tracking area, or the 2G ones of a location area.
func (inv *Inventory) InArea(area decode.Area) []*Entry { return inv.byArea[area] }

// InRange gives the entries of a range of cells.
func (inv *Inventory) InRange(r ident.Range) []*Entry {
	place := func(id decode.Cell) int {
		at, _ := slices.BinarySearchFunc(inv.Entries, id, func(e *Entry, id decode.Cell) int { return cmp.Compare(e.Cell, id) })
		return at
	}
	return inv.Entries[place(r.First):place(r.Last+1)]
}

// Find gives the entry of a cell, or nil.
func (inv *Inventory) Find(id decode.Cell, nid decode.NID) *Entry {
	for _, e := range inv.InRange(ident.Range{First: id, Last: id}) {
		if e.NID == nid {
			return e
		}
	}
	return inv.idle[CellKey{ID: id, NID: nid}]
}

func (net *Network) loadInventory(entries []*Entry) {
	for _, e := range entries {
		if e.NotInService {
			lists.Put(&net.Inventory.idle, CellKey{ID: e.Cell, NID: e.NID}, e)
		}
	}
	entries = slices.DeleteFunc(entries, func(e *Entry) bool { return e.NotInService })
	slices.SortFunc(entries, func(x, y *Entry) int { return cmp.Or(cmp.Compare(x.Cell, y.Cell), cmp.Compare(x.NID, y.NID)) })
	net.Inventory.Entries = entries
	for _, e := range entries {
		switch {
		case e.Cell.Generation() == 2:
			lists.AppendTo(&net.Inventory.byArea, e.Cell.LocationArea(), e)
			lists.AppendTo(&net.Inventory.byArea, ident.NewArea(ident.LocationCode, 0, uint64(e.Cell.LAC())), e)
		case e.HasTAC:
			lists.AppendTo(&net.Inventory.byArea, e.Area(e.Cell.IsNR()), e)
		}
	}
	for _, n := range net.Nodes {
		own, ranged := n.ID.Cells()
		if ranged {
			net.attachInventory(n, own)
		}
	}
	// A geo-fence may hold cells that no message names.
	for _, e := range entries {
		if e.HasPosition && e.Cell.Generation() >= 4 {
			net.Cells.Ensure(e.Cell, e.NID, TraitsOf(decode.S1AP))
		}
	}
}

// attachInventory gives a base station the inventory's cells in a range. A DU
// gets none: its CU's other DUs have cells in the same range.
func (net *Network) attachInventory(n *Node, r ident.Range) {
	if n.Traits.Cells != Picked {
		return
	}
	for _, e := range net.Inventory.InRange(r) {
		c := net.Cells.Ensure(e.Cell, e.NID, n.Traits)
		holder := net.Holder(c)
		if c.Owner == nil && (holder == nil || holder == n) {
			net.own(n, c)
		}
		if c.Owner == n && c.Area == 0 {
			c.Area = e.Area(n.Traits.FiveGS)
		}
		if c.Owner == n && c.Area != 0 && !n.Configured {
			n.inventoried = true
			n.Areas.Add(c.Area)
		}
		if c.Owner == n && c.Area != 0 && n.everAreas.Add(c.Area) {
			lists.AppendTo(&net.byArea, c.Area, n)
		}
	}
}

package track

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
)

type inventory struct {
	entries []*InventoryCell // in order of their cells
	byArea  map[decode.Area][]*InventoryCell
}

func (a *analysis) loadInventory() {
	for i := range a.options.Inventory {
		a.entries = append(a.entries, &a.options.Inventory[i])
	}
	slices.SortFunc(a.entries, func(x, y *InventoryCell) int { return cmp.Or(cmp.Compare(x.Cell, y.Cell), cmp.Compare(x.NID, y.NID)) })
	for _, e := range a.entries {
		if area := e.area(e.Cell.IsNR()); area != 0 {
			appendTo(&a.byArea, area, e)
		}
	}
	for _, n := range a.nodes {
		if own, ranged := n.id.Cells(); ranged {
			a.attachInventory(n, own)
		}
	}
}

func (e *InventoryCell) area(fiveGS bool) decode.Area {
	switch {
	case !e.HasTAC:
		return 0
	case fiveGS:
		return ident.NewArea(ident.FiveGSTracking, e.Cell.PLMN(), uint64(e.TAC))
	}
	return ident.NewArea(ident.EPSTracking, e.Cell.PLMN(), uint64(e.TAC))
}

func (a *analysis) entriesIn(r ident.Range) []*InventoryCell {
	place := func(id decode.Cell) int {
		at, _ := slices.BinarySearchFunc(a.entries, id, func(e *InventoryCell, id decode.Cell) int { return cmp.Compare(e.Cell, id) })
		return at
	}
	return a.entries[place(r.First):place(r.Last+1)]
}

// entry is what the inventory says of a cell, or nil.
func (a *analysis) entry(id decode.Cell, nid decode.NID) *InventoryCell {
	for _, e := range a.entriesIn(ident.Range{First: id, Last: id}) {
		if e.NID == nid {
			return e
		}
	}
	return nil
}

func (a *analysis) entryNamed(name string) *InventoryCell {
	id, nid, err := ident.ParseCell(name)
	if err != nil {
		return nil
	}
	return a.entry(id, nid)
}

// attachInventory gives a base station the inventory's cells in a range. A DU
// gets none: its CU's other DUs have cells in the same range.
func (a *analysis) attachInventory(n *node, r ident.Range) {
	if hopOf(n.protocol) != hopCore {
		return
	}
	for _, e := range a.entriesIn(r) {
		c := a.cell(cellKey{e.Cell, e.NID, hopCore})
		if holder := a.holder(c); c.owner == nil && (holder == nil || holder == n) {
			a.own(n, c)
		}
		if c.owner == n && c.area == 0 {
			c.area = e.area(n.protocol == decode.NGAP)
		}
	}
}

// addAbsentees gives a row to each cell that the inventory puts in a round's
// area, and of which the capture shows nothing.
func (a *analysis) addAbsentees(r *round, why cause) {
	m, s := r.first(), r.reached
	if len(a.entries) == 0 || s.hop == hopCBC && (!r.mayBeAccepted() || m.Node.Kind != 0) {
		return
	}
	add := func(entries []*InventoryCell) {
		for _, e := range entries {
			if e.NID == s.nid && !a.hasRow(e, r.warning) {
				a.apply(a.life(a.cell(cellKey{e.Cell, e.NID, s.hop}), r.warning), absentFromCapture, why)
			}
		}
	}
	for _, area := range s.areas {
		add(a.byArea[area])
	}
	if s.everywhere() && s.hop == hopCBC {
		add(slices.DeleteFunc(slices.Clone(a.entries), func(e *InventoryCell) bool {
			return e.Cell.IsNR() != m.Has(decode.FieldRATSelector)
		}))
	}
}

func (a *analysis) hasRow(e *InventoryCell, w *warning) bool {
	for h := range hops {
		if c := a.findCell(cellKey{e.Cell, e.NID, h}); c != nil {
			if l := a.findLife(c, w); l != nil && l.state != unseen {
				return true
			}
		}
	}
	return false
}

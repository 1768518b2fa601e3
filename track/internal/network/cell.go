package network

import (
	"cmp"
	"iter"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// Cell is one cell as one hop sees it.
type Cell struct {
	ID  decode.Cell
	NID decode.NID
	// Area is its tracking area, if known so far.
	Area decode.Area
	// Owner has reported it so far; Reporter is the first that ever does.
	Owner, Reporter *Node
	// Number counts the cells of all hops from 1.
	Number    int32
	Hop       Hop
	Ownership Ownership
	// Idle is set while its CU has not activated it, or its DU has it out of service.
	Idle bool
	// Pooled is set once a second relay has reported it.
	Pooled bool
}

// CellKey names a cell on a hop.
type CellKey struct {
	ID  decode.Cell
	NID decode.NID
	Hop Hop
}

// Name is the cell's name in reports.
func (c *Cell) Name() string { return c.ID.Name(c.NID) }

// Distinct copies cells in the order of their identities, each once.
func Distinct(cells []*Cell) []*Cell {
	sorted := slices.Clone(cells)
	slices.SortFunc(sorted, func(x, y *Cell) int { return cmp.Or(cmp.Compare(x.ID, y.ID), cmp.Compare(x.NID, y.NID)) })
	return slices.Compact(sorted)
}

// neighbours is how many cells share an entry of the index. A site's cells then
// mostly do, which keeps a country's within the processor's cache.
const neighbours = 8

// Cells holds the cells of all hops.
type Cells struct {
	list lists.Slab[Cell]
	// numbers has an index for each hop and private network.
	numbers       map[CellKey]map[decode.Cell][neighbours]int32
	expectedSites int
	// moreAreas has emergency areas, and the tracking areas of a shared cell in other PLMNs.
	moreAreas map[*Cell]lists.Set[decode.Area]

	// Relayed cells have no node to list them, so those reported so far are indexed here.
	relayed       []*Cell
	relayedByArea map[decode.Area][]*Cell
	relayedBySite map[decode.Cell][]*Cell
}

// Len is the number of the last cell.
func (cs *Cells) Len() int32 { return cs.list.Len() }

// At is the cell with a number.
func (cs *Cells) At(number int32) *Cell { return cs.list.At(number) }

// All yields the cells by number.
func (cs *Cells) All() iter.Seq[*Cell] { return cs.list.All() }

// Find gives a cell, or nil if nothing has named it.
func (cs *Cells) Find(key CellKey) *Cell {
	number := cs.numbers[CellKey{NID: key.NID, Hop: key.Hop}][key.ID/neighbours][key.ID%neighbours]
	if number == 0 {
		return nil
	}
	return cs.list.At(number)
}

// OnHop gives a cell of a private network or none on any hop, or nil. Below the
// base station, cells have no NID.
func (cs *Cells) OnHop(id decode.Cell, nid decode.NID, h Hop) *Cell {
	if h == DU {
		nid = 0
	}
	return cs.Find(CellKey{id, nid, h})
}

// Ensure gives a cell on a protocol's hop, and adds it if it is new.
func (cs *Cells) Ensure(id decode.Cell, nid decode.NID, t *Traits) *Cell {
	layer := CellKey{NID: nid, Hop: t.Hop}
	numbers := cs.numbers[layer]
	near := numbers[id/neighbours]
	if near[id%neighbours] != 0 {
		return cs.list.At(near[id%neighbours])
	}
	if numbers == nil {
		// The first index has room for each node, which saves regrowing it.
		numbers = make(map[decode.Cell][neighbours]int32, cs.expectedSites)
		cs.expectedSites = 0
		lists.Put(&cs.numbers, layer, numbers)
	}
	c, number := cs.list.Add()
	*c = Cell{ID: id, NID: nid, Number: number, Hop: t.Hop, Ownership: t.Cells}
	near[id%neighbours] = number
	numbers[id/neighbours] = near
	return c
}

// Locate notes that a cell lies in an area.
func (cs *Cells) Locate(c *Cell, area decode.Area) {
	switch {
	case area == 0 || area == c.Area:
		return
	case IsTracking(area) && (c.Area == 0 || c.Area.PLMN() == area.PLMN()):
		c.Area = area
	default:
		areas := cs.moreAreas[c]
		if !areas.Add(area) {
			return
		}
		lists.Put(&cs.moreAreas, c, areas)
	}
	if c.Ownership == Relayed {
		lists.AppendTo(&cs.relayedByArea, area, c)
	}
}

func (cs *Cells) addRelayed(c *Cell) {
	cs.relayed = append(cs.relayed, c)
	lists.AppendTo(&cs.relayedBySite, c.ID.Site().First, c)
}

// Relayed gives the cells that relays have reported so far.
func (cs *Cells) Relayed() []*Cell { return cs.relayed }

// RelayedInArea gives those of them that are known to lie in an area.
func (cs *Cells) RelayedInArea(area decode.Area) []*Cell { return cs.relayedByArea[area] }

// RelayedInRange gives those of them that belong to one base station.
func (cs *Cells) RelayedInRange(r ident.Range) (cells []*Cell) {
	for id := r.First; id <= r.Last; id = id.Site().Last + 1 {
		for _, c := range cs.relayedBySite[id.Site().First] {
			if r.Has(c.ID) {
				cells = append(cells, c)
			}
		}
	}
	return cells
}

// Listing is a list of distinct cells that is quick to test and to empty. The
// zero value must be Reset first.
type Listing struct {
	Cells   []*Cell
	stamps  []uint32 // by number of the cell
	current uint32
}

// Reset empties the list.
func (l *Listing) Reset() {
	l.Cells = l.Cells[:0]
	l.current++
}

// Set makes the list that of some cells.
func (l *Listing) Set(cells []*Cell) {
	l.Reset()
	for _, c := range cells {
		l.Add(c)
	}
}

// Has reports whether c is in the list.
func (l *Listing) Has(c *Cell) bool {
	return int(c.Number) < len(l.stamps) && l.stamps[c.Number] == l.current
}

// Add appends c, unless it is there.
func (l *Listing) Add(c *Cell) {
	if int(c.Number) >= len(l.stamps) {
		l.stamps = append(l.stamps, make([]uint32, 2*int(c.Number)+1-len(l.stamps))...)
	}
	if l.stamps[c.Number] != l.current {
		l.stamps[c.Number] = l.current
		l.Cells = append(l.Cells, c)
	}
}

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

// neighbourhood has the numbers of cells whose identities follow each other.
type neighbourhood [neighbours]int32

// Cells holds the cells of all hops.
type Cells struct {
	list lists.Slab[Cell]
	near lists.Slab[neighbourhood]
	// places says where in near a cell is: by hop, private network, and identity ÷ neighbours.
	places [Hops]map[decode.NID]map[decode.Cell]int32
	// latest saves the look-up for the next cell of a list.
	latest        *neighbourhood
	latestKey     CellKey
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
	place := cs.places[key.Hop][key.NID][key.ID/neighbours]
	if place == 0 || cs.near.At(place)[key.ID%neighbours] == 0 {
		return nil
	}
	return cs.list.At(cs.near.At(place)[key.ID%neighbours])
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
	key := CellKey{id / neighbours, nid, t.Hop}
	if cs.latest == nil || key != cs.latestKey {
		cs.latest, cs.latestKey = cs.neighbourhood(key), key
	}
	number := &cs.latest[id%neighbours]
	if *number != 0 {
		return cs.list.At(*number)
	}
	var c *Cell
	c, *number = cs.list.Add()
	c.ID, c.NID, c.Number, c.Hop, c.Ownership = id, nid, *number, t.Hop, t.Cells
	return c
}

func (cs *Cells) neighbourhood(key CellKey) *neighbourhood {
	places := cs.places[key.Hop][key.NID]
	if places == nil {
		// The first index has room for each node, which saves regrowing it.
		places = make(map[decode.Cell]int32, cs.expectedSites)
		cs.expectedSites = 0
		lists.Put(&cs.places[key.Hop], key.NID, places)
	}
	place := places[key.ID]
	if place == 0 {
		_, place = cs.near.Add()
		places[key.ID] = place
	}
	return cs.near.At(place)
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

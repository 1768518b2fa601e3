package track

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
)

// cell is one cell as one hop sees it.
type cell struct {
	cellKey
	area decode.Area // its tracking area, if known
	// owner has reported it by the present of the replay; reporter is the first
	// that ever does.
	owner, reporter *node

	number int32
	// Lifecycles, as linked lists: all of them, and those that may be on air.
	lives, active int32
	lifeCount     int32
	recent        int32 // the one last looked up
	// The latest message of each kind that named or covered it.
	restart, failure, cancelAll, overwritten ref
	// mark is set to a message to test membership in its list.
	mark ref
}

type cellKey struct {
	id  decode.Cell
	nid decode.NID
	hop hop
}

const neighbours = 8

type cells struct {
	cellList slab[cell]
	// cellNumbers has a map for each hop and network. A site's cells mostly share
	// an entry, which keeps a country's within the processor's cache.
	cellNumbers map[cellKey]map[decode.Cell][neighbours]int32
	emergency   map[*cell]sortedSet[decode.Area]

	// The CBC's hop has no node for a cell, so its known cells are indexed here.
	cbcCells  []*cell
	cbcByArea map[decode.Area][]*cell
	cbcBySite map[decode.Cell][]*cell
	// cbcRestarts has those within the reload window.
	cbcRestarts []*message
}

func (c *cell) failed() bool { return c.failure > c.restart }

func (a *analysis) findCell(key cellKey) *cell {
	if number := a.cellNumbers[cellKey{nid: key.nid, hop: key.hop}][key.id/neighbours][key.id%neighbours]; number != 0 {
		return a.cellList.at(number)
	}
	return nil
}

func (a *analysis) cell(key cellKey) *cell {
	numbers := a.cellNumbers[cellKey{nid: key.nid, hop: key.hop}]
	near := numbers[key.id/neighbours]
	if number := near[key.id%neighbours]; number != 0 {
		return a.cellList.at(number)
	}
	if numbers == nil {
		// The first has room for each node, which saves regrowing it.
		numbers = make(map[decode.Cell][neighbours]int32, len(a.links)*(1-min(1, len(a.cellNumbers))))
		put(&a.cellNumbers, cellKey{nid: key.nid, hop: key.hop}, numbers)
	}
	c, number := a.cellList.add()
	c.cellKey, c.number, near[key.id%neighbours] = key, number, number
	numbers[key.id/neighbours] = near
	return c
}

// reportedCell is the cell at place i of a message from below. A node mostly
// lists its cells in the same order, which saves the look-up.
func (a *analysis) reportedCell(m *message, i int) *cell {
	key := cellKey{m.Cells[i], m.NID, m.hop()}
	if m.NID == 0 && m.partner != nil { // a node may not echo the NID
		key.nid = m.partner.NID
	}
	if known := m.node().cells; i < len(known) && known[i].cellKey == key {
		return known[i]
	}
	return a.cell(key)
}

// learn takes in what a message from below says of its node, and returns the
// cells that it lists, each once and marked. The result is valid until the next call.
func (a *analysis) learn(m *message) []*cell {
	n := m.node()
	listed := a.listed[:0]
	var areas []decode.Area // those that hold for every cell listed
	if m.Kind == decode.Restart {
		areas = soleAreas(m)
	}
	for i := range m.Cells {
		c := a.reportedCell(m, i)
		if a.own(n, c); c.mark != m.ref {
			c.mark, listed = m.ref, append(listed, c)
		}
		a.locate(c, m.AreaOf(i))
		for _, area := range areas {
			a.locate(c, area)
		}
	}
	if m.hop() == hopCore || m.Has(decode.FieldServed) {
		for _, area := range m.Areas {
			n.areas.add(area)
		}
	}
	a.listed = listed
	return listed
}

// soleAreas gives the areas of a restart that must be each cell's.
func soleAreas(m *message) (sole []decode.Area) {
	tracking := 0
	for _, area := range m.Areas {
		if isTracking(area) {
			tracking++
		}
	}
	for _, area := range m.Areas {
		if isTracking(area) && tracking == 1 || isEmergency(area) && len(m.Cells) == 1 {
			sole = append(sole, area)
		}
	}
	return sole
}

func (a *analysis) own(n *node, c *cell) {
	switch {
	case c.owner == n:
	case c.hop == hopCBC:
		if c.owner == nil {
			a.cbcCells = append(a.cbcCells, c)
			appendTo(&a.cbcBySite, c.id.Site().First, c)
		}
		c.owner = n
	default:
		if c.owner = n; c.reporter != n && !a.adopted[adoption{n, c}] {
			put(&a.adopted, adoption{n, c}, true)
			n.cells = append(n.cells, c)
		}
		if site := c.id.Site().First; !n.hasByID(c.id) && !n.sites.has(site) {
			n.sites.add(site)
			a.attachInventory(n, c.id.Site())
		}
	}
}

// adoption is a cell among those of a node that was not the first to report it.
type adoption struct {
	node *node
	cell *cell
}

func (a *analysis) locate(c *cell, area decode.Area) {
	switch {
	case area == 0 || area == c.area:
		return
	case isTracking(area):
		c.area = area
	case a.emergency[c].has(area):
		return
	default:
		areas := a.emergency[c]
		areas.add(area)
		put(&a.emergency, c, areas)
	}
	if c.hop == hopCBC {
		appendTo(&a.cbcByArea, area, c)
	}
}

// configure applies a Setup or a configuration update.
func (a *analysis) configure(m *message) {
	n := m.node()
	if m.Has(decode.FieldAreas) {
		n.areas, n.configured = slices.DeleteFunc(n.areas, isTracking), true
	}
	var removed []*cell
	if m.Kind == decode.Setup && m.hop() == hopDU && (m.Has(decode.FieldServed) || m.Lacks(decode.FieldServed)) {
		removed, n.areas = n.cells, nil
	}
	for _, id := range m.RemovedCells {
		removed = append(slices.Clip(removed), a.findCell(cellKey{id: id, hop: hopDU}))
	}
	for _, c := range removed {
		if c != nil && c.owner == n {
			c.owner = nil
		}
	}
	a.learn(m)
	if m.Has(decode.FieldAreas) {
		// A cell whose tracking area is gone is now in another, or gone too.
		for _, c := range n.cells {
			if c.owner == n && !n.areas.has(c.area) {
				c.area = 0
			}
		}
	}
}

// owns reports whether a listed cell counts as the node's.
func (a *analysis) owns(n *node, c *cell) bool {
	switch {
	case c.owner == n || n.hasByID(c.id):
		return true
	case n.id.Kind != 0 || c.owner != nil:
		return false
	}
	holder := a.holder(c)
	return n.sites.has(c.id.Site().First) && (c.reporter == nil && a.nodeByID(c.id) == nil || holder == n)
}

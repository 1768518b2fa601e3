package inventory

import (
	"cmp"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/pwsdump/pwsdump/internal/ident"
)

// The lengths of a gNB ID (TS 38.413 §9.3.1.6).
const shortestGNB, longestGNB = 22, 32

// identity collects what a row's columns say of which cell it is.
type identity struct {
	*row
	of   generations // one
	plmn ident.PLMN
	// id is without the network: an ECI, an NCI, or a LAC with a CI or SAC.
	id uint64
	// source is the column that gave id, once one has.
	source *column
}

func (r *row) identity() (ident.Cell, ident.NID) {
	var private ident.NID
	c := r.find(nid, anyGeneration)
	if c != nil {
		bits, err := strconv.ParseUint(strings.TrimPrefix(r.take(c), "0x"), 16, 44)
		if err != nil {
			r.fail(c, "%q is not 11 hex digits", r.value(c))
		}
		private = ident.NewNID(bits)
	}
	for _, c := range r.columns {
		if c.role > local {
			break
		}
		if isOwnForm(r.value(c)) {
			cell, own, err := ident.ParseCell(r.take(c))
			if err != nil {
				r.fail(c, "%q: %v", r.value(c), err)
			}
			return cell, cmp.Or(private, own)
		}
	}
	return r.numberedCell(), private
}

// firstIdentifying is the column to name where the whole row is at fault.
func (r *row) firstIdentifying() *column {
	for _, c := range r.columns {
		if c.role != ownName && c.role <= sac && r.hasNumbers() {
			return c
		}
	}
	return r.columns[0]
}

func (r *row) numberedCell() ident.Cell {
	if r.technologyOf(r.value(r.find(technology, anyGeneration))).foreign {
		r.passOver("as not 2G, 3G, 4G or 5G")
		return 0
	}
	named := r.value(r.find(ownName, anyGeneration))
	if !r.hasNumbers() && !looksLikeID(named) {
		r.fail(r.columns[0], "%q: a cell name such as lte:262-01-0019b01 is due, or the columns %s", named, wantedColumns)
		return 0
	}
	i := &identity{row: r, of: r.generation(), plmn: r.statedPLMN()}
	if !i.of.isOne() {
		r.askGeneration(i.of)
		return 0
	}
	if i.of&(lte|nr) != 0 {
		i.readNodeAndCell()
	} else {
		i.readAreaAndCell()
	}
	if i.source == nil {
		r.fail(r.firstIdentifying(), "the row does not identify a cell")
		return 0
	}
	if i.plmn == 0 {
		i.plmn = r.capturedPLMN(i.source)
	}
	return i.cell(i.id)
}

func (r *row) askGeneration(among generations) {
	if !slices.ContainsFunc(r.columns, func(c *column) bool { return c.role <= sac && r.value(c) != "" }) {
		r.fail(r.firstIdentifying(), "the row does not identify a cell")
		return
	}
	if r.network.generations&among != 0 {
		r.doubt(whichGeneration, r.firstIdentifying(), `nothing tells which generation this cell is of; add a column "technology" with 2G, 3G, 4G or 5G`)
	}
	r.passOver(`for want of a column "technology"`)
}

func (i *identity) cell(id uint64) ident.Cell {
	switch i.of {
	case gsm:
		return ident.GSM(i.plmn, uint16(id>>16), uint16(id))
	case umts:
		return ident.SAI(i.plmn, uint16(id>>16), uint16(id))
	case lte:
		return ident.LTE(i.plmn, id)
	}
	return ident.NR(i.plmn, id)
}

func (i *identity) bits() int {
	switch i.of {
	case lte:
		return ident.LTEBits
	case nr:
		return ident.NRBits
	}
	return 32
}

func (i *identity) agree(c *column, id uint64) {
	if i.source != nil && i.id != id {
		i.fail(c, "this gives the identity %d, but %q gives %d; correct one of them", id, i.source.title, i.id)
	}
	i.id, i.source = id, c
}

// readWholes takes the columns that hold all of an identity.
func (i *identity) readWholes(kinds ...role) {
	if !i.hasNumbers() {
		i.readWhole(i.columns[0])
	}
	for _, kind := range kinds {
		c := i.findShared(kind, i.of)
		if i.find(node, i.of) != nil {
			c = i.find(kind, i.of) // another generation's is that of its anchor
		}
		if c != nil && (i.isFilled(c) || !i.has(node)) {
			i.readWhole(c)
		}
	}
}

func (i *identity) readNodeAndCell() {
	i.readWholes(global, whole)
	nodeColumn := i.findShared(node, i.of)
	cellColumn := i.find(local, i.of)
	if i.source != nil {
		i.crossCheck(nodeColumn, cellColumn)
		return
	}
	cellColumn = cmp.Or(cellColumn, i.find(localIndex, i.of))
	if !i.has(local, localIndex) {
		cellColumn = i.find(sector, i.of)
	}
	switch {
	case cellColumn == nil:
	case len(partsOf(i.value(cellColumn))) > 1:
		i.readWhole(cellColumn)
	case nodeColumn != nil && cellColumn.role == sector && !consistsOf(i.value(cellColumn), decimalDigits+".,"):
		i.fail(cellColumn, `%q does not tell the cell's identity; add a column "cell_id" or "eci"`, i.value(cellColumn))
	case nodeColumn != nil:
		i.join(cellColumn, i.number(nodeColumn, withoutNodeKind(i.take(nodeColumn)), i.nodeBits()), i.number(cellColumn, i.take(cellColumn), i.bits()))
	case i.has(node) && i.number(cellColumn, i.value(cellColumn), i.bits()) <= 0xff:
		i.fail(i.byRole[node][0], "the row does not identify a cell")
	default:
		i.readWhole(cellColumn)
		if i.id <= 0xff {
			i.joinStation(cellColumn)
		}
	}
}

// joinStation takes a site's number for its node's ID, if the capture bears that out.
func (i *identity) joinStation(cellColumn *column) {
	const lack = `%d is only the cell's number within its node; add a column "enb_id" or "gnb_id"`
	cellID, c := i.id, i.find(station, i.of)
	nodeID, err := parseNumber(withoutNodeKind(i.take(c)), i.nodeBits(), c != nil && c.hex)
	if err != nil {
		i.fail(cellColumn, lack, cellID)
		return
	}
	i.doubt(whetherNode, cellColumn, lack, cellID)
	i.source = nil
	i.join(cellColumn, nodeID, cellID)
}

func (i *identity) nodeBits() int {
	if i.of == lte {
		return 20
	}
	return longestGNB
}

// crossCheck holds a whole identity against the parts beside it, if they are
// numbers: such columns may as well have names.
func (i *identity) crossCheck(nodeColumn, cellColumn *column) {
	if nodeColumn == nil || nodeColumn.of&i.of == 0 {
		return
	}
	nodeID, err := parseNumber(withoutNodeKind(i.value(nodeColumn)), i.bits(), nodeColumn.hex)
	if err != nil || nodeID == 0 {
		return
	}
	// An eNB ID has 18, 20, 21 or 28 bits.
	spares := []int{8, 10, 7, 0}
	if i.of == nr {
		spares = []int{4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14}
	}
	at := slices.IndexFunc(spares, func(spare int) bool { return i.id>>spare == nodeID })
	if at < 0 {
		i.fail(nodeColumn, "this gives the node %d, but %q gives a cell of another; correct one of them", nodeID, i.source.title)
		return
	}
	if cellColumn == nil || spares[at] == 0 {
		return
	}
	cellID, err := parseNumber(i.value(cellColumn), i.bits(), cellColumn.hex)
	// One too large to be the cell's part is the planner's own number.
	if err == nil && cellID < 1<<spares[at] {
		i.agree(cellColumn, nodeID<<spares[at]|cellID)
	}
}

// join puts a node's ID and a cell's number together.
func (i *identity) join(c *column, nodeID, cellID uint64) {
	spare := 8
	if i.of == nr {
		spare = i.spareNRBits(c, nodeID, cellID)
	}
	switch {
	case spare == 0:
	case nodeID>>(i.bits()-spare) != 0:
		i.fail(c, "the node's ID %d has more than %d bits", nodeID, i.bits()-spare)
	case cellID>>spare == 0:
		i.agree(c, nodeID<<spare|cellID)
	case cellID>>spare == nodeID: // some exports have the whole identity under this title
		i.agree(c, cellID)
	default:
		i.fail(c, "%d is over %d, and is no identity of node %d either", cellID, 1<<spare-1, nodeID)
	}
}

// spareNRBits is what a gNB's ID leaves for its cells, or 0 if nothing tells.
func (i *identity) spareNRBits(c *column, nodeID, cellID uint64) int {
	stated := i.find(nodeBits, nr)
	if stated != nil {
		length := int(i.number(stated, i.take(stated), 6))
		if length < shortestGNB || length > longestGNB {
			i.fail(stated, "%d is not %d to %d", length, shortestGNB, longestGNB)
			return 0
		}
		return ident.NRBits - length
	}
	if cellID>>(ident.NRBits-shortestGNB) != 0 {
		return max(1, bits.Len64(cellID)-bits.Len64(nodeID)) // it can only be the whole identity
	}
	length := cmp.Or(i.network.gnbLengths[nodeID], i.gnbLength)
	if length != 0 {
		i.usedLength = length
		return ident.NRBits - length
	}
	if i.network.generations&nr != 0 {
		i.doubt(whichLength, c, `neither the list nor the capture tells how long the gNB ID is; add a column "gnb_id_length" or "nci"`)
	}
	i.passOver(`for want of a column "gnb_id_length"`)
	return 0
}

// readAreaAndCell reads a 2G cell, or the service area by which a 3G cell is warned.
func (i *identity) readAreaAndCell() {
	c := i.find(sac, i.of)
	if c == nil && i.of == umts && i.find(global, umts) != nil && i.find(global, umts).of == umts || i.of == gsm {
		i.readWholes(global)
	}
	if i.source != nil {
		return
	}
	if c == nil {
		c = cmp.Or(i.find(local, i.of), i.find(whole, anyGeneration))
		i.open[whetherSAC] = i.open[whetherSAC] || i.of == umts && i.network.generations&umts != 0
		if i.of == umts && !i.reading.ciIsSAC {
			i.passOver(`as 3G cells without a "sac", by which alone they are warned`)
			return
		}
	}
	areaColumn := i.findShared(area, i.of)
	if c == nil || areaColumn == nil {
		i.passOver(`as 2G or 3G cells without "lac" and "ci" or "sac"`)
		return
	}
	i.agree(c, i.areaCode(areaColumn, 16)<<16|i.number(c, i.take(c), 16))
}

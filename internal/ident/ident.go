// Package ident holds the identities of networks, cells, areas and nodes as
// small comparable values, and gives them the names that users see.
package ident

import (
	"fmt"
	"strconv"
)

// PLMN is a network's three octets as they are on the wire.
type PLMN uint32

// String gives MCC-MNC. The digits are packed in order, with a filler before a
// two-digit MNC (TS 36.413 §9.2.3.8), unlike in NAS.
func (p PLMN) String() string { return string(p.appendTo(nil)) }

func (p PLMN) appendTo(b []byte) []byte {
	for i, shift := range [...]uint{16, 20, 8, 12, 0, 4} {
		digit := p >> shift & 0xf
		if i == 3 {
			b = append(b, '-')
			if digit == 0xf {
				continue
			}
		}
		b = append(b, hexDigits[digit])
	}
	return b
}

// InJapan reports whether the MCC is 440 or 441.
func (p PLMN) InJapan() bool { return p>>16 == 0x44 && p>>8&0xf <= 1 }

// IsValid reports whether every digit is decimal, the filler aside.
func (p PLMN) IsValid() bool {
	for shift := 0; shift < 24; shift += 4 {
		digit := p >> shift & 0xf
		if digit > 9 && (shift != 12 || digit != 0xf) {
			return false
		}
	}
	return true
}

// Cell is the identity of a cell of any generation. The cells of one eNB or
// gNB are neighbours in numeric order.
type Cell uint64

// Widths of a cell identity.
const (
	LTEBits = 28
	NRBits  = 36
)

// cellForm is the top of a Cell, above the PLMN and the identity.
type cellForm uint8

const (
	formLTE cellForm = iota
	formNR
	formSAI
	formGSM
	formGSMInArea
	formGSMAlone
	// These stand for all of a BSC's cells in an area, where none is known.
	formWholeArea
	formWholeBSS

	formShift = 60
)

func newCell(form cellForm, p PLMN, id uint64) Cell {
	return Cell(form)<<formShift | Cell(p)<<NRBits | Cell(id)
}

func (c Cell) form() cellForm { return cellForm(c >> formShift) }

// LTE returns the E-UTRA cell with that identity.
func LTE(p PLMN, id uint64) Cell { return newCell(formLTE, p, id) }

// NR returns the NR cell with that identity.
func NR(p PLMN, id uint64) Cell { return newCell(formNR, p, id) }

// IsNR tells NR from the other radios.
func (c Cell) IsNR() bool { return c.form() == formNR }

// Generation is that of a radio: 2 for GSM, up to 5 for NR.
type Generation uint8

func (g Generation) String() string { return strconv.Itoa(int(g)) + "G" }

// Generation is that of the cell's radio.
func (c Cell) Generation() Generation {
	switch c.form() {
	case formNR:
		return 5
	case formLTE:
		return 4
	case formSAI:
		return 3
	}
	return 2
}

// PLMN is the cell's network, or 0 if its form does not say.
func (c Cell) PLMN() PLMN {
	if c.form() > formGSM {
		return 0
	}
	return PLMN(c >> NRBits & 0xffffff)
}

// ID is the identity within the network: in 2G and 3G, the LAC and then the CI.
func (c Cell) ID() uint64 { return uint64(c & (1<<NRBits - 1)) }

// Site is the range of cells taken to share c's node when the node's ID is not
// known: those of a macro eNB, or of a gNB with the longest possible ID. A 2G
// or 3G identity says nothing of its node.
func (c Cell) Site() Range {
	switch c.form() {
	case formNR:
		return Range{c &^ 0xf, c | 0xf}
	case formLTE:
		return Range{c &^ 0xff, c | 0xff}
	}
	return Range{c, c}
}

func (c Cell) String() string { return c.Name(0) }

// Name is the cell's name within the private network nid, if there is one.
func (c Cell) Name(nid NID) string {
	if c.form() > formNR {
		return c.locatedName()
	}
	prefix, digits := "lte:", 7
	if c.IsNR() {
		prefix, digits = "nr:", 9
	}
	b := c.PLMN().appendTo(append(make([]byte, 0, 32), prefix...))
	b = appendHex(append(b, '-'), c.ID(), digits)
	if nid != 0 {
		b = appendHex(append(b, '@'), uint64(nid), nidDigits)
	}
	return string(b)
}

// Range is the cells from First to Last.
type Range struct{ First, Last Cell }

// Has reports whether c lies in the range.
func (r Range) Has(c Cell) bool { return r.First <= c && c <= r.Last }

// NID tells private networks of one PLMN apart. Zero is no NID.
type NID uint64

const nidDigits = 11

// NewNID marks 44 bits as a NID, so that a NID of all zeros is still one.
func NewNID(bits uint64) NID { return NID(bits | 1<<44) }

func (n NID) String() string {
	if n == 0 {
		return ""
	}
	return string(appendHex(nil, uint64(n), nidDigits))
}

// Area is a tracking, emergency or location area. Zero is no area.
type Area uint64

// AreaKind tells the forms of Area apart.
type AreaKind uint8

// The forms of Area.
const (
	EPSTracking AreaKind = iota + 1
	FiveGSTracking
	Emergency
	// Location is a 2G or 3G location area, and LocationCode one without its PLMN.
	Location
	LocationCode
	// WholeBSS is all the cells of the BSC that sends or gets it.
	WholeBSS
)

// NewArea returns an area. Only tracking areas and a Location have a PLMN.
func NewArea(kind AreaKind, p PLMN, code uint64) Area {
	return Area(kind)<<48 | Area(p)<<24 | Area(code)
}

// Kind is the area's form.
func (a Area) Kind() AreaKind { return AreaKind(a >> 48) }

// PLMN is a tracking area's network.
func (a Area) PLMN() PLMN { return PLMN(a >> 24 & 0xffffff) }

// Code is the TAC, the LAC or the emergency area ID.
func (a Area) Code() uint64 { return uint64(a & 0xffffff) }

func (a Area) String() string {
	switch a.Kind() {
	case Emergency:
		return fmt.Sprintf("eai:%06x", a.Code())
	case Location:
		return fmt.Sprintf("lai:%s-%04x", a.PLMN(), a.Code())
	case LocationCode:
		return fmt.Sprintf("lac:%04x", a.Code())
	case WholeBSS:
		return "bss"
	case FiveGSTracking:
		return fmt.Sprintf("tai:%s-%06x", a.PLMN(), a.Code())
	default:
		return fmt.Sprintf("tai:%s-%04x", a.PLMN(), a.Code())
	}
}

// NodeKind is the type of a node that can name itself.
type NodeKind uint8

// The types of node. Zero is no node.
const (
	ENB NodeKind = iota + 1
	GNB
	NgENB
	DU
	N3IWF
)

var nodePrefixes = [...]string{ENB: "enb:", GNB: "gnb:", NgENB: "ngenb:", DU: "du:", N3IWF: "n3iwf:"}

// Node is a global node ID, or the ID of a DU within its CU.
type Node struct {
	ID   uint64
	PLMN PLMN
	Kind NodeKind
	Bits uint8
}

// Cells is the range of cells whose identity begins with the node's ID, if
// that holds for its kind.
func (n Node) Cells() (Range, bool) {
	var first Cell
	var spare uint8
	switch n.Kind {
	case ENB, NgENB:
		spare = LTEBits - n.Bits
		first = LTE(n.PLMN, n.ID<<spare)
	case GNB:
		spare = NRBits - n.Bits
		first = NR(n.PLMN, n.ID<<spare)
	default:
		return Range{}, false
	}
	return Range{first, first | (1<<spare - 1)}, true
}

func (n Node) String() string {
	b := []byte(nodePrefixes[n.Kind])
	if n.Kind != DU {
		b = append(n.PLMN.appendTo(b), '-')
	}
	return string(strconv.AppendUint(b, n.ID, 10))
}

const hexDigits = "0123456789abcdef"

func appendHex(b []byte, v uint64, digits int) []byte {
	for shift := 4 * (digits - 1); shift >= 0; shift -= 4 {
		b = append(b, hexDigits[v>>shift&0xf])
	}
	return b
}

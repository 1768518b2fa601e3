package decode

import (
	"math"

	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/internal/per"
)

// builder is a Body in the making. The schema tables name its methods.
type builder struct {
	Body
	draft common // the Body's
	scratch
	listed []cellReport  // beside Cells
	nodes  map[Field]*IE // only with a tree
	latest readContents  // outlasts a reset
}

// scratch holds values until the type that they belong to ends.
type scratch struct {
	field    Field // that of the IE at hand
	width    uint8 // of the last bit string
	plmn     ident.PLMN
	cell     Cell
	area     Area
	group    uint16 // the area that cells are being listed under
	reported bool
	tac      uint64 // or LAC
	node     Node
	inner    nested // the last unconstrained octet string

	longPeriod uint32
	coding     byte
	sibs       []nested
	segment    segment
	// earlier finds the segment that comes before one, on W1.
	earlier   func(*segment) *segment
	diagnosis diagnosis

	// CBSP only.
	length, pageCount, pagesRead int
	pageLength, form             uint8
	ci                           uint16
}

// nested is an encoding inside an octet string.
type nested struct {
	reader per.Reader
	node   *IE
}

var noDetails Details

func (b *builder) reset(spec *messageSpec, raw []byte, cut string) {
	b.draft = common{spec: spec, raw: raw}
	b.Body = Body{Protocol: spec.protocol, Kind: spec.kind, Cells: b.Cells[:0], Areas: b.Areas[:0], common: &b.draft, Details: &noDetails}
	b.scratch, b.listed = scratch{}, b.listed[:0]
	if cut != "" {
		b.details().Cut = cut
	}
}

func (b *builder) details() *Details {
	if b.Details == &noDetails {
		b.Details = &Details{}
	}
	return b.Details
}

// hasRoomFor bounds the defects kept of each kind: a list can repeat one
// 65,535 times.
func (b *builder) hasRoomFor(kind DefectKind) bool {
	const most = 8
	count := 0
	for _, d := range b.Defects {
		count += bit(d.Kind == kind)
	}
	return count < most
}

func (b *builder) setMessageID(v uint64)      { b.MessageID = uint16(v) }
func (b *builder) setSerial(v uint64)         { b.Serial = uint16(v) }
func (b *builder) setTransaction(v uint64)    { b.TransactionID = uint16(v) }
func (b *builder) setNotifiedID(v uint64)     { b.details().NotifiedID = uint16(v) }
func (b *builder) setNotifiedSerial(v uint64) { b.details().NotifiedSerial = uint16(v) }
func (b *builder) setNID(v uint64)            { b.details().NID = ident.NewNID(v) }
func (b *builder) setPeriod(v uint64)         { b.details().Period = uint32(min(v, math.MaxInt32)) }
func (b *builder) setLongPeriod(v uint64)     { b.longPeriod = uint32(v) }
func (b *builder) setBroadcasts(v uint64)     { b.details().Broadcasts = uint16(v) }
func (b *builder) setWarningType(v uint64)    { b.details().WarningType = uint16(v) }
func (b *builder) setCoding(v uint64)         { b.coding = byte(v) }
func (b *builder) setContents(v []byte)       { b.details().contents = v }
func (b *builder) setFence(v []byte)          { b.details().fence = v }
func (b *builder) setPLMN(v uint64)           { b.plmn = ident.PLMN(v) }
func (b *builder) setTAC(v uint64)            { b.tac = v }
func (b *builder) setLTECell(v uint64)        { b.cell = ident.LTE(b.plmn, v) }
func (b *builder) setNRCell(v uint64)         { b.cell = ident.NR(b.plmn, v) }

func (b *builder) setNodeName(v []byte) {
	if len(v) > 0 {
		b.details().NodeName = string(v)
	}
}

func (b *builder) useNotification() {
	const identity = FieldMessageID | FieldSerial
	b.MessageID, b.Serial = b.NotifiedID, b.NotifiedSerial
	b.present, b.unknown = b.present|identity, b.unknown&^identity
}

// isDummy knows the all-zero values that fill SBc-AP's mandatory LTE IEs when
// the real ones are in the 5GS extensions (TS 29.168 §4.3.4.2.7).
func (b *builder) isDummy(id uint64) bool { return b.Protocol == SBcAP && b.plmn == 0 && id == 0 }

func (b *builder) addCell(uint64) {
	if !b.isDummy(b.cell.ID()) {
		b.Cells, b.listed = append(b.Cells, b.cell), append(b.listed, cellReport{area: b.group})
	}
}

func (b *builder) removeCell(uint64) { b.details().RemovedCells = append(b.RemovedCells, b.cell) }

func (b *builder) changeCell(to CellState) {
	b.details().CellChanges = append(b.CellChanges, CellChange{b.cell, to})
}

func (b *builder) setServiceState(v uint64) {
	if v <= uint64(OutOfService-InService) {
		b.changeCell(InService + CellState(v))
	}
}

func (b *builder) setCount(v uint64) {
	last := len(b.Cells) - 1
	if last >= 0 && b.Cells[last] == b.cell {
		b.listed[last].broadcasts, b.reported = uint16(v), true
	}
}

func addArea(kind ident.AreaKind) func(*builder, uint64) {
	return func(b *builder, code uint64) {
		b.area = ident.NewArea(kind, b.plmn, code)
		if kind == ident.Emergency {
			b.area = ident.NewArea(kind, 0, code)
		} else if b.isDummy(code) {
			return
		}
		switch b.field {
		case FieldRoute:
			b.details().Route = append(b.Route, b.area)
		case FieldUnknownAreas:
			b.details().UnknownAreas = append(b.UnknownAreas, b.area)
		default:
			b.Areas = append(b.Areas, b.area)
		}
	}
}

// addSupportedArea is for Setup, where the TAC comes before its PLMNs.
func addSupportedArea(kind ident.AreaKind) func(*builder, uint64) {
	add := addArea(kind)
	return func(b *builder, plmn uint64) {
		b.setPLMN(plmn)
		add(b, b.tac)
	}
}

// beginGroup lists the cells that follow under the area just read.
func (b *builder) beginGroup(uint64) {
	n := len(b.Areas)
	if n > 0 && n <= math.MaxUint16 && b.Areas[n-1] == b.area {
		b.group, b.reported = uint16(n), true
	}
}

func (b *builder) endGroup(uint64) { b.group = 0 }

// setServedTAC puts the F1 cell just read into a tracking area.
func (b *builder) setServedTAC(tac uint64) {
	addArea(ident.FiveGSTracking)(b, tac)
	b.beginGroup(0)
	b.listed[len(b.listed)-1].area, b.group = b.group, 0
}

func nodeID(kind ident.NodeKind) func(*builder, uint64) {
	return func(b *builder, id uint64) {
		b.node = Node{ID: id, PLMN: b.plmn, Kind: kind, Bits: b.width}
		if kind == ident.DU {
			b.node = Node{ID: id, Kind: kind}
		}
		switch {
		case b.isDummy(id):
		case b.field == FieldEmptyNodes:
			b.details().EmptyNodes = append(b.EmptyNodes, b.node)
		default:
			b.details().Node = b.node
		}
	}
}

package decode

import (
	"iter"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/cbs"
)

// HasController reports whether the protocol joins a CBC to a BSC or an RNC.
func (p Protocol) HasController() bool { return p == CBSP || p == SABP }

// Why a Decoder passes over a PDU of such a protocol, in capture.File.Skipped.
const (
	// SkippedBroadcast is for ordinary cell broadcasts, such as area names and news.
	SkippedBroadcast = "other-broadcast"
	// SkippedUpkeep is for keep-alives, load queries and SET-DRX.
	SkippedUpkeep = "cbc-upkeep"
)

// Channel is the broadcast channel of a 2G text. An ETWS primary notification
// has none.
type Channel uint8

// The channels.
const (
	NoChannel Channel = iota
	BasicChannel
	ExtendedChannel
)

func (c Channel) String() string { return [...]string{"", "basic", "extended"}[c] }

// CellFailure is one entry of a BSC's or RNC's Failure List.
type CellFailure struct {
	// Either Cell or Area is set.
	Cell Cell
	Area Area
	// Cause is in words, and Reason is what it says of the warning.
	Cause  string
	Reason FailureReason
}

// FailureReason is a cause, whatever number its protocol gives it.
type FailureReason uint8

// The causes that say whether the node holds the warning there.
const (
	OtherReason FailureReason = iota
	NotIdentified
	AlreadyUsed
)

// CountInfo says what a controller's count of broadcasts is worth.
type CountInfo uint8

// NoCount is for a cell that is listed without one.
const (
	NoCount CountInfo = iota
	CountExact
	CountOverflow
	CountUnknown
)

// CountInfo qualifies Count(i), on CBSP and SABP.
func (b *Body) CountInfo(i int) CountInfo { return b.reportOf(i).info }

// IsDownward is Kind.IsDownward, and knows the sender of a message of kind Other too.
func (b *Body) IsDownward() bool {
	if b.spec.kind == Other {
		return b.spec.outcome() == initiating
	}
	return b.spec.kind.IsDownward()
}

// Interval is the exact repetition period, of which Period is the nearest second.
func (b *Body) Interval() time.Duration {
	if b.periodUnits > 0 {
		return time.Duration(b.periodUnits) * cbspPeriodUnit
	}
	return time.Duration(b.Period) * time.Second
}

// OtherCells completes the short forms in a BSC's message. It yields the cells
// that this BSC has named for ordinary broadcasts, in all that has been decoded
// by the time of the call.
func (b *Body) OtherCells() iter.Seq[Cell] { return maps.Keys(b.otherCells) }

type cellSet map[Cell]struct{}

// bscCells is all that is kept of ordinary broadcasts.
type bscCells struct {
	byAddress map[netip.Addr]cellSet
	size      int
}

func (all *bscCells) note(pdu *capture.PDU, b *builder) {
	const most = 1 << 19
	if b.Protocol != CBSP || b.IsDownward() || b.Kind != Other && !b.NamesShortCell() {
		return
	}
	address := pdu.Src().Addr()
	if all.byAddress == nil {
		all.byAddress = map[netip.Addr]cellSet{}
	}
	if all.byAddress[address] == nil && all.size < most {
		all.byAddress[address] = cellSet{}
		all.size++
	}
	cells := all.byAddress[address]
	if b.Kind != Other {
		b.details().otherCells = cells
		return
	}
	for _, c := range b.Cells {
		_, known := cells[c]
		if !known && all.size < most && b.spec.kind != Other && b.Has(FieldList) {
			cells[c] = struct{}{}
			all.size++
		}
	}
}

// NamesShortCell reports whether it lists a 2G cell without its PLMN.
func (b *Body) NamesShortCell() bool {
	return slices.ContainsFunc(b.Cells, Cell.IsShort) || slices.ContainsFunc(b.Failures, func(f CellFailure) bool { return f.Cell.IsShort() })
}

// The parts that CBSP and SABP share. A kill and a status query name their
// warning by the old serial number; a replace names two.
var (
	oldSerial = bits(16).into(func(b *builder, v uint64) { b.details().OldSerial = uint16(v) }).meaning(describeSerial)

	completedCount = is("Number of Broadcasts Completed", integer(0, 65535).into(func(b *builder, v uint64) {
		b.setCount(v)
		b.setCountInfo(CountExact)
	}))
)

// causeTable is a protocol's causes, with the numbers of those that have a meaning for us.
type causeTable struct {
	names                      []string
	notIdentified, alreadyUsed uint64
	ofProtocol                 []uint64
}

// ofMessage is the cause of an Error Indication.
func (t *causeTable) ofMessage() *typ {
	return integer(0, 255).meaning(describeCause).into(func(b *builder, v uint64) {
		b.details().Cause, b.ProtocolCause = causeName(t.names, v), slices.Contains(t.ofProtocol, v)
	})
}

// ofCell ends an entry of a Failure List, whose cell or area has just been read.
func (t *causeTable) ofCell() part {
	store := func(b *builder, v uint64) {
		failure := CellFailure{Cell: b.cell, Area: b.area, Cause: causeName(t.names, v)}
		switch v {
		case t.notIdentified:
			failure.Reason = NotIdentified
		case t.alreadyUsed:
			failure.Reason = AlreadyUsed
		}
		b.details().Failures = append(b.Failures, failure)
	}
	return is("Cause", integer(0, 255).into(store).meaning(func(_ *builder, v uint64) string { return causeName(t.names, v) }))
}

// addPlace lists the cell or the area just read.
func (b *builder) addPlace(uint64) {
	switch {
	case b.field != FieldList:
	case b.cell != 0:
		b.addCell(0)
	case b.area != 0:
		b.Areas = append(b.Areas, b.area)
	}
}

func describePlace(b *builder, _ uint64) string {
	if b.cell == 0 {
		return b.area.String()
	}
	return b.cell.String()
}

// setCountInfo also gives the count the value that means the same elsewhere.
func (b *builder) setCountInfo(info CountInfo) {
	last := len(b.Cells) - 1
	if last < 0 || b.Cells[last] != b.cell {
		return
	}
	report := &b.listed[last]
	report.info = info
	switch info {
	case CountOverflow:
		report.broadcasts = 65535
	case CountUnknown:
		report.broadcasts = 0
	}
}

// interpretController does for both protocols what their tables cannot.
func (b *builder) interpretController() {
	if b.spec.resets {
		b.present |= FieldCancelAll
	}
	if b.Kind == Failure && !b.Lacks(FieldFailures) {
		b.listFailures()
	}
	if !b.Kind.IsDownward() {
		b.mergeRepeatedCells()
	}
	if b.Kind == Restart && b.Lacks(FieldRecovery) { // TS 25.419 §8.7.2
		b.details().DataLost = true
	}
	if b.Has(fieldNoContents) { // TS 25.419 §8.2.2
		const dummies = FieldContents | FieldPeriod | FieldBroadcasts | fieldCoding
		b.present, b.unknown = b.present&^dummies, b.unknown&^dummies
		b.details().contents, b.Period, b.Broadcasts = nil, 0, 0
	} else if !b.Lacks(fieldNoContents) {
		b.unknown |= FieldContents | FieldPeriod | FieldBroadcasts
	}
	if b.Has(FieldMessageID) && !cbs.IsWarning(b.MessageID) {
		b.Kind = Other
	}
}

// listFailures gives a failure indication its cells, as on every other protocol.
func (b *builder) listFailures() {
	b.field = FieldList
	for _, failure := range b.Failures {
		b.cell, b.area = failure.Cell, failure.Area
		b.addPlace(0)
	}
	if b.Has(FieldFailures) {
		b.present |= FieldList
	} else {
		b.unknown |= FieldList
	}
}

// mergeRepeatedCells leaves one entry for a cell that is both counted and listed.
func (b *builder) mergeRepeatedCells() {
	if !b.reported || !slices.ContainsFunc(b.listed, func(r cellReport) bool { return r.info == NoCount }) {
		return
	}
	places, kept := map[Cell]int{}, 0
	for i, cell := range b.Cells {
		place, repeated := places[cell]
		if !repeated {
			places[cell], b.Cells[kept], b.listed[kept] = kept, cell, b.listed[i]
			kept++
		} else if b.listed[i].info != NoCount {
			b.listed[place] = b.listed[i]
		}
	}
	b.Cells, b.listed = b.Cells[:kept], b.listed[:kept]
}

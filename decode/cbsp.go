package decode

import (
	"fmt"
	"time"

	"github.com/pwsdump/pwsdump/internal/cbs"
)

// TS 48.049 §8.1.3, as Osmocom and Wireshark read it. A procedure here is a
// message type, and IEs may come in any order.
var cbspMessages = []*messageSpec{
	{name: "WRITE-REPLACE", procedure: 1, kind: WriteRequest, ies: []ieSpec{
		cbspMessageID, cbspNewSerial, cbspReplaced, cbspCells,
		cbspChannel, cbspCategory, cbspPeriod, cbspBroadcasts, cbspPageCount, cbspCoding, cbspPage,
		cbspEmergency, cbspWarningType, may(cbspSecurity), cbspWarningPeriod,
	}, bodies: []Field{
		FieldChannel | fieldCategory | FieldPeriod | FieldBroadcasts | fieldPageCount | fieldCoding | FieldContents,
		fieldPaging | FieldWarningType | FieldWarningPeriod,
	}},
	{name: "WRITE-REPLACE COMPLETE", procedure: 2, kind: WriteResponse, ies: []ieSpec{
		cbspMessageID, cbspNewSerial, cbspReplaced, may(cbspCounts), may(cbspCells), may(cbspChannel),
	}},
	{name: "WRITE-REPLACE FAILURE", procedure: 3, kind: WriteResponse, ies: []ieSpec{
		cbspMessageID, cbspNewSerial, cbspReplaced, cbspFailures, may(cbspCounts), may(cbspCells), may(cbspChannel),
	}},

	{name: "KILL", procedure: 4, kind: CancelRequest, ies: []ieSpec{cbspMessageID, cbspOldSerial, cbspCells, may(cbspChannel)}},
	{name: "KILL COMPLETE", procedure: 5, kind: CancelResponse, ies: []ieSpec{
		cbspMessageID, cbspOldSerial, may(cbspCounts), may(cbspCells), may(cbspChannel),
	}},
	{name: "KILL FAILURE", procedure: 6, kind: CancelResponse, ies: []ieSpec{
		cbspMessageID, cbspOldSerial, cbspFailures, may(cbspCounts), may(cbspCells), may(cbspChannel),
	}},

	{name: "LOAD QUERY", procedure: 7, kind: Other, ies: []ieSpec{cbspCells, cbspChannel}},
	{name: "LOAD QUERY COMPLETE", procedure: 8, kind: Other, succeeds: true, ies: []ieSpec{cbspLoads, cbspChannel}},
	{name: "LOAD QUERY FAILURE", procedure: 9, kind: Other, fails: true, ies: []ieSpec{cbspFailures, cbspChannel, may(cbspLoads)}},

	{name: "MESSAGE STATUS QUERY", procedure: 10, kind: StatusRequest, ies: []ieSpec{cbspMessageID, cbspOldSerial, cbspCells, cbspChannel}},
	{name: "MESSAGE STATUS QUERY COMPLETE", procedure: 11, kind: StatusResponse, ies: []ieSpec{cbspMessageID, cbspOldSerial, cbspCounts, cbspChannel}},
	{name: "MESSAGE STATUS QUERY FAILURE", procedure: 12, kind: StatusResponse, ies: []ieSpec{
		cbspMessageID, cbspOldSerial, cbspFailures, cbspChannel, may(cbspCounts),
	}},

	{name: "SET-DRX", procedure: 13, kind: Other, ies: []ieSpec{cbspCells, cbspChannel, may(cbspSchedule), may(cbspSlots)}},
	{name: "SET-DRX COMPLETE", procedure: 14, kind: Other, succeeds: true, ies: []ieSpec{cbspCells, cbspChannel}},
	{name: "SET-DRX FAILURE", procedure: 15, kind: Other, fails: true, ies: []ieSpec{cbspFailures, may(cbspCells), cbspChannel}},

	{name: "RESET", procedure: 16, kind: CancelRequest, resets: true, ies: []ieSpec{cbspCells}},
	{name: "RESET COMPLETE", procedure: 17, kind: CancelResponse, resets: true, ies: []ieSpec{cbspCells}},
	{name: "RESET FAILURE", procedure: 18, kind: CancelResponse, resets: true, ies: []ieSpec{cbspFailures, may(cbspCells)}},

	{name: "RESTART", procedure: 19, kind: Restart, ies: []ieSpec{cbspCells, cbspBroadcastType, may(cbspRecovery)}},
	{name: "FAILURE", procedure: 20, kind: Failure, ies: []ieSpec{cbspFailures, cbspBroadcastType}},
	{name: "ERROR INDICATION", procedure: 21, kind: ErrorIndication, ies: []ieSpec{
		cbspCause, may(cbspMessageID), may(cbspNewSerial), cbspReplaced, may(cbspChannel),
	}},

	{name: "KEEP-ALIVE", procedure: 22, kind: Other, ies: []ieSpec{cbspKeepAlive}},
	{name: "KEEP-ALIVE COMPLETE", procedure: 23, kind: Other, succeeds: true},
}

// §8.2.1, by code. Only the four lists have a length on the wire.
var (
	cbspPage          = ieSpec{1, "Message Content", mandatory, cbspPageType, FieldContents}
	cbspOldSerial     = ieSpec{2, "Old Serial Number", mandatory, serial, FieldSerial}
	cbspReplaced      = ieSpec{2, "Old Serial Number", optional, oldSerial, FieldOldSerial}
	cbspNewSerial     = ieSpec{3, "New Serial Number", mandatory, serial, FieldSerial}
	cbspCells         = ieSpec{4, "Cell List", mandatory, placeList(), FieldList}
	cbspCategory      = ieSpec{5, "Category", mandatory, octetEnum("high priority", "background", "normal"), fieldCategory}
	cbspPeriod        = ieSpec{6, "Repetition Period", mandatory, bits(16).into((*builder).setPeriodUnits).meaning(describePeriodUnits), FieldPeriod}
	cbspBroadcasts    = ieSpec{7, "Number of Broadcasts Requested", mandatory, broadcastsRequested, FieldBroadcasts}
	cbspCounts        = ieSpec{8, "Number of Broadcasts Completed List", mandatory, placeList(completedCount, cbspCountInfo), FieldList}
	cbspFailures      = ieSpec{9, "Failure List", mandatory, failureList(cbspCauses.ofCell()), FieldFailures}
	cbspLoads         = ieSpec{10, "Radio Resource Loading List", mandatory, placeList(is("Load 1", percent), is("Load 2", percent)), FieldList}
	cbspCause         = ieSpec{11, "Cause", mandatory, cbspCauses.ofMessage(), FieldCause}
	cbspCoding        = ieSpec{12, "Data Coding Scheme", mandatory, coding, fieldCoding}
	cbspRecovery      = ieSpec{13, "Recovery Indication", mandatory, octetEnum("data available", "data lost").into(dataLostIf(1)), FieldRecovery}
	cbspMessageID     = ieSpec{14, "Message Identifier", mandatory, messageID, FieldMessageID}
	cbspEmergency     = ieSpec{15, "Emergency Indicator", mandatory, octetEnum("reserved", "ETWS"), fieldPaging}
	cbspWarningType   = ieSpec{16, "Warning Type", mandatory, warningType, FieldWarningType}
	cbspSecurity      = ieSpec{17, "Warning Security Information", mandatory, securityInformation, 0}
	cbspChannel       = ieSpec{18, "Channel Indicator", mandatory, octetEnum("basic", "extended").into((*builder).setChannel), FieldChannel}
	cbspPageCount     = ieSpec{19, "Number of Pages", mandatory, octet.into((*builder).setPageCount), fieldPageCount}
	cbspSchedule      = ieSpec{20, "Schedule Period", mandatory, octet, 0}
	cbspSlots         = ieSpec{21, "Number of Reserved Slots", mandatory, octet, 0}
	cbspBroadcastType = ieSpec{22, "Broadcast Message Type", mandatory, octetEnum("text", "emergency").into((*builder).setBroadcastType), FieldBroadcastType}
	cbspWarningPeriod = ieSpec{23, "Warning Period", mandatory, codedPeriod.into((*builder).setWarningPeriod), FieldWarningPeriod}
	cbspKeepAlive     = ieSpec{24, "Keep Alive Repetition Period", mandatory, codedPeriod, 0}
)

var (
	octet       = integer(0, 255)
	percent     = octet.meaning(unit("%"))
	codedPeriod = octetUpTo(186).meaning(describeCodedPeriod)

	cbspPageType = sequence(
		is("User Information Length", octet.into((*builder).setPageLength)),
		is("Page", octets(cbs.PageOctets, cbs.PageOctets).intoBytes((*builder).addPage)),
	).repeatable()

	cbspCountInfo = is("Number of Broadcasts Completed Info", octetEnum("valid", "overflow", "unknown").into(func(b *builder, v uint64) {
		b.setCountInfo(CountExact + CountInfo(v))
	}))

	// §8.2.13.
	cbspCauses = causeTable{
		names: words(`parameter not recognised; parameter value invalid; message reference not identified; cell identity not valid;
			unrecognised message; missing mandatory element; BSC capacity exceeded; cell memory exceeded; BSC memory exceeded;
			broadcast not supported; broadcast not operational; incompatible DRX parameter; extended channel not supported;
			message reference already used; unspecified error; LAI or LAC not valid`),
		notIdentified: 2, alreadyUsed: 13, ofProtocol: []uint64{0, 1, 4, 5},
	}
)

func (b *builder) setChannel(v uint64)       { b.details().Channel = BasicChannel + Channel(v) }
func (b *builder) setBroadcastType(v uint64) { b.details().Emergency = v == 1 }
func (b *builder) setWarningPeriod(v uint64) { b.details().WarningPeriod = uint32(codedSeconds(v)) }
func (b *builder) setPageCount(v uint64)     { b.pageCount = int(v) }
func (b *builder) setPageLength(v uint64)    { b.pageLength = byte(v) }

// addPage builds the contents as the other protocols carry them: a count, then
// each page with its length behind it.
func (b *builder) addPage(page []byte) {
	d := b.details()
	if d.contents == nil {
		d.contents = []byte{0}
	}
	b.pagesRead++
	d.contents[0] = byte(min(b.pagesRead, 255))
	d.contents = append(d.contents, page...)
	if len(page) == cbs.PageOctets {
		d.contents = append(d.contents, b.pageLength)
	}
}

// TS 23.041 §9.3.8.
const cbspPeriodUnit = 1883 * time.Millisecond

// periodReadings gives a Repetition Period's units as we take them, and as the
// other side of the dispute does. Wireshark reads twelve bits around a spare
// half octet, and Osmocom all sixteen: so must a sender that fills that half.
func periodReadings(v uint64) (taken, other uint64, otherLayout string) {
	twelve := v>>8<<4 | v&0xf
	if v&0xf0 != 0 {
		return v, twelve, "12 bits"
	}
	return twelve, v, "16 bits"
}

func (b *builder) setPeriodUnits(v uint64) {
	units, _, _ := periodReadings(v)
	b.details().periodUnits = uint16(units)
	b.Period = uint32((time.Duration(units) * cbspPeriodUnit).Round(time.Second) / time.Second)
}

func describePeriodUnits(_ *builder, v uint64) string {
	inWords := func(units uint64) string {
		return fmt.Sprintf("%d × 1.883 s = %.1f s", units, float64(units)*cbspPeriodUnit.Seconds())
	}
	taken, other, layout := periodReadings(v)
	if taken == other {
		return inWords(taken)
	}
	return fmt.Sprintf("%s; read as %s it is %s", inWords(taken), layout, inWords(other))
}

// codedSeconds reads a period of §8.2.25. Its last steps are Osmocom's, which
// end at one hour; Wireshark's are twice as long.
func codedSeconds(code uint64) (seconds uint64) {
	from := uint64(0)
	for _, scale := range [...]struct{ upTo, step uint64 }{{10, 1}, {20, 2}, {38, 5}, {86, 10}, {186, 30}} {
		seconds += (min(max(code, from), scale.upTo) - from) * scale.step
		from = scale.upTo
	}
	return seconds
}

func describeCodedPeriod(b *builder, code uint64) string {
	if code == 0 {
		return "unlimited"
	}
	return describeSeconds(b, codedSeconds(code))
}

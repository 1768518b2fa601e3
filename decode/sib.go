package decode

// segment is one SIB as read.
type segment struct {
	number           int
	last             bool
	data, fence      []byte
	coding           byte
	hasCoding, named bool
	warningType      uint16
	id, serial       uint16
	previous         *segment // on W1, that of an earlier request
}

// SIB types, within their family of three: NR's 6, 7 and 8, or LTE's 10, 11 and 12.
const (
	sibPrimary = iota
	sibSecondary
	sibOther
	sibTypes
)

// TS 38.331 §6.3.1 and TS 36.331 §6.3.1, in unaligned PER.
var (
	nrSIBs = [sibTypes]*typ{
		sequence(sibID, sibSerial, sibWarningType, sibLate).ext(sibFenceAddition),
		sequence(sibID, sibSerial, sibLast, sibNumber, sibData, sibCoding, sibLate).ext(sibFenceAddition),
		sequence(sibID, sibSerial, sibLast, sibNumber, sibData, sibCoding, sibFence, sibLate).ext(),
	}
	lteSIBs = [sibTypes]*typ{
		sequence(sibID, sibSerial, sibWarningType, maybe("dummy", octets(50, 50))).ext(sibLate, sibFenceAddition),
		sequence(sibID, sibSerial, sibLast, sibNumber, sibData, sibCoding).ext(sibLate, sibFenceAddition),
		sequence(sibID, sibSerial, sibLast, sibNumber, sibData, sibCoding, sibLate).ext(sibFenceAddition),
	}

	sibID     = is("Message Identifier", messageID.into(func(b *builder, v uint64) { b.segment.id, b.MessageID = uint16(v), uint16(v) }))
	sibSerial = is("Serial Number", serial.into(func(b *builder, v uint64) { b.segment.serial, b.segment.named = uint16(v), true }))
	sibLast   = is("Segment Type", enum("not the last", "the last").into(func(b *builder, v uint64) { b.segment.last = v == 1 }))
	sibNumber = is("Segment Number", integer(0, 63).into(func(b *builder, v uint64) { b.segment.number = int(v) }))
	sibData   = is("Warning Message Segment", anyOctets().intoBytes(func(b *builder, v []byte) { b.segment.data = v }))
	sibFence  = maybe("Warning Area Coordinates Segment", anyOctets().intoBytes(func(b *builder, v []byte) { b.segment.fence = v }))
	sibLate   = maybe("Late Non-Critical Extension", anyOctets())
	sibCoding = maybe("Data Coding Scheme", coding.into(func(b *builder, v uint64) { b.segment.coding, b.segment.hasCoding = byte(v), true }))

	sibWarningType   = is("Warning Type", warningType.into(func(b *builder, v uint64) { b.segment.warningType = uint16(v) }))
	sibFenceAddition = is("extension group", sequence(sibFence))
)

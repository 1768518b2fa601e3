package decode

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/internal/cbs"
)

func (b *builder) setSIBType(v uint64) { b.details().SIB = uint8(min(v, 255)) }

func (b *builder) sibFamily() (first uint8, types *[sibTypes]*typ) {
	if b.Protocol == W1AP {
		return 10, &lteSIBs
	}
	return 6, &nrSIBs
}

// systemInformation fills in, from the SIBs of an F1AP or W1AP request, what
// the other protocols carry as IEs.
func (w *walker) systemInformation() {
	const fromSIB = FieldMessageID | FieldSerial | FieldWarningType | FieldContents | FieldFence | FieldConcurrent | fieldCoding
	b := w.b
	whole := b.Has(fieldSystemInformation) && (b.Has(fieldMoreSIBs) || b.Lacks(fieldMoreSIBs))
	if !b.Has(fieldSystemInformation) && !b.Has(FieldNotification) {
		b.unknown |= FieldNotification
	}
	kind, known := w.sibKind(whole)
	var segments []segment
	sound := whole
	for i := 0; known && i < len(b.sibs); i++ {
		sound = w.readSIB(kind, i, whole) && sound
		segments = append(segments, b.segment)
	}
	if len(segments) == 0 || !segments[0].named {
		b.unknown |= fromSIB
		if b.Has(FieldNotification) {
			b.useNotification()
		}
		return
	}
	first := &segments[0]
	b.MessageID, b.Serial, b.present = first.id, first.serial, b.present|FieldMessageID|FieldSerial
	if sound {
		w.checkIdentity(kind)
	}
	if sound && b.Protocol == W1AP && kind != sibPrimary && len(segments) == 1 {
		segments = b.continueSIB(first)
		sound = first.last && len(segments) == first.number+1
	}
	if sound {
		fault := segmentFault(kind, segments)
		sound = !w.contentFault(fieldSystemInformation, fault)
	}
	w.joinSegments(kind, segments)
	if !sound {
		b.unknown |= b.present&(FieldWarningType|FieldContents) | FieldFence
	}
}

// sibKind goes by what the SIB is, where that differs from what it is said to be.
func (w *walker) sibKind(whole bool) (kind int, known bool) {
	b := w.b
	first, types := b.sibFamily()
	if len(b.sibs) == 0 {
		return 0, false
	}
	stated := int(b.SIB) - int(first)
	known = stated >= 0 && stated < sibTypes
	var p probe
	value := b.sibs[0].reader
	value.Unaligned()
	plausible := func(kind int) bool { return p.fits(b.spec, types[kind], value) && cbs.IsWarning(p.segment.id) }
	if !whole || known && plausible(stated) {
		return stated, known
	}
	for kind := range sibTypes {
		if plausible(kind) {
			w.mismatch("the SIB Type is %d, but the SIB is a SIB%d", b.SIB, int(first)+kind)
			b.SIB = first + uint8(kind)
			return kind, true
		}
	}
	if !known {
		w.mismatch("the SIB Type is %d; %d, %d or %d was due", b.SIB, first, first+1, first+2)
	}
	return stated, known
}

func (w *walker) mismatch(format string, args ...any) {
	w.defect(SIBMismatch, w.b.nodes[fieldSystemInformation], fmt.Sprintf(format, args...))
}

func (w *walker) readSIB(kind, index int, judged bool) (sound bool) {
	b, root := w.b, w.node
	_, types := b.sibFamily()
	w.r, w.node, b.segment = b.sibs[index].reader, b.sibs[index].node, segment{}
	w.r.Unaligned()
	w.read(types[kind])
	fault := ""
	if w.r.Err() != nil {
		w.unwind(fmt.Sprintf("SIB%d", b.SIB))
		slices.Reverse(w.failPath)
		fault = fmt.Sprintf("%s does not decode at bit %d: %v", strings.Join(w.failPath, " > "), w.failBit, w.r.Err())
	} else if w.r.Left() >= 8 {
		fault = fmt.Sprintf("SIB%d has %d octets after its end; none were due", b.SIB, w.r.Left()/8)
	}
	if fault != "" && judged {
		w.defect(MalformedContent, w.node, fault)
	}
	w.node, w.failPath, w.failNode = root, w.failPath[:0], nil
	return fault == ""
}

func (w *walker) checkIdentity(kind int) {
	b := w.b
	if b.Has(FieldNotification) && (b.NotifiedID != b.MessageID || b.NotifiedSerial != b.Serial) {
		w.mismatch("the Notification Information names %d/0x%04x; the SIB's own %d/0x%04x was due", b.NotifiedID, b.NotifiedSerial, b.MessageID, b.Serial)
	}
	first, _ := b.sibFamily()
	etws := cbs.IsETWS(b.MessageID)
	if etws && kind == sibOther {
		w.mismatch("the ETWS identifier %d is in a SIB%d; SIB%d or SIB%d was due", b.MessageID, b.SIB, first, first+sibSecondary)
	} else if !etws && cbs.IsWarning(b.MessageID) && kind != sibOther {
		w.mismatch("the identifier %d, which is not ETWS, is in a SIB%d; SIB%d was due", b.MessageID, b.SIB, first+sibOther)
	}
}

func segmentFault(kind int, segments []segment) string {
	if kind == sibPrimary {
		if len(segments) > 1 {
			return fmt.Sprintf("a primary notification comes in %d SIBs; one was due", len(segments))
		}
		return ""
	}
	for i, s := range segments {
		final := i == len(segments)-1
		switch {
		case s.id != segments[0].id || s.serial != segments[0].serial:
			return fmt.Sprintf("segment %d belongs to %d/0x%04x; the first one's warning was due", i, s.id, s.serial)
		case s.number != i:
			return fmt.Sprintf("a SIB has the segment number %d; %d was due", s.number, i)
		case final && !s.last:
			return fmt.Sprintf("the segments end with number %d, which is not marked as the last; more were due", i)
		case !final && s.last:
			return fmt.Sprintf("segment %d of %d is marked as the last; only the final one was due to be", i, len(segments))
		case i > 0 && s.hasCoding:
			return fmt.Sprintf("segment %d has a Data Coding Scheme; only segment 0 was due to", i)
		}
	}
	return ""
}

func (w *walker) joinSegments(kind int, segments []segment) {
	b, d := w.b, w.b.details()
	slices.SortStableFunc(segments, func(a, b segment) int { return a.number - b.number })
	for _, s := range segments {
		d.contents, d.fence = append(d.contents, s.data...), append(d.fence, s.fence...)
		if s.hasCoding && b.Lacks(fieldCoding) {
			b.coding, b.present = s.coding, b.present|fieldCoding
		}
	}
	if len(d.fence) > 0 {
		b.present |= FieldFence
	}
	if kind == sibPrimary {
		d.WarningType, b.present = segments[0].warningType, b.present|FieldWarningType
	} else {
		b.present |= FieldContents
	}
	if kind == sibOther { // which joins those on air (TS 38.473 §8.5.1.2)
		b.present |= FieldConcurrent
	}
	if b.nodes != nil {
		for _, f := range [...]Field{FieldWarningType, FieldContents, FieldFence, fieldCoding} {
			b.nodes[f] = b.nodes[fieldSystemInformation]
		}
	}
}

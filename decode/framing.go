package decode

import (
	"slices"

	"github.com/pwsdump/pwsdump/capture"
)

// framing tells where PDUs end in a TCP stream. Neither CBSP nor SABP has a
// marker to resume at after a hole, so a start is one that decodes.
func (p *protocolSpec) framing() *capture.Framing {
	if p.size == nil {
		return nil
	}
	return &capture.Framing{Port: p.tcpPort, Size: p.size, Begins: p.begins}
}

func (p *protocolSpec) begins(data []byte) bool {
	spec, size := p.lookup(data), p.size(data)
	if spec == nil || size < 0 {
		return false
	}
	cut, fillsSegment := "", size == len(data)
	if size == 0 || size > len(data) {
		size, cut = len(data), "only its start is at hand"
	}
	var b builder
	var w walker
	b.reset(spec, data[:size], cut)
	w.message(&b, nil)
	misframed := func(d Defect) bool {
		return d.Kind == Malformed || d.Kind == MissingIE || d.Kind == DuplicateIE || d.Kind == UnknownIE && p.byType
	}
	if w.unreadable || slices.ContainsFunc(b.Defects, misframed) {
		// A faulty PDU is a finding, so it must not be taken for the rest of another.
		return fillsSegment && (b.Has(FieldMessageID) || b.Has(FieldList) || b.Has(FieldFailures))
	}
	if cut == "" {
		return spec.kind != Other || b.unknown == 0 && (len(spec.ies) == 0 || size > cbspHeaderOctets)
	}
	// A PDU that is not all there must name a warning, or break off in a list of cells.
	namesNone := spec.resets || spec.kind == Restart || spec.kind == Failure
	return b.Has(FieldMessageID|FieldSerial) || namesNone && !b.Has(FieldList) && b.namesPlausibleCells()
}

// sizeIfBegun is the size of the PDU that data evidently begins with, or 0.
func (p *protocolSpec) sizeIfBegun(data []byte) int {
	if !p.begins(data) {
		return 0
	}
	return p.size(data)
}

func (b *builder) namesPlausibleCells() bool {
	before := b.named()
	b.distrust(identities{})
	return b.named() == before && len(b.Cells)+len(b.Failures) > 1
}

// cbspSize reads the header (TS 48.049 §8.1.2). A length that the type cannot
// have shows that it is none.
func cbspSize(data []byte) int {
	if len(data) < cbspHeaderOctets {
		return 0
	}
	const fixedIEs, longestList = 2048, 3 + 65535
	length, longest := int(data[1])<<16|int(data[2])<<8|int(data[3]), fixedIEs
	for _, m := range cbspMessages {
		if m.procedure != data[0] {
			continue
		}
		for _, row := range m.ies {
			longest += longestList * bit(row.typ.fixedOctets() == 0)
		}
	}
	if data[0] == 0 || length > longest {
		return -1
	}
	return cbspHeaderOctets + length
}

// sabpSize follows the lengths of the PDU's open type (TS 25.419 §9.4, X.691 §11.9).
func sabpSize(data []byte) int {
	const headerOctets, block = 3, 16 << 10
	if len(data) > 0 && (data[0]&0x1f != 0 || data[0]>>5 >= outcomes) {
		return -1
	}
	for at := headerOctets; at < len(data); {
		first := int(data[at])
		switch {
		case first < 0x80:
			return at + 1 + first
		case first < 0xc0 && at+1 == len(data):
			return 0
		case first < 0xc0:
			return at + 2 + first&0x3f<<8 + int(data[at+1])
		case first < 0xc1 || first > 0xc4:
			return -1
		}
		at += 1 + block*(first&7)
	}
	return 0
}

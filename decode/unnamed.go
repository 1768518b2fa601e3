package decode

import "slices"

// These tell a PDU by itself, for input that does not say what it holds.

// outerSize follows the lengths of an APER PDU's open type (X.691 §11.9). It
// gives more than data has if that is cut, and 0 if no PDU begins so.
func (p *protocolSpec) outerSize(data []byte) int {
	const headerOctets, block, least = 3, 16 << 10, 6
	// The alternative and the criticality each have three values, and padding after them.
	if len(data) < least || data[0]&(1<<p.outcomeShift-1) != 0 || data[0]>>p.outcomeShift > 2 || data[2]&0x3f != 0 || data[2]>>6 > 2 {
		return 0
	}
	at := headerOctets
	for at < len(data) && data[at] >= 0xc1 && data[at] <= 0xc4 {
		at += 1 + block*int(data[at]&7)
	}
	if at+1 >= len(data) {
		return at + 1
	}
	size, value := at+1+int(data[at]), data[headerOctets+1:]
	if data[at] >= 0x80 {
		size = at + 2 + int(data[at]&0x3f)<<8 + int(data[at+1])
	}
	if data[headerOctets]&0xc0 == 0x80 {
		value = value[1:]
	}
	// The value opens with two flags at most, and a count of IEs in two octets.
	if data[at] >= 0xc0 || size < headerOctets+4 || value[0]&0x3f != 0 || len(value) > 1 && value[1] != 0 {
		return 0
	}
	return size
}

// isClean reports whether a PDU is a sound warning message or Setup. Other
// messages have too little that is mandatory to tell one protocol from another.
func (p *protocolSpec) isClean(pdu []byte) bool {
	spec := p.lookup(pdu)
	if spec == nil || !spec.kind.IsWarning() && spec.kind != Setup {
		return false
	}
	var b builder
	var w walker
	b.reset(spec, slices.Clone(pdu), "")
	w.message(&b, nil)
	misfit := func(d Defect) bool { return d.Kind == Malformed || d.Kind == MissingIE || d.Kind == UnknownCriticalIE }
	return !slices.ContainsFunc(b.Defects, misfit) && (spec.kind != Setup || b.Has(FieldNode))
}

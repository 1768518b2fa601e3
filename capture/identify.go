package capture

import (
	"math/bits"
)

// identify finds a chunk's protocol. For a later I-DATA fragment it may be
// nil, as only the first one tells.
func (d *dissector) identify(p *sctpPacket, c *userData) (*binding, skip) {
	for i := range d.bindings {
		if b := &d.bindings[i]; c.ppid == b.PPID || c.ppid == b.swapped {
			return b, used
		}
	}
	if c.message != 0 && !c.begins {
		return nil, used
	}
	ppid := min(c.ppid, bits.ReverseBytes32(c.ppid))
	if isDTLS(ppid) || c.begins && looksLikeDTLS(c.payload) {
		return nil, skipDTLS
	}
	if b := byPort(d.extraPorts, p.ends()); b != nil {
		return b, used
	}
	if isNeighbour(ppid) {
		return nil, skipOtherSCTP
	}
	if b := d.flows.protocolOf(p); b != nil && ppid == 0 {
		return b, used
	}
	if b := byPort(d.ports, p.ends()); b != nil {
		return b, used
	}
	return nil, skipOtherSCTP
}

// protocolOf is what the packet's association has been seen to carry.
func (f *flows) protocolOf(p *sctpPacket) *binding {
	if p.way != nil && p.way.protocol != nil {
		return p.way.protocol
	}
	if reverse := f.byPath[p.ends().reversed().key()]; reverse != nil {
		return reverse.protocol
	}
	return nil
}

func byPort(ports map[uint16]*binding, e ends) *binding {
	if b := ports[min(e.src.Port(), e.dst.Port())]; b != nil {
		return b
	}
	return ports[max(e.src.Port(), e.dst.Port())]
}

// isDTLS knows the PPIDs of Diameter, NGAP, XnAP, F1AP and E1AP inside DTLS.
func isDTLS(ppid uint32) bool { return ppid == 47 || ppid >= 66 && ppid <= 69 }

// isNeighbour knows the PPIDs of other protocols that the same nodes speak,
// sometimes from the same port: M3UA, RUA, HNBAP, X2AP, LCS-AP, M2AP, M3AP,
// Diameter, XnAP, E1AP and E2AP.
func isNeighbour(ppid uint32) bool {
	switch ppid {
	case 3, 19, 20, 27, 29, 43, 44, 46, 61, 64, 70:
		return true
	}
	return false
}

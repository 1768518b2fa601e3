package sctp

import (
	"math/bits"

	"github.com/pwsdump/pwsdump/capture/internal/packet"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// identify finds a chunk's protocol. For a later I-DATA fragment it may be
// nil, as only the first one tells.
func (r *Reader) identify(p *inbound, c *userData) (*pdu.Protocol, tally.Reason) {
	swapped := bits.ReverseBytes32(c.ppid) // as a sender without htonl writes it
	for _, b := range r.protocols {
		if c.ppid == b.PPID || swapped == b.PPID {
			return b, tally.Used
		}
	}
	if c.message != 0 && !c.begins {
		return nil, tally.Used
	}
	ppid := min(c.ppid, swapped)
	if isDTLS(ppid) || c.begins && packet.LooksLikeDTLS(c.payload) {
		return nil, tally.DTLS
	}
	if b := byPort(r.extraPorts, p.key); b != nil {
		return b, tally.Used
	}
	if isNeighbour(ppid) {
		return nil, tally.OtherSCTP
	}
	if ppid == 0 {
		b := r.protocolOf(p)
		if b != nil {
			return b, tally.Used
		}
	}
	if b := byPort(r.ports, p.key); b != nil {
		return b, tally.Used
	}
	return nil, tally.OtherSCTP
}

// protocolOf is what the packet's association has been seen to carry.
func (r *Reader) protocolOf(p *inbound) *pdu.Protocol {
	way := p.way
	if way == nil || way.protocol == 0 {
		way = r.flows.onPath(p.ends().Reversed())
	}
	if way == nil {
		return nil
	}
	return r.byNumber[way.protocol]
}

// protocolOnPort is what the ports alone suggest.
func (r *Reader) protocolOnPort(key tagKey) *pdu.Protocol {
	protocol := byPort(r.extraPorts, key)
	if protocol != nil {
		return protocol
	}
	return byPort(r.ports, key)
}

func byPort(ports map[uint16]*pdu.Protocol, key tagKey) *pdu.Protocol {
	protocol := ports[min(key.ports())]
	if protocol != nil {
		return protocol
	}
	return ports[max(key.ports())]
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

package packet

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// IP protocols that gopacket has no constant for.
const (
	protocolL2TP       = 115 // RFC 3931
	protocolWrappedESP = 141 // RFC 5840
	protocolEthernet   = 143 // RFC 8986
)

var tooManyTunnels = fmt.Sprintf("a packet inside over %d tunnels was dropped", maxTunnels)

func (d *Dissector) tunnel(inner layer, data []byte) tally.Reason {
	d.tunnels++
	if d.tunnels > maxTunnels {
		return d.overLimit(tooManyTunnels)
	}
	return inner(d, data)
}

// tunnelAfter enters a tunnel whose header has this size.
func (d *Dissector) tunnelAfter(size int, inner layer, data []byte) tally.Reason {
	if len(data) < size {
		return d.at.Short()
	}
	return d.tunnel(inner, data[size:])
}

// enter notes the number of a VLAN or another virtual network. 0 is none.
func (d *Dissector) enter(network uint32) {
	const prime = 16777619
	if network != 0 {
		d.at.Segment = d.at.Segment*prime + network
	}
}

// worthReassembling reports whether a datagram may carry a transport that we read.
func worthReassembling(p layers.IPProtocol) bool {
	switch p {
	case layers.IPProtocolSCTP, layers.IPProtocolTCP, layers.IPProtocolUDP, layers.IPProtocolGRE, layers.IPProtocolIPv4,
		layers.IPProtocolIPv6, layers.IPProtocolMPLSInIP, layers.IPProtocolESP, layers.IPProtocolEtherIP,
		protocolL2TP, protocolWrappedESP, protocolEthernet:
		return true
	}
	return isExtension(p)
}

// carrier looks into an IP payload that is no transport that we read.
func (d *Dissector) carrier(between link.Addresses, protocol layers.IPProtocol, data []byte) tally.Reason {
	switch protocol {
	case layers.IPProtocolUDP:
		return d.udp(between, data)
	case layers.IPProtocolGRE:
		return d.gre(data)
	case layers.IPProtocolIPv4, layers.IPProtocolIPv6:
		return d.tunnel((*Dissector).ip, data)
	case layers.IPProtocolMPLSInIP:
		return d.tunnel((*Dissector).mpls, data)
	case protocolEthernet:
		return d.tunnel((*Dissector).ethernet, data)
	case layers.IPProtocolEtherIP:
		return d.tunnelAfter(2, (*Dissector).ethernet, data)
	case protocolL2TP:
		return d.l2tp(data)
	case layers.IPProtocolESP:
		return d.esp(between, data)
	case protocolWrappedESP:
		return d.wrappedESP(between, data)
	}
	return tally.NotSCTP
}

// l2tp reads a data message of version 3 from its session ID on.
func (d *Dissector) l2tp(data []byte) tally.Reason {
	const sessionID = 4
	if len(data) < sessionID {
		return d.at.Short()
	}
	size := d.l2tpHeader(data[sessionID:])
	if size < 0 || binary.BigEndian.Uint32(data) == 0 {
		return tally.NotSCTP
	}
	return d.tunnel((*Dissector).ethernet, data[sessionID+size:])
}

// l2tpHeader finds the size of the cookie and the sublayer, which only the
// tunnel's setup tells (RFC 3931 §4.1), or gives -1.
func (d *Dissector) l2tpHeader(data []byte) int {
	for _, least := range [...]fit{sure, possible} {
		for size := 0; size <= min(12, len(data)); size += 4 {
			if d.fitOfEthernet(data[size:]) >= least {
				return size
			}
		}
	}
	return -1
}

func (d *Dissector) tunnelled(kind layers.EthernetType, data []byte) tally.Reason {
	if kind == layers.EthernetTypeTransparentEthernetBridging || kind == etherPPP {
		return d.etherType(kind, data) // which counts the tunnel
	}
	return d.tunnel(func(d *Dissector, data []byte) tally.Reason { return d.etherType(kind, data) }, data)
}

func (d *Dissector) gre(data []byte) tally.Reason {
	const mikrotik = "\x20\x01\x64\x00" // its EoIP, with a length and a tunnel's number for a key
	if bytes.HasPrefix(data, []byte(mikrotik)) {
		return d.tunnelAfter(8, (*Dissector).ethernet, data)
	}
	gre := &d.greLayer
	if gre.DecodeFromBytes(data, noFeedback) != nil {
		return d.at.Short()
	}
	data = gre.Payload
	if gre.KeyPresent {
		d.enter(gre.Key)
	}
	size, inner := 0, (*Dissector).ethernet
	switch {
	case gre.Protocol == layers.EthernetTypeERSPAN && !gre.SeqPresent: // type I has no header
	case gre.Protocol == layers.EthernetTypeERSPAN:
		size = 8
	case gre.Protocol == etherERSPAN3:
		const frameTypeIP, hasSubheader = 2, 1
		size = 12
		if len(data) < size {
			return d.at.Short()
		}
		if data[10]>>2&0x1f == frameTypeIP {
			inner = (*Dissector).ip
		}
		size += 8 * int(data[11]&hasSubheader)
	case d.fitOfType(gre.Protocol, data) == unfit && d.fitOfEthernet(data) == sure: // vendors mirror under types of their own
	default:
		return d.tunnelled(gre.Protocol, data)
	}
	return d.tunnelAfter(size, inner, data)
}

package packet

import (
	"encoding/binary"
	"fmt"

	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

const (
	portSCTP       = 9899 // RFC 6951
	portVXLAN      = 4789
	portLinuxVXLAN = 8472
	portGeneve     = 6081
	portMPLS       = 6635 // RFC 7510
	portIPsec      = 4500 // RFC 3948

	protocolEthernet = 143 // RFC 8986
)

var tooManyTunnels = fmt.Sprintf("a packet inside over %d tunnels was dropped", maxTunnels)

func (d *Dissector) tunnel(inner func(*Dissector, []byte) tally.Reason, data []byte) tally.Reason {
	d.tunnels++
	if d.tunnels > maxTunnels {
		return d.overLimit(tooManyTunnels)
	}
	return inner(d, data)
}

// worthReassembling reports whether a datagram may carry a transport that we read.
func worthReassembling(p layers.IPProtocol) bool {
	switch p {
	case layers.IPProtocolSCTP, layers.IPProtocolUDP, layers.IPProtocolGRE, layers.IPProtocolIPv4,
		layers.IPProtocolIPv6, layers.IPProtocolMPLSInIP, protocolEthernet:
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
	case layers.IPProtocolESP:
		return tally.ESP
	}
	return tally.NotSCTP
}

func (d *Dissector) udp(between link.Addresses, data []byte) tally.Reason {
	udp := &d.udpLayer
	if len(data) < 8 || udp.DecodeFromBytes(data, noFeedback) != nil {
		return d.at.Short()
	}
	data = udp.Payload
	switch {
	case udp.DstPort == portVXLAN || udp.DstPort == portLinuxVXLAN:
		if d.vxlanLayer.DecodeFromBytes(data, noFeedback) != nil {
			return d.at.Short()
		}
		return d.tunnel((*Dissector).ethernet, d.vxlanLayer.Payload)
	case udp.DstPort == portGeneve:
		return d.geneve(data)
	case udp.DstPort == portMPLS:
		return d.tunnel((*Dissector).mpls, data)
	case udp.DstPort == portSCTP || udp.SrcPort == portSCTP:
		return d.hand(d.next.SCTP, between, data)
	case (udp.DstPort == portIPsec || udp.SrcPort == portIPsec) && len(data) >= 8 && binary.BigEndian.Uint32(data) != 0:
		return tally.ESP // IKE has zeros where ESP has its SPI
	case LooksLikeDTLS(data):
		return tally.DTLS
	}
	return tally.NotSCTP
}

// LooksLikeDTLS knows a record by its content type and version (RFC 6347 §4.1).
func LooksLikeDTLS(data []byte) bool {
	return len(data) >= 13 && data[0] >= 20 && data[0] <= 25 && data[1] == 0xfe && data[2] >= 0xfc
}

// geneve steps over the options, for which gopacket's layer allocates.
func (d *Dissector) geneve(data []byte) tally.Reason {
	if len(data) < 8 || len(data) < 8+4*int(data[0]&0x3f) {
		return d.at.Short()
	}
	return d.tunnelled(layers.EthernetType(binary.BigEndian.Uint16(data[2:])), data[8+4*int(data[0]&0x3f):])
}

func (d *Dissector) tunnelled(kind layers.EthernetType, data []byte) tally.Reason {
	if kind == layers.EthernetTypeTransparentEthernetBridging {
		return d.etherType(kind, data) // which counts the tunnel
	}
	return d.tunnel(func(d *Dissector, data []byte) tally.Reason { return d.etherType(kind, data) }, data)
}

func (d *Dissector) gre(data []byte) tally.Reason {
	gre := &d.greLayer
	if gre.DecodeFromBytes(data, noFeedback) != nil {
		return d.at.Short()
	}
	data = gre.Payload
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
	default:
		return d.tunnelled(gre.Protocol, data)
	}
	if len(data) < size {
		return d.at.Short()
	}
	return d.tunnel(inner, data[size:])
}

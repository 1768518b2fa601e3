package capture

import (
	"encoding/binary"
	"fmt"

	"github.com/gopacket/gopacket/layers"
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

func (d *dissector) tunnel(inner func(*dissector, []byte) skip, data []byte) skip {
	if d.tunnels++; d.tunnels > maxTunnels {
		return d.overLimit(tooManyTunnels)
	}
	return inner(d, data)
}

// mayCarrySCTP reports whether a datagram is worth reassembling.
func mayCarrySCTP(p layers.IPProtocol) bool {
	switch p {
	case layers.IPProtocolSCTP, layers.IPProtocolUDP, layers.IPProtocolGRE, layers.IPProtocolIPv4,
		layers.IPProtocolIPv6, layers.IPProtocolMPLSInIP, protocolEthernet:
		return true
	}
	return isExtension(p)
}

// carrier looks into an IP payload that is not SCTP.
func (d *dissector) carrier(between addresses, protocol layers.IPProtocol, data []byte) skip {
	switch protocol {
	case layers.IPProtocolUDP:
		return d.udp(between, data)
	case layers.IPProtocolGRE:
		return d.gre(data)
	case layers.IPProtocolIPv4, layers.IPProtocolIPv6:
		return d.tunnel((*dissector).ip, data)
	case layers.IPProtocolMPLSInIP:
		return d.tunnel((*dissector).mpls, data)
	case protocolEthernet:
		return d.tunnel((*dissector).ethernet, data)
	case layers.IPProtocolESP:
		return skipESP
	}
	return skipNotSCTP
}

func (d *dissector) udp(between addresses, data []byte) skip {
	udp := &d.udpLayer
	if len(data) < 8 || udp.DecodeFromBytes(data, noFeedback) != nil {
		return d.short()
	}
	data = udp.Payload
	switch {
	case udp.DstPort == portVXLAN || udp.DstPort == portLinuxVXLAN:
		if d.vxlanLayer.DecodeFromBytes(data, noFeedback) != nil {
			return d.short()
		}
		return d.tunnel((*dissector).ethernet, d.vxlanLayer.Payload)
	case udp.DstPort == portGeneve:
		return d.geneve(data)
	case udp.DstPort == portMPLS:
		return d.tunnel((*dissector).mpls, data)
	case udp.DstPort == portSCTP || udp.SrcPort == portSCTP:
		return d.sctp(between, data)
	case (udp.DstPort == portIPsec || udp.SrcPort == portIPsec) && len(data) >= 8 && binary.BigEndian.Uint32(data) != 0:
		return skipESP // IKE has zeros where ESP has its SPI
	case looksLikeDTLS(data):
		return skipDTLS
	}
	return skipNotSCTP
}

// looksLikeDTLS knows a record by its content type and version (RFC 6347 §4.1).
func looksLikeDTLS(data []byte) bool {
	return len(data) >= 13 && data[0] >= 20 && data[0] <= 25 && data[1] == 0xfe && data[2] >= 0xfc
}

// geneve steps over the options, for which gopacket's layer allocates.
func (d *dissector) geneve(data []byte) skip {
	if len(data) < 8 || len(data) < 8+4*int(data[0]&0x3f) {
		return d.short()
	}
	return d.tunnelled(layers.EthernetType(binary.BigEndian.Uint16(data[2:])), data[8+4*int(data[0]&0x3f):])
}

func (d *dissector) tunnelled(kind layers.EthernetType, data []byte) skip {
	if kind == layers.EthernetTypeTransparentEthernetBridging {
		return d.etherType(kind, data) // which counts the tunnel
	}
	return d.tunnel(func(d *dissector, data []byte) skip { return d.etherType(kind, data) }, data)
}

func (d *dissector) gre(data []byte) skip {
	gre := &d.greLayer
	if gre.DecodeFromBytes(data, noFeedback) != nil {
		return d.short()
	}
	data = gre.Payload
	size, inner := 0, (*dissector).ethernet
	switch {
	case gre.Protocol == layers.EthernetTypeERSPAN && !gre.SeqPresent: // type I has no header
	case gre.Protocol == layers.EthernetTypeERSPAN:
		size = 8
	case gre.Protocol == etherERSPAN3:
		const frameTypeIP, hasSubheader = 2, 1
		if size = 12; len(data) < size {
			return d.short()
		}
		if data[10]>>2&0x1f == frameTypeIP {
			inner = (*dissector).ip
		}
		size += 8 * int(data[11]&hasSubheader)
	default:
		return d.tunnelled(gre.Protocol, data)
	}
	if len(data) < size {
		return d.short()
	}
	return d.tunnel(inner, data[size:])
}

package packet

import (
	"encoding/binary"

	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

const (
	portL2TP          = 1701
	portGTPU          = 2152
	portTeredo        = 3544 // RFC 4380
	portLISP          = 4341 // RFC 9300
	portIPsec         = 4500 // RFC 3948
	portGRE           = 4754 // RFC 8086
	portVXLAN         = 4789
	portVXLANGPE      = 4790
	portCAPWAP        = 5247 // RFC 5415
	portGeneve        = 6081
	portMPLS          = 6635 // RFC 7510
	portLinuxVXLAN    = 8472
	portSCTP          = 9899 // RFC 6951
	portJuniperMirror = 30030
	portTZSP          = 37008
)

func (d *Dissector) udp(between link.Addresses, data []byte) tally.Reason {
	udp := &d.udpLayer
	if len(data) < 8 || udp.DecodeFromBytes(data, noFeedback) != nil {
		return d.at.Short()
	}
	data = udp.Payload
	switch udp.DstPort {
	case portVXLAN, portLinuxVXLAN, portVXLANGPE:
		return d.vxlan(data)
	case portGeneve:
		return d.geneve(data)
	case portMPLS:
		return d.tunnel((*Dissector).mpls, data)
	case portGRE:
		return d.gre(data)
	case portTZSP:
		return d.tzsp(data)
	}
	// These answer to the port that the other end sent from.
	either := func(port layers.UDPPort) bool { return udp.DstPort == port || udp.SrcPort == port }
	switch {
	case either(portSCTP):
		return d.hand(d.next.SCTP, between, data)
	case either(portGTPU):
		return d.gtp(data)
	case either(portL2TP):
		return d.l2tpOverUDP(data)
	case either(portIPsec) && len(data) >= 8 && binary.BigEndian.Uint32(data) != 0:
		return d.esp(between, data) // IKE has zeros where ESP has its SPI
	case either(portTeredo) && d.isIP(data):
		return d.tunnel((*Dissector).ip, data)
	case (udp.DstPort == portLISP || udp.DstPort == portJuniperMirror) && len(data) > 8 && d.isIP(data[8:]):
		return d.tunnel((*Dissector).ip, data[8:])
	case either(portCAPWAP) && len(data) > 8 && data[0] == 0:
		return d.capwap(data)
	case LooksLikeDTLS(data):
		return tally.DTLS
	case len(data) > 8 && binary.BigEndian.Uint32(data) == 0x08000000 && d.fitOfEthernet(data[8:]) == sure:
		return d.vxlan(data) // clouds and clusters each have their own port for it
	}
	return tally.NotSCTP
}

// LooksLikeDTLS knows a record by its content type and version (RFC 6347 §4.1).
func LooksLikeDTLS(data []byte) bool {
	return len(data) >= 13 && data[0] >= 20 && data[0] <= 25 && data[1] == 0xfe && data[2] >= 0xfc
}

func (d *Dissector) vxlan(data []byte) tally.Reason {
	const namesProtocol = 0x04 // VXLAN-GPE
	if d.vxlanLayer.DecodeFromBytes(data, noFeedback) != nil {
		return d.at.Short()
	}
	d.enter(d.vxlanLayer.VNI)
	if data[0]&namesProtocol != 0 {
		return d.nextProtocol(data[3], 8, data)
	}
	return d.tunnel((*Dissector).ethernet, d.vxlanLayer.Payload)
}

// capwap reads the data messages that hold one whole Ethernet frame (RFC 5415 §4.3).
func (d *Dissector) capwap(data []byte) tally.Reason {
	const native, fragment, keepAlive = 0x100, 0x80, 0x08
	if binary.BigEndian.Uint16(data[2:])&(native|fragment|keepAlive) != 0 {
		return tally.NotSCTP
	}
	return d.tunnelAfter(4*int(data[1]>>3), (*Dissector).ethernet, data)
}

// geneve steps over the options, for which gopacket's layer allocates.
func (d *Dissector) geneve(data []byte) tally.Reason {
	if len(data) < 8 || len(data) < 8+4*int(data[0]&0x3f) {
		return d.at.Short()
	}
	d.enter(binary.BigEndian.Uint32(data[4:]) >> 8)
	return d.tunnelled(etherTypeAt(data, 2), data[8+4*int(data[0]&0x3f):])
}

// gtp reads GTP-U (TS 29.281 §5). gopacket's layer refuses a packet that the
// snap length has cut, and allocates for extension headers.
func (d *Dissector) gtp(data []byte) tally.Reason {
	const version1, userData, hasOptions, hasExtension = 0x30, 255, 0x07, 0x04
	if len(data) < 8 || data[0]&0xf0 != version1 || data[1] != userData {
		return tally.NotSCTP
	}
	size := 8
	if data[0]&hasOptions != 0 {
		size = 12
	}
	// Each header ends with the type of the next, which begins with its own size.
	for data[0]&hasExtension != 0 && size < len(data) && data[size-1] != 0 {
		if data[size] == 0 {
			return tally.Malformed
		}
		size += 4 * int(data[size])
	}
	if size > len(data) {
		return d.at.Short()
	}
	// A session may carry Ethernet, or data of no set form.
	switch data = data[size:]; {
	case ipSize(data) != len(data) && d.fitOfEthernet(data) != unfit:
		return d.tunnel((*Dissector).ethernet, data)
	case d.isIP(data):
		return d.tunnel((*Dissector).ip, data)
	}
	return tally.NotSCTP
}

// tzsp reads the TaZmen Sniffer Protocol, in which routers send what they mirror.
func (d *Dissector) tzsp(data []byte) tally.Reason {
	const lastWithPacket, ethernet, ppp, raw, padding, end = 1, 1, 4, 7, 0, 1
	if len(data) < 4 || data[0] != 1 || data[1] > lastWithPacket {
		return tally.NotSCTP
	}
	at := 4
	for at+1 < len(data) && data[at] != end {
		if data[at] != padding {
			at += 1 + int(data[at+1])
		}
		at++
	}
	switch binary.BigEndian.Uint16(data[2:]) {
	case ethernet:
		return d.tunnelAfter(at+1, (*Dissector).ethernet, data)
	case ppp:
		return d.tunnelAfter(at+1, (*Dissector).serial, data)
	case raw:
		return d.tunnelAfter(at+1, (*Dissector).ip, data)
	}
	return tally.NotIP
}

// l2tpOverUDP reads the data messages of version 2 (RFC 2661 §3.1) and 3.
func (d *Dissector) l2tpOverUDP(data []byte) tally.Reason {
	const control, hasLength, hasSequence, hasOffset = 0x80, 0x40, 0x08, 0x02
	if len(data) < 8 || data[0]&control != 0 {
		return tally.NotSCTP
	}
	if data[1]&0xf == 3 {
		return d.l2tp(data[4:])
	}
	size := 6
	if data[0]&hasLength != 0 {
		size += 2
	}
	if data[0]&hasSequence != 0 {
		size += 4
	}
	if data[0]&hasOffset != 0 && size+2 <= len(data) {
		size += 2 + int(binary.BigEndian.Uint16(data[size:]))
	}
	return d.tunnelAfter(size, (*Dissector).serial, data)
}

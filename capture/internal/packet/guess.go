package packet

import (
	"encoding/binary"

	"github.com/gopacket/gopacket/layers"
)

// fit is how well octets suit a guess at what they are, where no header says.
type fit uint8

const (
	unfit    fit = iota
	possible     // their EtherType is one that we read
	sure         // they lead to an IP packet of a fitting size
)

// ipSize gives the size that an IP header states, or 0 if this is none.
func ipSize(data []byte) int {
	const ipv4Header, ipv6Header = 20, 40
	switch {
	case len(data) >= ipv4Header && data[0] >= 0x45 && data[0] <= 0x4f:
		size := int(binary.BigEndian.Uint16(data[2:]))
		if size >= 4*int(data[0]&0xf) {
			return size
		}
	case len(data) >= ipv6Header && data[0]>>4 == 6:
		return ipv6Header + int(binary.BigEndian.Uint16(data[4:]))
	}
	return 0
}

func (d *Dissector) isIP(data []byte) bool {
	size := ipSize(data)
	return size > 0 && (size <= len(data) || d.at.Cut)
}

func (d *Dissector) fitOfEthernet(data []byte) fit {
	if len(data) < ethernetHeader {
		return unfit
	}
	return d.fitOfType(etherTypeAt(data, 12), data[ethernetHeader:])
}

func (d *Dissector) fitOfType(kind layers.EthernetType, data []byte) fit {
	for range maxHeaders {
		size := tagSize(kind, data)
		if size == 0 || len(data) < size+2 {
			break
		}
		kind, data = etherTypeAt(data, size), data[size+2:]
	}
	switch kind {
	case layers.EthernetTypeIPv4, layers.EthernetTypeIPv6:
		if d.isIP(data) && (data[0]>>4 == 4) == (kind == layers.EthernetTypeIPv4) {
			return sure
		}
	case layers.EthernetTypeMPLSUnicast, layers.EthernetTypeARP, layers.EthernetTypePPPoESession, etherBackbone, etherTRILL, etherFabricPath, etherNSH:
		return possible
	}
	return unfit
}

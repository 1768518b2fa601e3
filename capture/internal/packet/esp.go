package packet

import (
	"encoding/binary"
	"slices"

	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

const espHeader = 8

// espLayouts are the sizes of IV and check value that ESP has without
// encryption: with the HMACs and AES-XCBC, with GMAC (RFC 4543), and with nothing.
var espLayouts = [...]espLayout{{0, 12}, {0, 16}, {0, 24}, {0, 32}, {8, 16}, {0, 20}, {0, 0}}

type espLayout struct{ iv, check int }

// open gives no payload if the packet is too short for the layout.
func (l espLayout) open(data []byte) (next layers.IPProtocol, payload []byte) {
	from, trailer := espHeader+l.iv, len(data)-l.check-2
	if trailer <= from {
		return 0, nil
	}
	return layers.IPProtocol(data[trailer+1]), data[from:max(from, trailer-int(data[trailer]))]
}

// esp reads a packet that is not encrypted. Only the two ends know whether it
// is, so the sign is a trailer and a payload that agree (RFC 5879).
func (d *Dissector) esp(between link.Addresses, data []byte) tally.Reason {
	for _, layout := range espLayouts {
		if d.at.Cut { // the trailer is lost
			inner := data[min(espHeader+layout.iv, len(data)):]
			if hasIPv4Checksum(inner) {
				return d.tunnel((*Dissector).ip, inner)
			}
			continue
		}
		next, payload := layout.open(data)
		if d.isPlain(next, payload) || d.isPlainIPsec(next, payload) {
			return d.tunnel(func(d *Dissector, data []byte) tally.Reason { return d.transport(between, next, data) }, payload)
		}
	}
	return tally.ESP
}

// wrappedESP has a header that tells what esp must guess (RFC 5840).
func (d *Dissector) wrappedESP(between link.Addresses, data []byte) tally.Reason {
	const padded = 0x10
	if len(data) < 8 {
		return d.at.Short()
	}
	if data[3]&padded != 0 {
		return d.esp(between, data[8:])
	}
	return d.esp(between, data[4:])
}

// isPlain asks so much of a payload that cipher text is all but never taken for one.
func (d *Dissector) isPlain(protocol layers.IPProtocol, data []byte) bool {
	const least = 16
	if len(data) < least {
		return false
	}
	switch protocol {
	case layers.IPProtocolIPv4:
		// Padding may follow, to hide the size (RFC 4303 §2.7).
		return data[0]>>4 == 4 && (ipSize(data) == len(data) || d.isIP(data) && hasIPv4Checksum(data))
	case layers.IPProtocolIPv6:
		return data[0]>>4 == 6 && ipSize(data) == len(data)
	case layers.IPProtocolSCTP:
		return chunksFill(data[12:])
	case layers.IPProtocolUDP:
		return int(binary.BigEndian.Uint16(data[4:])) == len(data)
	case layers.IPProtocolTCP:
		return len(data) >= 20 && data[12] >= 0x50 && data[12]&0xf == 0 && data[18]|data[19] == 0
	case layers.IPProtocolGRE:
		return d.greLayer.DecodeFromBytes(data, noFeedback) == nil && data[0]&0x4f|data[1] == 0 &&
			(isIPType(d.greLayer.Protocol) || isBridged(d.greLayer.Protocol))
	case layers.IPProtocolEtherIP:
		return d.fitOfEthernet(data[2:]) == sure
	case protocolL2TP:
		size := d.l2tpHeader(data[4:])
		return size >= 0 && d.fitOfEthernet(data[4+size:]) == sure
	}
	return false
}

// isPlainIPsec looks one layer further, as IPsec's own headers show nothing.
func (d *Dissector) isPlainIPsec(protocol layers.IPProtocol, data []byte) bool {
	switch {
	case protocol == layers.IPProtocolAH && len(data) > 8:
		return d.isPlain(layers.IPProtocol(data[0]), data[min(8+4*int(data[1]), len(data)):])
	case protocol == layers.IPProtocolESP:
		return slices.ContainsFunc(espLayouts[:], func(l espLayout) bool { return d.isPlain(l.open(data)) })
	}
	return false
}

func isBridged(kind layers.EthernetType) bool {
	return kind == layers.EthernetTypeTransparentEthernetBridging || kind == layers.EthernetTypeERSPAN || kind == etherERSPAN3 ||
		kind == layers.EthernetTypeMPLSUnicast
}

func chunksFill(chunks []byte) bool {
	for len(chunks) >= 4 {
		size := int(binary.BigEndian.Uint16(chunks[2:]))
		if size < 4 || size > len(chunks) {
			return false
		}
		chunks = chunks[min(padded(size), len(chunks)):]
	}
	return len(chunks) == 0
}

func hasIPv4Checksum(data []byte) bool {
	if ipSize(data) == 0 || data[0]>>4 != 4 || len(data) < 4*int(data[0]&0xf) {
		return false
	}
	sum := 0
	for at := 0; at < 4*int(data[0]&0xf); at += 2 {
		sum += int(binary.BigEndian.Uint16(data[at:]))
	}
	return sum%0xffff == 0
}

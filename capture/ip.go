package capture

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/gopacket/gopacket/layers"
)

type addresses struct{ src, dst netip.Addr }

var tooManyHeaders = fmt.Sprintf("a packet with over %d tags, labels or extension headers was dropped", maxHeaders)

func (d *dissector) ip(data []byte) skip {
	switch {
	case len(data) == 0:
		return d.short()
	case data[0]>>4 == 4:
		return d.ipv4(data)
	case data[0]>>4 == 6:
		return d.ipv6(data)
	}
	return skipNotIP
}

func (d *dissector) ipv4(data []byte) skip {
	ip := &d.ipv4Layer
	if len(data) < 20 || ip.DecodeFromBytes(data, noFeedback) != nil {
		return d.short()
	}
	d.cut = int(ip.Length) > len(data) || d.cut && len(ip.Contents)+len(ip.Payload) == len(data) && data[2]|data[3] == 0
	between := addresses{netip.AddrFrom4([4]byte(ip.SrcIP)), netip.AddrFrom4([4]byte(ip.DstIP))}
	if more := ip.Flags&layers.IPv4MoreFragments != 0; more || ip.FragOffset != 0 {
		return d.fragment(datagramKey{between, uint32(ip.Id), ip.Protocol}, 8*uint32(ip.FragOffset), more, ip.Payload)
	}
	return d.transport(between, ip.Protocol, ip.Payload)
}

// ipv6 does without gopacket's layer, which allocates for hop-by-hop options.
func (d *dissector) ipv6(data []byte) skip {
	const headerSize = 40
	if len(data) < headerSize {
		return d.short()
	}
	payload := data[headerSize:]
	// A length of 0 is a jumbogram, or a packet not yet segmented.
	if size := int(binary.BigEndian.Uint16(data[4:])); size != 0 {
		d.cut, payload = size > len(payload), payload[:min(size, len(payload))]
	}
	between := addresses{netip.AddrFrom16([16]byte(data[8:])), netip.AddrFrom16([16]byte(data[24:]))}
	return d.transport(between, layers.IPProtocol(data[6]), payload)
}

func (d *dissector) transport(between addresses, protocol layers.IPProtocol, data []byte) skip {
	for range maxHeaders {
		if protocol == layers.IPProtocolSCTP {
			return d.sctp(between, data)
		}
		if !isExtension(protocol) {
			return d.carrier(between, protocol, data)
		}
		if len(data) < 8 {
			return d.short()
		}
		next, size := layers.IPProtocol(data[0]), 8+8*int(data[1])
		switch protocol {
		case layers.IPProtocolAH:
			size = 8 + 4*int(data[1])
		case layers.IPProtocolIPv6Fragment:
			size = 8
			if place := binary.BigEndian.Uint16(data[2:]); place&^6 != 0 {
				key := datagramKey{between, binary.BigEndian.Uint32(data[4:]), next}
				return d.fragment(key, uint32(place&^7), place&1 != 0, data[size:])
			}
		}
		if size > len(data) {
			return d.short()
		}
		protocol, data = next, data[size:]
	}
	return d.overLimit(tooManyHeaders)
}

func isExtension(p layers.IPProtocol) bool {
	switch p {
	case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Fragment,
		layers.IPProtocolIPv6Destination, layers.IPProtocolAH:
		return true
	}
	return false
}

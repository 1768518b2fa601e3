package packet

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

var tooManyHeaders = fmt.Sprintf("a packet with over %d tags, labels or extension headers was dropped", maxHeaders)

func (d *Dissector) ip(data []byte) tally.Reason {
	switch {
	case len(data) == 0:
		return d.at.Short()
	case data[0]>>4 == 4:
		return d.ipv4(data)
	case data[0]>>4 == 6:
		return d.ipv6(data)
	}
	return tally.NotIP
}

func (d *Dissector) ipv4(data []byte) tally.Reason {
	ip := &d.ipv4Layer
	if len(data) < 20 || ip.DecodeFromBytes(data, noFeedback) != nil {
		return d.at.Short()
	}
	d.at.Cut = int(ip.Length) > len(data) || d.at.Cut && len(ip.Contents)+len(ip.Payload) == len(data) && data[2]|data[3] == 0
	between := link.Addresses{Src: netip.AddrFrom4([4]byte(ip.SrcIP)), Dst: netip.AddrFrom4([4]byte(ip.DstIP))}
	more := ip.Flags&layers.IPv4MoreFragments != 0
	if more || ip.FragOffset != 0 {
		return d.fragment(datagramKey{between, uint32(ip.Id), ip.Protocol}, 8*uint32(ip.FragOffset), more, ip.Payload)
	}
	return d.transport(between, ip.Protocol, ip.Payload)
}

// ipv6 does without gopacket's layer, which allocates for hop-by-hop options.
func (d *Dissector) ipv6(data []byte) tally.Reason {
	const headerSize = 40
	if len(data) < headerSize {
		return d.at.Short()
	}
	payload := data[headerSize:]
	// A length of 0 is a jumbogram, or a packet not yet segmented.
	size := int(binary.BigEndian.Uint16(data[4:]))
	if size != 0 {
		d.at.Cut = size > len(payload)
		payload = payload[:min(size, len(payload))]
	}
	between := link.Addresses{Src: netip.AddrFrom16([16]byte(data[8:])), Dst: netip.AddrFrom16([16]byte(data[24:]))}
	return d.transport(between, layers.IPProtocol(data[6]), payload)
}

func (d *Dissector) transport(between link.Addresses, protocol layers.IPProtocol, data []byte) tally.Reason {
	for range maxHeaders {
		if protocol == layers.IPProtocolSCTP {
			return d.hand(d.next.SCTP, between, data)
		}
		if protocol == layers.IPProtocolTCP {
			return d.hand(d.next.TCP, between, data)
		}
		if !isExtension(protocol) {
			return d.carrier(between, protocol, data)
		}
		if len(data) < 8 {
			return d.at.Short()
		}
		next, size := layers.IPProtocol(data[0]), 8+8*int(data[1])
		switch protocol {
		case layers.IPProtocolAH:
			size = 8 + 4*int(data[1])
		case layers.IPProtocolIPv6Fragment:
			size = 8
			place := binary.BigEndian.Uint16(data[2:])
			if place&^6 != 0 {
				key := datagramKey{between, binary.BigEndian.Uint32(data[4:]), next}
				return d.fragment(key, uint32(place&^7), place&1 != 0, data[size:])
			}
		}
		if size > len(data) {
			return d.at.Short()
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

package packet

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

const protocolShim6 = 140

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

// ipv4 hands on a whole packet without options at once, at a third of the cost
// of gopacket's layer.
func (d *Dissector) ipv4(data []byte) tally.Reason {
	const headerSize, noOptions, fragmentBits = 20, 0x45, 0x3fff
	if len(data) < headerSize {
		return d.at.Short()
	}
	size, protocol := int(binary.BigEndian.Uint16(data[2:])), layers.IPProtocol(data[9])
	plain := data[0] == noOptions && binary.BigEndian.Uint16(data[6:])&fragmentBits == 0 && size >= headerSize && size <= len(data)
	if !plain || protocol != layers.IPProtocolSCTP && protocol != layers.IPProtocolTCP {
		return d.anyIPv4(data)
	}
	d.at.Src = netip.AddrFrom4([4]byte(data[12:]))
	d.at.Dst = netip.AddrFrom4([4]byte(data[16:]))
	d.at.Hosts = binary.BigEndian.Uint64(data[12:])
	d.at.Data = data[headerSize:size]
	d.at.Cut, d.at.Missing = false, 0
	if protocol == layers.IPProtocolSCTP {
		return d.next.SCTP(&d.at)
	}
	return d.next.TCP(&d.at)
}

func (d *Dissector) anyIPv4(data []byte) tally.Reason {
	ip := &d.ipv4Layer
	if ip.DecodeFromBytes(data, noFeedback) != nil {
		return d.at.Short()
	}
	d.at.Cut = int(ip.Length) > len(data) || d.at.Cut && len(ip.Contents)+len(ip.Payload) == len(data) && data[2]|data[3] == 0
	between := link.Addresses{Src: netip.AddrFrom4([4]byte(ip.SrcIP)), Dst: netip.AddrFrom4([4]byte(ip.DstIP))}
	d.at.Missing = max(0, int(ip.Length)-len(data))
	for _, option := range ip.Options {
		between.Dst = endOfSourceRoute(option, between.Dst)
	}
	more := ip.Flags&layers.IPv4MoreFragments != 0
	if more || ip.FragOffset != 0 {
		return d.fragment(datagramKey{between, uint32(ip.Id), ip.Protocol}, ip.Protocol, 8*uint32(ip.FragOffset), more, ip.Payload)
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
		d.at.Missing = max(0, size-len(payload))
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
				// Only the first fragment need say what follows (RFC 8200 §4.5).
				key := datagramKey{between, binary.BigEndian.Uint32(data[4:]), protocol}
				return d.fragment(key, next, uint32(place&^7), place&1 != 0, data[size:])
			}
		}
		if size > len(data) {
			return d.at.Short()
		}
		switch protocol {
		case layers.IPProtocolIPv6Routing:
			between.Dst = endOfRoute(data[:size], between.Dst)
		case layers.IPProtocolIPv6Destination:
			between.Src = homeAddress(data[2:size], between.Src)
		}
		protocol, data = next, data[size:]
	}
	return d.overLimit(tooManyHeaders)
}

func isExtension(p layers.IPProtocol) bool {
	switch p {
	case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Fragment,
		layers.IPProtocolIPv6Destination, layers.IPProtocolAH, protocolShim6:
		return true
	}
	return false
}

// endOfRoute is where a packet is bound for. While its routing header has
// segments left, its destination is only the next router (RFC 8200 §4.4).
func endOfRoute(header []byte, dst netip.Addr) netip.Addr {
	const source, mobile, lowPower, segments, fixedPart, size = 0, 2, 3, 4, 8, 16
	kind, left := header[2], header[3]
	if left == 0 || len(header) < fixedPart+size && kind != lowPower {
		return dst
	}
	switch kind {
	case source, mobile:
		return netip.AddrFrom16([size]byte(header[len(header)-size:]))
	case segments: // lists them from the last (RFC 8754 §2)
		return netip.AddrFrom16([size]byte(header[fixedPart:]))
	case lowPower: // leaves out what the last shares with the destination (RFC 6554 §3)
		shared, end := int(header[4]&0xf), len(header)-int(header[5]>>4)
		last := dst.As16()
		if end-(size-shared) >= fixedPart {
			copy(last[shared:], header[end-(size-shared):end])
			return netip.AddrFrom16(last)
		}
	}
	return dst
}

// endOfSourceRoute is the same for IPv4 (RFC 791 §3.1).
func endOfSourceRoute(option layers.IPv4Option, dst netip.Addr) netip.Addr {
	const loose, strict = 131, 137
	route := option.OptionData
	if option.OptionType != loose && option.OptionType != strict || len(route) < 5 || route[0] > option.OptionLength {
		return dst
	}
	return netip.AddrFrom4([4]byte(route[len(route)-4:]))
}

// homeAddress is the one that a host away from home has for its peers (RFC 6275 §6.3).
func homeAddress(options []byte, src netip.Addr) netip.Addr {
	const pad, home, size = 0, 201, 16
	for len(options) >= 2+size {
		switch {
		case options[0] == home && options[1] == size:
			return netip.AddrFrom16([size]byte(options[2:]))
		case options[0] == pad:
			options = options[1:]
		default:
			options = options[min(2+int(options[1]), len(options)):]
		}
	}
	return src
}

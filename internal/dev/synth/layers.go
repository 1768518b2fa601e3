package synth

import (
	"cmp"
	"encoding/binary"
	"slices"
)

const protocolSCTP, protocolUDP, protocolGRE byte = 132, 17, 47

func udp(port uint16, payload []byte) []byte {
	return big(uint16(49152), port, uint16(8+len(payload)), uint16(0), payload)
}

func ipv4(src, dst []byte, protocol byte, id, place uint16, payload []byte) []byte {
	b := big(uint16(0x4500), uint16(20+len(payload)), id, place, byte(64), protocol, uint16(0), src, dst, payload)
	sum := uint32(0)
	for word := range slices.Chunk(b[:20], 2) {
		sum += uint32(binary.BigEndian.Uint16(word))
	}
	sum = sum&0xffff + sum>>16
	binary.BigEndian.PutUint16(b[10:], ^uint16(sum+sum>>16))
	return b
}

// ipv6 always has a hop-by-hop header.
func ipv6(src, dst []byte, protocol byte, payload []byte) []byte {
	const hopByHop, padN byte = 0, 1
	prefix := big(uint32(0x20010db8), make([]byte, 8))
	return big(uint32(6<<28), uint16(8+len(payload)), hopByHop, byte(64), prefix, src, prefix, dst,
		protocol, byte(0), padN, byte(4), uint32(0), payload)
}

// datagram gives the IP packets that carry an SCTP packet or a TCP segment.
func (w *wire) datagram(src, dst []byte, protocol byte, payload []byte) (packets [][]byte) {
	const fragmentHeader = 44
	if w.UDP && protocol == protocolSCTP {
		protocol, payload = protocolUDP, udp(9899, payload)
	}
	w.datagrams++
	for at, size := 0, cmp.Or(w.FragmentSize, len(payload)); at < len(payload); at += size {
		part, more := payload[at:min(at+size, len(payload))], uint16(0)
		if at+size < len(payload) {
			more = 1
		}
		switch {
		case !w.IPv6:
			packets = append(packets, ipv4(src, dst, protocol, uint16(w.datagrams), more<<13|uint16(at/8), part))
		case len(part) == len(payload):
			packets = append(packets, ipv6(src, dst, protocol, part))
		default:
			packets = append(packets, ipv6(src, dst, fragmentHeader, big(protocol, byte(0), uint16(at)|more, w.datagrams, part)))
		}
	}
	if w.Reversed {
		slices.Reverse(packets)
	}
	return packets
}

func etherType(ip []byte) uint16 {
	if ip[0]>>4 == 6 {
		return 0x86dd
	}
	return 0x0800
}

// Tunnel wraps an IP packet in another.
type Tunnel int

// The tunnels. Tunnels counts them.
const (
	GRE Tunnel = iota
	ERSPAN2
	ERSPAN3
	VXLAN
	Geneve
	IPInIP
	Tunnels
)

func (t Tunnel) wrap(ip []byte) []byte {
	const sequenced, bridged uint16 = 0x1000, 0x6558
	outer := func(protocol byte, payload []byte) []byte {
		return ipv4([]byte{192, 0, 2, 1}, []byte{192, 0, 2, 2}, protocol, 0, 0, payload)
	}
	switch t {
	case GRE:
		return outer(protocolGRE, big(uint16(0), etherType(ip), ip))
	case ERSPAN2:
		return outer(protocolGRE, big(sequenced, uint16(0x88be), uint32(1), uint32(1<<28), uint32(0), Ethernet.wrap(ip)))
	case ERSPAN3:
		return outer(protocolGRE, big(sequenced, uint16(0x22eb), uint32(1), uint32(2<<28), make([]byte, 8), Ethernet.wrap(ip)))
	case VXLAN:
		return outer(protocolUDP, udp(4789, big(uint32(8<<24), uint32(1<<8), Ethernet.wrap(ip))))
	case Geneve:
		return outer(protocolUDP, udp(6081, big(uint16(1<<8), bridged, uint32(1<<8), uint32(0xffff0000), Ethernet.wrap(ip))))
	}
	return outer(map[uint16]byte{0x0800: 4, 0x86dd: 41}[etherType(ip)], ip)
}

// Framing is the link layer.
type Framing int

// The framings. Framings counts them.
const (
	Ethernet Framing = iota
	VLAN
	QinQ
	MPLS
	Cooked
	Cooked2
	RawIP
	Loopback
	NFLOG
	Framings
)

func (f Framing) linkType() uint16 { return [Framings]uint16{1, 1, 1, 1, 113, 276, 101, 0, 239}[f] }

func (f Framing) wrap(ip []byte) []byte {
	macs, kind := []byte{2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2}, etherType(ip)
	family := byte(2)
	if kind != 0x0800 {
		family = 10
	}
	switch f {
	case Ethernet:
		return big(macs, kind, ip)
	case VLAN:
		return big(macs, uint32(0x81000064), kind, ip)
	case QinQ:
		return big(macs, uint32(0x88a800c8), uint32(0x81000064), kind, ip)
	case MPLS:
		return big(macs, uint16(0x8847), uint32(0x00064040), uint32(0x00065140), ip)
	case Cooked:
		return big(uint16(0), uint16(1), uint16(6), macs[:8], kind, ip)
	case Cooked2:
		return big(kind, uint16(0), uint32(2), uint16(1), uint16(6), macs[:8], ip)
	case Loopback:
		return build(binary.LittleEndian, uint32(family), ip)
	case NFLOG:
		const mark, payload uint16 = 2, 9
		return padded(build(binary.LittleEndian, []byte{family, 0, 0, 0}, uint16(8), mark, uint32(0), uint16(4+len(ip)), payload, ip))
	}
	return ip
}

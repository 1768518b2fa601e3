package dump

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/gopacket/gopacket/layers"
)

// Link types that gopacket has no constant for.
const (
	linkSCTP     = 248
	linkExported = 252
)

// shapes tells from its octets what a dump is, as a text need not say.
type shapes struct{ Options }

// size gives the octets that a frame or PDU which begins so has in all, or 0.
func (s *shapes) size(data []byte) (size int) {
	_, size = ipFrame(data)
	if size > 0 {
		return size
	}
	for _, p := range s.Protocols {
		n := p.size(data)
		if n > 0 && (size == 0 || n == len(data)) {
			size = n
		}
	}
	return size
}

func (s *shapes) known(head []byte) bool {
	size := s.size(head)
	return size > 0 || s.IsFile(head)
}

func (s *shapes) whole(data []byte) bool {
	size := s.size(data)
	return size > 0 && size == len(data)
}

func (s *shapes) short(data []byte) bool {
	size := s.size(data)
	return size > len(data)
}

// linkType tells a frame from a PDU. The surer signs come first.
func (s *shapes) linkType(data []byte) (uint16, bool) {
	link, size := ipFrame(data)
	if size > 0 {
		return uint16(link), true
	}
	switch {
	case s.whole(data):
		return 0, false
	case isSCTP(data):
		return linkSCTP, true
	case len(data) > 8 && data[0] == 0 && data[1] == 12 && data[2] == 0 && data[3] <= 32 && isWord(data[4]) && isWord(data[5]):
		return linkExported, true // it opens with a protocol's name
	}
	for _, l := range links {
		if l.typeAt >= 0 && len(data) > l.size && l.fits(data) && slices.Contains(otherTypes, binary.BigEndian.Uint16(data[l.typeAt:])) {
			return uint16(l.kind), true
		}
	}
	return 0, false
}

var links = []struct {
	kind         layers.LinkType
	typeAt, size int
	fits         func(header []byte) bool
}{
	{layers.LinkTypeEthernet, 12, 14, func([]byte) bool { return true }},
	{layers.LinkTypeLinuxSLL, 14, 16, func(h []byte) bool { return h[0] == 0 && h[1] < 8 }},
	{layers.LinkTypeLinuxSLL2, 0, 20, func(h []byte) bool { return h[2]|h[3] == 0 }},
	{layers.LinkTypeRaw, -1, 0, func([]byte) bool { return true }},
	{layers.LinkTypeNull, -1, 4, func(h []byte) bool { return h[1]|h[2] == 0 && (h[0] == 0) != (h[3] == 0) }},
}

// otherTypes are EtherTypes of tags and of what every link has: VLAN, MPLS, PBB,
// MACsec, VN-Tag, E-tag, Arista, PPPoE, ARP and LLDP.
var otherTypes = []uint16{0x8100, 0x88a8, 0x9100, 0x8847, 0x88e7, 0x88e5, 0x8926, 0x893f, 0xd28b, 0x8864, 0x0806, 0x88cc}

// ipFrame knows a frame by the IP header in it, and gives its size by that.
func ipFrame(data []byte) (layers.LinkType, int) {
	for _, l := range links {
		if len(data) <= l.size || !l.fits(data) {
			continue
		}
		at, named := l.size, l.typeAt >= 0
		if named {
			kind := data[l.typeAt:][:2]
			for (bytes.Equal(kind, []byte{0x81, 0}) || bytes.Equal(kind, []byte{0x88, 0xa8})) && len(data) > at+4 {
				kind, at = data[at+2:][:2], at+4
			}
			if !bytes.Equal(kind, []byte{8, 0}) && !bytes.Equal(kind, []byte{0x86, 0xdd}) {
				continue
			}
		}
		size := ipSize(data[at:], named)
		if size > 0 {
			return l.kind, at + size
		}
	}
	return 0, 0
}

// ipSize asks more of a header that nothing has announced.
func ipSize(ip []byte, announced bool) int {
	const least = 20
	usual := func(at int) bool {
		return announced || len(ip) > at && bytes.IndexByte([]byte{0, 1, 2, 4, 6, 17, 41, 43, 44, 47, 50, 51, 58, 60, 89, 112, 115, 132}, ip[at]) >= 0
	}
	switch {
	case announced && len(ip) < 6 && (ip[0] == 0x45 || ip[0]>>4 == 6):
		return least // a first row ends before the length
	case len(ip) >= 6 && ip[0] >= 0x45 && ip[0] <= 0x4f && usual(9) && (announced || ip[0] == 0x45 && ip[6] < 0x80 && ip[2] < 0x40):
		return max(least, int(binary.BigEndian.Uint16(ip[2:])))
	case len(ip) >= 6 && ip[0]>>4 == 6 && usual(6) && (announced || ip[4] < 0x40 && len(ip) > 8 && (ip[8]&0xe0 == 0x20 || ip[8] >= 0xfc || ip[8] == 0)):
		return 40 + int(binary.BigEndian.Uint16(ip[4:]))
	}
	return 0
}

// isSCTP reports whether chunks fill what follows a common header (RFC 9260 §3).
func isSCTP(data []byte) bool {
	const commonHeader, chunkHeader, lastUsual, iData = 12, 4, 15, 64
	if len(data) < commonHeader+chunkHeader || data[0]|data[1] == 0 || data[2]|data[3] == 0 {
		return false
	}
	for rest := data[commonHeader:]; len(rest) > 0; {
		if len(rest) < chunkHeader || rest[0] > lastUsual && rest[0] != iData {
			return false
		}
		size := int(binary.BigEndian.Uint16(rest[2:]))
		if size < chunkHeader || size > len(rest) {
			return false
		}
		rest = rest[min((size+3)&^3, len(rest)):]
	}
	return true
}

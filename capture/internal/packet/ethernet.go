package packet

import (
	"encoding/binary"

	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// EtherTypes that gopacket has no constant for.
const (
	etherCongestionTag = 0x22e9 // IEEE 802.1Qau
	etherERSPAN3       = 0x22eb
	etherTRILL         = 0x22f3 // RFC 6325
	etherPPP           = 0x880b
	etherJumboLLC      = 0x8870
	etherMACsec        = 0x88e5 // IEEE 802.1AE
	etherBackbone      = 0x88e7 // PBB, IEEE 802.1ah
	etherFabricPath    = 0x8903
	etherCiscoMetadata = 0x8909
	etherVNTag         = 0x8926
	etherHSR           = 0x892f
	etherETag          = 0x893f // IEEE 802.1BR
	etherNSH           = 0x894f // RFC 8300
	etherArista        = 0xd28b
	etherMarvellTag    = 0xdada
	etherRedundancyTag = 0xf1c1 // IEEE 802.1CB

	// Up to here the field is a length, and LLC follows.
	etherLongest = 1500

	ethernetHeader = 14
)

func etherTypeAt(data []byte, at int) layers.EthernetType {
	return layers.EthernetType(binary.BigEndian.Uint16(data[at:]))
}

func isIPType(kind layers.EthernetType) bool {
	return kind == layers.EthernetTypeIPv4 || kind == layers.EthernetTypeIPv6
}

// isVLAN knows the types that were in use before QinQ had its own, too.
func isVLAN(kind layers.EthernetType) bool {
	return kind == layers.EthernetTypeDot1Q || kind == layers.EthernetTypeQinQ || kind == 0x9100 || kind == 0x9200 || kind == 0x9300
}

// tagSize gives the octets between a tag's EtherType and the next one, or 0 for
// what is no tag.
func tagSize(kind layers.EthernetType, tag []byte) int {
	var head [6]byte
	copy(head[:], tag)
	switch {
	case isVLAN(kind), kind == etherCongestionTag:
		return 2
	case kind == etherVNTag, kind == etherHSR, kind == etherRedundancyTag:
		return 4
	case kind == etherETag, kind == etherMarvellTag:
		return 6
	case kind == etherCiscoMetadata:
		return 2 + 4*int(head[1])
	case kind == etherMACsec:
		const hasChannel = 0x20
		if head[0]&hasChannel != 0 {
			return 14
		}
		return 6
	case kind == etherArista && head[1] == 1: // a timestamp, whose version tells its width
		const of48Bits = 2
		if head[3]>>4 == of48Bits {
			return 10
		}
		return 12
	case (kind <= etherLongest || kind == etherJumboLLC) && string(head[:3]) == "\xaa\xaa\x03" && head[3]|head[4] == 0 && head[5] != 0x0c:
		return 6 // LLC and SNAP, unless with Cisco's own numbers
	}
	return 0
}

func (d *Dissector) ethernet(data []byte) tally.Reason {
	if len(data) < ethernetHeader {
		return d.at.Short()
	}
	return d.etherType(etherTypeAt(data, 12), data[ethernetHeader:])
}

// etherType steps over any tags.
func (d *Dissector) etherType(kind layers.EthernetType, data []byte) tally.Reason {
	const encrypted = 0x08
	for range maxHeaders {
		if isIPType(kind) {
			return d.ip(data)
		}
		size := tagSize(kind, data)
		switch {
		case size == 0:
			return d.untagged(kind, data)
		case len(data) < size+2:
			return d.at.Short()
		case kind == etherMACsec && data[0]&encrypted != 0:
			return tally.MACsec
		case isVLAN(kind):
			d.enter(uint32(binary.BigEndian.Uint16(data) & 0xfff))
		}
		kind, data = etherTypeAt(data, size), data[size+2:]
	}
	return d.overLimit(tooManyHeaders)
}

func (d *Dissector) untagged(kind layers.EthernetType, data []byte) tally.Reason {
	var head [2]byte
	copy(head[:], data)
	switch kind {
	case layers.EthernetTypeMPLSUnicast, layers.EthernetTypeMPLSMulticast:
		return d.mpls(data)
	case layers.EthernetTypeTransparentEthernetBridging:
		return d.tunnel((*Dissector).ethernet, data)
	case etherBackbone:
		return d.tunnelAfter(4, (*Dissector).ethernet, data)
	case etherFabricPath:
		return d.tunnelAfter(2, (*Dissector).ethernet, data)
	case etherTRILL:
		optionWords := int(binary.BigEndian.Uint16(head[:]) >> 6 & 0x1f)
		return d.tunnelAfter(6+4*optionWords, (*Dissector).ethernet, data)
	case layers.EthernetTypePPPoESession:
		return d.tunnelAfter(6, (*Dissector).serial, data)
	case etherPPP:
		return d.tunnel((*Dissector).serial, data)
	case etherNSH:
		return d.nsh(data)
	}
	return tally.NotIP
}

func (d *Dissector) nsh(data []byte) tally.Reason {
	if len(data) < 8 {
		return d.at.Short()
	}
	return d.nextProtocol(data[3], 4*int(data[1]&0x3f), data)
}

// nextProtocol goes by the numbers that NSH and VXLAN-GPE share.
func (d *Dissector) nextProtocol(number byte, headerSize int, data []byte) tally.Reason {
	switch number {
	case 1, 2:
		return d.tunnelAfter(headerSize, (*Dissector).ip, data)
	case 3:
		return d.tunnelAfter(headerSize, (*Dissector).ethernet, data)
	case 4:
		return d.tunnelAfter(headerSize, (*Dissector).nsh, data)
	case 5:
		return d.tunnelAfter(headerSize, (*Dissector).mpls, data)
	}
	return tally.NotIP
}

func (d *Dissector) mpls(data []byte) tally.Reason {
	for range maxHeaders {
		if len(data) < 5 {
			return d.at.Short()
		}
		bottom := data[2]&1 != 0
		data = data[4:]
		if bottom {
			return d.labelled(data)
		}
	}
	return d.overLimit(tooManyHeaders)
}

// labelled reads what MPLS carries, which nothing names: IP, or Ethernet with or
// without a control word. Its first digit is no guide, as an Ethernet address
// may begin with any (RFC 4928).
func (d *Dissector) labelled(data []byte) tally.Reason {
	const controlWord = 4 // begins with the digit 0 (RFC 4385)
	plain, controlled := d.fitOfEthernet(data), unfit
	if data[0]>>4 == 0 && len(data) > controlWord {
		controlled = d.fitOfEthernet(data[controlWord:])
	}
	switch {
	case ipSize(data) == len(data), d.isIP(data) && (max(plain, controlled) == unfit || hasIPv4Checksum(data)):
		return d.ip(data)
	case controlled > plain, controlled == plain && data[0] == 0:
		return d.tunnelAfter(controlWord, (*Dissector).ethernet, data)
	}
	return d.tunnel((*Dissector).ethernet, data)
}

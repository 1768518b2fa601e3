package capture

import (
	"encoding/binary"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// Link types that gopacket has no constant for.
const (
	linkRawBSD   = 12
	linkRawOpen  = 14
	linkNFLOG    = 239
	linkSCTP     = 248
	linkExported = 252
)

const (
	etherLegacyQinQ = 0x9100
	etherERSPAN3    = 0x22eb
)

var noFeedback = gopacket.NilDecodeFeedback

func (d *dissector) link(linkType uint16, data []byte) skip {
	switch layers.LinkType(linkType) {
	case layers.LinkTypeEthernet:
		return d.ethernet(data)
	case layers.LinkTypeLinuxSLL:
		return d.cooked(data, 14, 16)
	case layers.LinkTypeLinuxSLL2:
		return d.cooked(data, 0, 20)
	case layers.LinkTypeRaw, layers.LinkTypeIPv4, layers.LinkTypeIPv6, linkRawBSD, linkRawOpen:
		return d.ip(data)
	case layers.LinkTypeNull, layers.LinkTypeLoop:
		if d.loopbackLayer.DecodeFromBytes(data, noFeedback) != nil {
			return d.short()
		}
		// The family's number differs between systems; the IP version does not.
		return d.ip(d.loopbackLayer.Payload)
	case linkNFLOG:
		return d.nflog(data)
	case linkSCTP:
		return d.sctp(addresses{}, data)
	case linkExported:
		return d.exported(data)
	}
	if b := d.linkTypes[linkType]; b != nil {
		return d.bare(b, ends{}, data)
	}
	countBounded(d.file.otherLinkTypes, linkType)
	return skipLinkType
}

func (d *dissector) ethernet(data []byte) skip {
	if len(data) < 14 || d.ethernetLayer.DecodeFromBytes(data, noFeedback) != nil {
		return d.short()
	}
	return d.etherType(d.ethernetLayer.EthernetType, d.ethernetLayer.Payload)
}

// cooked reads a Linux cooked header. gopacket's layers refuse one whose device
// has a long address, as IPv6 tunnels and InfiniBand do.
func (d *dissector) cooked(data []byte, typeAt, size int) skip {
	if len(data) < size {
		return d.short()
	}
	return d.etherType(layers.EthernetType(binary.BigEndian.Uint16(data[typeAt:])), data[size:])
}

func (d *dissector) etherType(kind layers.EthernetType, data []byte) skip {
	for range maxHeaders {
		switch kind {
		case layers.EthernetTypeIPv4, layers.EthernetTypeIPv6:
			return d.ip(data)
		case layers.EthernetTypeMPLSUnicast, layers.EthernetTypeMPLSMulticast:
			return d.mpls(data)
		case layers.EthernetTypeTransparentEthernetBridging:
			return d.tunnel((*dissector).ethernet, data)
		case layers.EthernetTypeDot1Q, layers.EthernetTypeQinQ, etherLegacyQinQ:
			if d.vlanLayer.DecodeFromBytes(data, noFeedback) != nil {
				return d.short()
			}
			kind, data = d.vlanLayer.Type, d.vlanLayer.Payload
		default:
			return skipNotIP
		}
	}
	return d.overLimit(tooManyHeaders)
}

func (d *dissector) mpls(data []byte) skip {
	for range maxHeaders {
		if len(data) < 5 {
			return d.short()
		}
		bottom := data[2]&1 != 0
		if data = data[4:]; !bottom {
			continue
		}
		// Nothing names the payload, but an Ethernet pseudowire's control word
		// starts with 0 (RFC 4385).
		switch version := data[0] >> 4; {
		case version == 4 || version == 6:
			return d.ip(data)
		case version == 0 && len(data) >= 4 && data[0]|data[1] == 0:
			return d.tunnel((*dissector).ethernet, data[4:])
		}
		return d.tunnel((*dissector).ethernet, data)
	}
	return d.overLimit(tooManyHeaders)
}

func (d *dissector) nflog(data []byte) skip {
	const headerSize, payloadType = 4, 9
	if len(data) < headerSize+4 {
		return d.short()
	}
	// Attributes are in the byte order of the capturing host. The first one's
	// type is small, which gives the order away.
	order := byteOrder(data[headerSize+2] == 0)
	for rest := data[headerSize:]; len(rest) >= 4; {
		size := int(order.uint16(rest))
		if size < 4 {
			return skipMalformed
		}
		if order.uint16(rest[2:]) == payloadType {
			return d.ip(rest[4:min(size, len(rest))])
		}
		rest = rest[min(padded(size), len(rest)):]
	}
	return skipNotIP
}

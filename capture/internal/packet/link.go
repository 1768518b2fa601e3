package packet

import (
	"encoding/binary"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Link types that gopacket has no constant for.
const (
	linkRawBSD  = 12
	linkRawOpen = 14
	linkNFLOG   = 239
	linkSCTP    = 248
	// LinkExported is the link type of Wireshark's exported PDUs.
	LinkExported = 252
)

const (
	etherLegacyQinQ = 0x9100
	etherERSPAN3    = 0x22eb
)

var noFeedback = gopacket.NilDecodeFeedback

func (d *Dissector) link(linkType uint16, data []byte) tally.Reason {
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
			return d.at.Short()
		}
		// The family's number differs between systems; the IP version does not.
		return d.ip(d.loopbackLayer.Payload)
	case linkNFLOG:
		return d.nflog(data)
	case linkSCTP:
		return d.hand(d.next.SCTP, link.Addresses{}, data)
	case LinkExported:
		return d.exported(data)
	}
	if protocol, ok := d.linkTypes[linkType]; ok {
		return d.bare(protocol, link.Ends{}, data)
	}
	d.at.File.OtherLinkTypes.Add(linkType)
	return tally.LinkType
}

func (d *Dissector) ethernet(data []byte) tally.Reason {
	if len(data) < 14 || d.ethernetLayer.DecodeFromBytes(data, noFeedback) != nil {
		return d.at.Short()
	}
	return d.etherType(d.ethernetLayer.EthernetType, d.ethernetLayer.Payload)
}

// cooked reads a Linux cooked header. gopacket's layers refuse one whose device
// has a long address, as IPv6 tunnels and InfiniBand do.
func (d *Dissector) cooked(data []byte, typeAt, size int) tally.Reason {
	if len(data) < size {
		return d.at.Short()
	}
	return d.etherType(layers.EthernetType(binary.BigEndian.Uint16(data[typeAt:])), data[size:])
}

func (d *Dissector) etherType(kind layers.EthernetType, data []byte) tally.Reason {
	for range maxHeaders {
		switch kind {
		case layers.EthernetTypeIPv4, layers.EthernetTypeIPv6:
			return d.ip(data)
		case layers.EthernetTypeMPLSUnicast, layers.EthernetTypeMPLSMulticast:
			return d.mpls(data)
		case layers.EthernetTypeTransparentEthernetBridging:
			return d.tunnel((*Dissector).ethernet, data)
		case layers.EthernetTypeDot1Q, layers.EthernetTypeQinQ, etherLegacyQinQ:
			if d.vlanLayer.DecodeFromBytes(data, noFeedback) != nil {
				return d.at.Short()
			}
			kind, data = d.vlanLayer.Type, d.vlanLayer.Payload
		default:
			return tally.NotIP
		}
	}
	return d.overLimit(tooManyHeaders)
}

func (d *Dissector) mpls(data []byte) tally.Reason {
	for range maxHeaders {
		if len(data) < 5 {
			return d.at.Short()
		}
		bottom := data[2]&1 != 0
		data = data[4:]
		if !bottom {
			continue
		}
		// Nothing names the payload, but an Ethernet pseudowire's control word
		// starts with 0 (RFC 4385).
		version := data[0] >> 4
		switch {
		case version == 4 || version == 6:
			return d.ip(data)
		case version == 0 && len(data) >= 4 && data[0]|data[1] == 0:
			return d.tunnel((*Dissector).ethernet, data[4:])
		}
		return d.tunnel((*Dissector).ethernet, data)
	}
	return d.overLimit(tooManyHeaders)
}

func (d *Dissector) nflog(data []byte) tally.Reason {
	const headerSize, payloadType = 4, 9
	if len(data) < headerSize+4 {
		return d.at.Short()
	}
	// Attributes are in the byte order of the capturing host. The first one's
	// type is small, which gives the order away.
	var order binary.ByteOrder = binary.LittleEndian
	if data[headerSize+2] == 0 {
		order = binary.BigEndian
	}
	for rest := data[headerSize:]; len(rest) >= 4; {
		size := int(order.Uint16(rest))
		if size < 4 {
			return tally.Malformed
		}
		if order.Uint16(rest[2:]) == payloadType {
			return d.ip(rest[4:min(size, len(rest))])
		}
		rest = rest[min(padded(size), len(rest)):]
	}
	return tally.NotIP
}

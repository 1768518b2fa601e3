package packet

import (
	"bytes"
	"encoding/binary"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Link types that gopacket has no constant for.
const (
	linkRawBSD          = 12
	linkRawOpen         = 14
	linkEncapsulated    = 109 // what BSD's IPsec has decrypted
	linkAppleTap        = 149 // PKTAP as macOS numbers it; elsewhere a user's own
	linkJuniperEthernet = 178
	linkJuniperPPP      = 179
	linkJuniperHDLC     = 181
	linkPPI             = 192
	linkERF             = 197
	linkMPLS            = 219
	linkSolarisIPNet    = 226
	linkNFLOG           = 239
	linkNetAnalyzer     = 240
	linkNetAnalyzerRaw  = 241
	linkSCTP            = 248
	linkPKTAP           = 258
	linkEthernetMPacket = 274
	// LinkExported is the link type of Wireshark's exported PDUs.
	LinkExported = 252
)

var noFeedback = gopacket.NilDecodeFeedback

// layer reads a header and all behind it.
type layer func(*Dissector, []byte) tally.Reason

// after steps over a header that tells us nothing.
func (d *Dissector) after(size int, inner layer, data []byte) tally.Reason {
	if len(data) < size {
		return d.at.Short()
	}
	return inner(d, data[size:])
}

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
		// The family's number differs between systems; the IP version does not.
		return d.after(4, (*Dissector).ip, data)
	case layers.LinkTypePPP, layers.LinkTypePPP_HDLC, layers.LinkTypeC_HDLC:
		return d.serial(data)
	case layers.LinkTypePPPEthernet:
		return d.etherType(layers.EthernetTypePPPoESession, data)
	case layers.LinkTypePFLog:
		return d.pflog(data)
	case linkEncapsulated:
		return d.after(12, (*Dissector).ip, data)
	case linkSolarisIPNet:
		return d.after(24, (*Dissector).ip, data)
	case linkNetAnalyzer:
		return d.after(4, (*Dissector).ethernet, data)
	case linkNetAnalyzerRaw:
		return d.after(12, (*Dissector).ethernet, data)
	case linkEthernetMPacket:
		return d.after(8, (*Dissector).ethernet, data)
	case linkMPLS:
		return d.mpls(data)
	case linkPPI:
		return d.ppi(data)
	case linkERF:
		return d.erf(data)
	case linkPKTAP:
		return d.pktap(data)
	case linkNFLOG:
		return d.nflog(data)
	case linkSCTP:
		return d.hand(d.next.SCTP, link.Addresses{}, data)
	case LinkExported:
		return d.exported(data)
	}
	switch {
	case linkType == linkAppleTap && isPKTAP(data):
		return d.pktap(data)
	case bytes.HasPrefix(data, []byte("MGC")): // Juniper has a score of link types
		return d.juniper(linkType, data)
	}
	return d.unknownLink(linkType)
}

func (d *Dissector) unknownLink(linkType uint16) tally.Reason {
	d.at.File.OtherLinkTypes.Add(linkType)
	return tally.LinkType
}

// innerLink reads a packet of the link type that a header names.
func (d *Dissector) innerLink(linkType uint32, data []byte) tally.Reason {
	return d.tunnel(func(d *Dissector, data []byte) tally.Reason { return d.link(uint16(linkType), data) }, data)
}

// cooked reads a Linux cooked header. gopacket's layers refuse one whose device
// has a long address, as IPv6 tunnels and InfiniBand do.
func (d *Dissector) cooked(data []byte, typeAt, size int) tally.Reason {
	const anyEthernet = 3
	if len(data) < size {
		return d.at.Short()
	}
	kind := etherTypeAt(data, typeAt)
	data = data[size:]
	switch {
	case kind == anyEthernet:
		return d.ethernet(data)
	case d.hasRemnant(kind, data):
		d.at.File.Note("the rest of a VLAN tag stood between the cooked header and IP, and was stepped over")
		kind = layers.EthernetTypeDot1Q
	}
	return d.etherType(kind, data)
}

// hasRemnant reports whether a cooked header names IP, though the last four
// octets of a tag come first. Linux gives that for stacked or mirrored VLANs.
func (d *Dissector) hasRemnant(kind layers.EthernetType, data []byte) bool {
	return isIPType(kind) && d.fitOfType(layers.EthernetTypeDot1Q, data) == sure && ipSize(data) != len(data)
}

// serial reads PPP, with or without HDLC's address and control, or Cisco's HDLC.
func (d *Dissector) serial(data []byte) tally.Reason {
	const ciscoUnicast, ciscoBroadcast = 0x0f, 0x8f
	const ipv4, ipv6, bridged, mpls = 0x21, 0x57, 0x31, 0x281
	if len(data) < 4 {
		return d.at.Short()
	}
	if (data[0] == ciscoUnicast || data[0] == ciscoBroadcast) && data[1] == 0 {
		return d.etherType(etherTypeAt(data, 2), data[4:])
	}
	data = bytes.TrimPrefix(data, []byte{0xff, 3})
	// An odd first octet is the whole protocol number (RFC 1661 §6.5).
	protocol, size := uint16(data[0]), 1
	if protocol%2 == 0 {
		protocol, size = binary.BigEndian.Uint16(data), 2
	}
	switch protocol {
	case ipv4, ipv6:
		return d.ip(data[size:])
	case mpls:
		return d.mpls(data[size:])
	case bridged:
		return d.tunnelAfter(size+2, (*Dissector).ethernet, data)
	}
	return tally.NotIP
}

// pflog's first octet is the size of its header, without the padding.
func (d *Dissector) pflog(data []byte) tally.Reason {
	if len(data) == 0 {
		return d.at.Short()
	}
	return d.after(padded(int(data[0])), (*Dissector).ip, data)
}

func (d *Dissector) ppi(data []byte) tally.Reason {
	if len(data) < 8 || len(data) < int(binary.LittleEndian.Uint16(data[2:])) {
		return d.at.Short()
	}
	return d.innerLink(binary.LittleEndian.Uint32(data[4:]), data[binary.LittleEndian.Uint16(data[2:]):])
}

func isPKTAP(data []byte) bool {
	const leastHeader, packetFollows = 108, 1
	if len(data) < leastHeader {
		return false
	}
	size := binary.LittleEndian.Uint32(data)
	return size >= leastHeader && uint64(size) <= uint64(len(data)) && binary.LittleEndian.Uint32(data[4:]) == packetFollows
}

// pktap does without gopacket's layer, which refuses the header of older systems.
func (d *Dissector) pktap(data []byte) tally.Reason {
	if !isPKTAP(data) {
		return d.at.Short()
	}
	return d.innerLink(binary.LittleEndian.Uint32(data[8:]), data[binary.LittleEndian.Uint32(data):])
}

func (d *Dissector) juniper(linkType uint16, data []byte) tally.Reason {
	const noLinkHeader, hasExtensions = 0x02, 0x80
	const least = 6
	if len(data) < least {
		return d.at.Short()
	}
	size := 4
	if data[3]&hasExtensions != 0 {
		size += 2 + int(binary.BigEndian.Uint16(data[4:]))
	}
	switch {
	case data[3]&noLinkHeader != 0: // the forwarding engine left a number in its place
		return d.after(size+4, (*Dissector).ipOrMPLS, data)
	case linkType == linkJuniperEthernet:
		return d.after(size, (*Dissector).ethernet, data)
	case linkType == linkJuniperPPP || linkType == linkJuniperHDLC:
		return d.after(size, (*Dissector).serial, data)
	}
	return d.unknownLink(linkType)
}

func (d *Dissector) ipOrMPLS(data []byte) tally.Reason {
	if d.isIP(data) {
		return d.ip(data)
	}
	return d.mpls(data)
}

// erf reads a record of Endace's Extensible Record Format.
func (d *Dissector) erf(data []byte) tally.Reason {
	const headerSize, extensionSize, moreFollow = 16, 8, 0x80
	if len(data) < headerSize {
		return d.at.Short()
	}
	kind, wireSize := data[8], int(binary.BigEndian.Uint16(data[14:]))
	data = data[headerSize:]
	for more := kind&moreFollow != 0; more; data = data[extensionSize:] {
		if len(data) < extensionSize {
			return d.at.Short()
		}
		more = data[0]&moreFollow != 0
	}
	const checkSequence = 4 // counts on the wire, captured or not
	d.at.Cut = len(data)+checkSequence < wireSize
	switch kind &^ moreFollow {
	case 2, 11, 16, 20: // Ethernet, plain or with colour and hash
		return d.after(2, (*Dissector).ethernet, data)
	case 1, 10, 15, 17: // packets over SONET, likewise
		return d.serial(data)
	case 22, 23:
		return d.ip(data)
	}
	return tally.NotIP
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

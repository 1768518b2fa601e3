package packet

import (
	"bytes"
	"encoding/binary"
	"net/netip"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Tags of Wireshark's exported PDUs.
const (
	tagEnd        = 0
	tagProtocol   = 12
	tagSrcIPv4    = 20
	tagDstIPv4    = 21
	tagSrcIPv6    = 22
	tagDstIPv6    = 23
	tagPortType   = 24
	tagSrcPort    = 25
	tagDstPort    = 26
	tagTableValue = 32
)

func (d *Dissector) exported(data []byte) tally.Reason {
	var name []byte
	var between link.Addresses
	var srcPort, dstPort, ppid uint32
	for tag := uint16(1); tag != tagEnd; {
		if len(data) < 4 || len(data) < 4+int(binary.BigEndian.Uint16(data[2:])) {
			return d.at.Short()
		}
		value := data[4:][:binary.BigEndian.Uint16(data[2:])]
		tag, data = binary.BigEndian.Uint16(data), data[4+len(value):]
		switch {
		case tag == tagProtocol:
			name = bytes.TrimRight(value, "\x00")
		case tag == tagSrcIPv4 || tag == tagSrcIPv6:
			between.Src, _ = netip.AddrFromSlice(value)
		case tag == tagDstIPv4 || tag == tagDstIPv6:
			between.Dst, _ = netip.AddrFromSlice(value)
		case len(value) != 4:
		case tag == tagSrcPort:
			srcPort = binary.BigEndian.Uint32(value)
		case tag == tagDstPort:
			dstPort = binary.BigEndian.Uint32(value)
		case tag == tagTableValue:
			ppid = binary.BigEndian.Uint32(value)
		}
	}
	for _, p := range d.protocols {
		if string(name) == p.Name || name == nil && ppid == p.PPID {
			return d.bare(p, between.Ends(uint16(srcPort), uint16(dstPort)), data)
		}
	}
	switch string(name) {
	case "ip", "ipv6":
		return d.ip(data)
	case "eth", "eth_withoutfcs", "eth_withfcs", "eth_maybefcs":
		return d.ethernet(data)
	case "sctp":
		return d.hand(d.next.SCTP, between, data)
	}
	return tally.NotSCTP
}

// ExportedHeader is what goes before a PDU under LinkExported.
func ExportedHeader(protocol string, e link.Ends) []byte {
	var b []byte
	tag := func(kind uint16, value []byte) {
		size := padded(len(value))
		b = binary.BigEndian.AppendUint16(b, kind)
		b = binary.BigEndian.AppendUint16(b, uint16(size))
		b = append(b, value...)
		b = append(b, make([]byte, size-len(value))...)
	}
	end := func(at netip.AddrPort, v4, v6, port uint16) {
		if at.Addr().Is4() {
			tag(v4, at.Addr().AsSlice())
		} else {
			tag(v6, at.Addr().AsSlice())
		}
		tag(port, binary.BigEndian.AppendUint32(nil, uint32(at.Port())))
	}
	tag(tagProtocol, []byte(protocol))
	if e.Src.IsValid() {
		const portTypeSCTP = 1
		tag(tagPortType, []byte{0, 0, 0, portTypeSCTP})
		end(e.Src, tagSrcIPv4, tagSrcIPv6, tagSrcPort)
		end(e.Dst, tagDstIPv4, tagDstIPv6, tagDstPort)
	}
	tag(tagEnd, nil)
	return b
}

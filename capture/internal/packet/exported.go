package packet

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"slices"
	"strings"

	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Tags of Wireshark's exported PDUs.
const (
	tagEnd        = 0
	tagProtocol   = 12
	tagHeuristic  = 13
	tagTable      = 14
	tagSrcIPv4    = 20
	tagDstIPv4    = 21
	tagSrcIPv6    = 22
	tagDstIPv6    = 23
	tagPortType   = 24
	tagSrcPort    = 25
	tagDstPort    = 26
	tagTableValue = 32
)

// export is what the tags before a PDU say.
type export struct {
	name, table      []byte
	value            uint32 // in that table
	between          link.Addresses
	srcPort, dstPort uint16
}

func (e *export) take(tag uint16, value []byte) {
	switch {
	case tag == tagProtocol || tag == tagHeuristic:
		e.name = bytes.TrimRight(value, "\x00")
	case tag == tagTable:
		e.table = bytes.TrimRight(value, "\x00")
	case tag == tagSrcIPv4 || tag == tagSrcIPv6:
		e.between.Src, _ = netip.AddrFromSlice(value)
	case tag == tagDstIPv4 || tag == tagDstIPv6:
		e.between.Dst, _ = netip.AddrFromSlice(value)
	case len(value) != 4:
	case tag == tagSrcPort:
		e.srcPort = binary.BigEndian.Uint16(value[2:])
	case tag == tagDstPort:
		e.dstPort = binary.BigEndian.Uint16(value[2:])
	case tag == tagTableValue:
		e.value = binary.BigEndian.Uint32(value)
	}
}

// names reports whether the tags stand for this protocol.
func (e *export) names(p *pdu.Protocol) bool {
	switch table := string(e.table); {
	case e.name != nil:
		return strings.EqualFold(string(e.name), p.Name)
	case table == "sctp.port":
		return hasPort(p, uint16(e.value))
	case table == "sctp.ppi" || table == "":
		return e.value == p.PPID && e.value != 0
	}
	return false
}

func hasPort(p *pdu.Protocol, port uint16) bool {
	return port != 0 && (port == p.Port || slices.Contains(p.ExtraPorts, port))
}

func (d *Dissector) exported(data []byte) tally.Reason {
	var e export
	for tag := uint16(1); tag != tagEnd; {
		if len(data) < 4 || len(data) < 4+int(binary.BigEndian.Uint16(data[2:])) {
			return d.at.Short()
		}
		value := data[4:][:binary.BigEndian.Uint16(data[2:])]
		tag, data = binary.BigEndian.Uint16(data), data[4+len(value):]
		e.take(tag, value)
	}
	ends := e.between.Ends(e.srcPort, e.dstPort)
	if at := slices.IndexFunc(d.protocols, e.names); at >= 0 {
		return d.bare(d.protocols[at], ends, data)
	}
	switch name, table := string(e.name), string(e.table); {
	case name == "ip" || name == "ipv6":
		return d.ip(data)
	case name == "eth" || strings.HasPrefix(name, "eth_"):
		return d.ethernet(data)
	case name == "sctp":
		return d.hand(d.next.SCTP, e.between, data)
	case table == "ip.proto":
		return d.transport(e.between, layers.IPProtocol(e.value), data)
	case table == "ethertype":
		return d.etherType(layers.EthernetType(e.value), data)
	case name != "" && name != "data":
		return tally.NotSCTP
	}
	at := slices.IndexFunc(d.protocols, func(p *pdu.Protocol) bool { return hasPort(p, e.srcPort) || hasPort(p, e.dstPort) })
	if at < 0 {
		at = slices.IndexFunc(d.protocols, func(p *pdu.Protocol) bool { return p.Assumed })
	}
	if at < 0 {
		return tally.NotSCTP
	}
	return d.bare(d.protocols[at], ends, data)
}

// named takes a PDU whose protocol a file gives by name.
func (d *Dissector) named(name string, ends link.Ends, data []byte) tally.Reason {
	for _, p := range d.protocols {
		if p.Name == name {
			return d.bare(p, ends, data)
		}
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

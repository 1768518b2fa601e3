package capture

import (
	"bytes"
	"encoding/binary"
	"net/netip"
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

func (d *dissector) exported(data []byte) skip {
	var name []byte
	var between addresses
	var srcPort, dstPort, ppid uint32
	for tag := uint16(1); tag != tagEnd; {
		if len(data) < 4 || len(data) < 4+int(binary.BigEndian.Uint16(data[2:])) {
			return d.short()
		}
		value := data[4:][:binary.BigEndian.Uint16(data[2:])]
		tag, data = binary.BigEndian.Uint16(data), data[4+len(value):]
		switch {
		case tag == tagProtocol:
			name = bytes.TrimRight(value, "\x00")
		case tag == tagSrcIPv4 || tag == tagSrcIPv6:
			between.src, _ = netip.AddrFromSlice(value)
		case tag == tagDstIPv4 || tag == tagDstIPv6:
			between.dst, _ = netip.AddrFromSlice(value)
		case len(value) != 4:
		case tag == tagSrcPort:
			srcPort = binary.BigEndian.Uint32(value)
		case tag == tagDstPort:
			dstPort = binary.BigEndian.Uint32(value)
		case tag == tagTableValue:
			ppid = binary.BigEndian.Uint32(value)
		}
	}
	for i := range d.bindings {
		if b := &d.bindings[i]; string(name) == b.Name || name == nil && ppid == b.PPID {
			return d.bare(b, between.ends(uint16(srcPort), uint16(dstPort)), data)
		}
	}
	switch string(name) {
	case "ip", "ipv6":
		return d.ip(data)
	case "eth", "eth_withoutfcs", "eth_withfcs", "eth_maybefcs":
		return d.ethernet(data)
	case "sctp":
		return d.sctp(between, data)
	}
	return skipNotSCTP
}

func (a addresses) ends(srcPort, dstPort uint16) ends {
	return ends{netip.AddrPortFrom(a.src, srcPort), netip.AddrPortFrom(a.dst, dstPort)}
}

// unaddressedKey stands for the one link that a node's own trace shows.
type unaddressedKey struct {
	watch    *watch
	protocol *binding
}

// bare takes a PDU that came without SCTP.
func (d *dissector) bare(b *binding, e ends, data []byte) skip {
	var way *direction
	if e.src.Addr().IsValid() && e.dst.Addr().IsValid() {
		if way = d.flows.find(&addresses{e.src.Addr(), e.dst.Addr()}, newTagKey(e, 0)); way == nil {
			way = d.flows.add(e, 0)
		}
	} else if way = d.unaddressed[unaddressedKey{d.watch, b}]; way == nil {
		way = &direction{}
		way.use(&path{direction: way})
		way.member.Store(&Association{sides: [2]*direction{way}})
		d.unaddressed[unaddressedKey{d.watch, b}] = way
	}
	way.bare = true
	d.visit(way)
	if d.cut {
		d.deliver(&d.stamp, b, way.path, d.frame, data, cutBySnapLength)
		return skipSnapLength
	}
	d.deliver(&d.stamp, b, way.path, d.frame, data, "")
	return used
}

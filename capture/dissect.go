package capture

import (
	"hash/maphash"
	"math/bits"

	"github.com/gopacket/gopacket/layers"
)

// stamp identifies the packet at hand.
type stamp struct {
	file  *source
	watch *watch
	time  int64
	frame uint32
}

// binding is a Protocol with its place in the options.
type binding struct {
	Protocol
	index   int
	swapped uint32 // the PPID as a sender without htonl writes it
}

// dissector takes packets apart. Each method that is given a part of a packet
// returns why it was of no use, if so.
type dissector struct {
	stamp
	cut bool // the packet's end is missing

	bindings   []binding
	ports      map[uint16]*binding
	extraPorts map[uint16]*binding
	linkTypes  map[uint16]*binding

	ethernetLayer layers.Ethernet
	vlanLayer     layers.Dot1Q
	loopbackLayer layers.Loopback
	ipv4Layer     layers.IPv4
	udpLayer      layers.UDP
	greLayer      layers.GRE
	vxlanLayer    layers.VXLAN
	tunnels       int

	flows       flows
	unaddressed map[unaddressedKey]*direction
	datagrams   datagrams
	runs        runs
	seed        maphash.Seed

	relay *relay
}

func newDissector(protocols []Protocol, r *relay) *dissector {
	d := &dissector{
		bindings: make([]binding, len(protocols)),
		ports:    map[uint16]*binding{}, extraPorts: map[uint16]*binding{}, linkTypes: map[uint16]*binding{},
		flows: newFlows(), unaddressed: map[unaddressedKey]*direction{},
		datagrams: datagrams{byKey: map[datagramKey]*partial{}},
		runs:      runs{byEdge: map[edge]*partial{}},
		seed:      maphash.MakeSeed(), relay: r,
	}
	for i, p := range protocols {
		b := &d.bindings[i]
		*b = binding{p, i, bits.ReverseBytes32(p.PPID)}
		d.ports[p.Port] = b
		for _, port := range p.ExtraPorts {
			d.extraPorts[port] = b
		}
		for _, linkType := range p.LinkTypes {
			d.linkTypes[linkType] = b
		}
	}
	return d
}

func (d *dissector) packet(file *source) {
	r := &file.record
	for d.datagrams.overdue(r.time, ipPatience) {
		d.abandonDatagram(d.datagrams.oldest)
	}
	for d.runs.overdue(r.time, sctpPatience) {
		d.abandonRun(d.runs.oldest, lostFragment)
	}
	d.stamp, d.cut = stamp{file, r.watch, r.time, r.frame}, r.cut
	file.skipped[d.link(r.linkType, r.data)]++
	d.tunnels = 0
}

// finish gives up on all that is still incomplete.
func (d *dissector) finish() {
	for d.datagrams.oldest != nil {
		d.abandonDatagram(d.datagrams.oldest)
	}
	for d.runs.oldest != nil {
		d.abandonRun(d.runs.oldest, lostFragment)
	}
}

// short is the reason for a header that does not fit its packet.
func (d *dissector) short() skip {
	if d.cut {
		return skipSnapLength
	}
	return skipMalformed
}

func (d *dissector) overLimit(what string) skip {
	d.file.report(d.frame, d.time, what)
	return skipOverLimit
}

// visit notes that a direction is alive in the file at hand.
func (d *dissector) visit(way *direction) {
	way.lastSeen = d.time
	if way.watch != d.watch {
		way.watch = d.watch
		way.association().watchedBy(d.watch)
	}
}

// count notes a whole PDU.
func (at *stamp) count(b *binding) {
	at.file.pdus[b.index]++
	at.watch.protocols |= 1 << b.index
}

// deliver counts a PDU, and passes it on if it is wanted.
func (d *dissector) deliver(at *stamp, b *binding, on *path, tsn uint32, data []byte, cut string) {
	if cut == "" {
		at.count(b)
	}
	if b.Wanted(data) {
		origin := Origin{at.time, at.frame, at.file.index, on.direction.association().epoch, tsn, on}
		d.relay.add(&PDU{Origin: origin, Protocol: b.Name, Data: data, Cut: cut, file: at.file})
	}
}

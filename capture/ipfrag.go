package capture

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/gopacket/gopacket/layers"
)

type datagramKey struct {
	addresses
	id       uint32
	protocol layers.IPProtocol
}

// datagram is the state of IP reassembly.
type datagram struct {
	key     datagramKey
	total   uint32 // known once the last fragment has come
	damaged bool   // a fragment was cut short
	// done is kept for a while, so that mirrored fragments are known as such.
	done bool
}

type datagrams struct {
	queue
	byKey map[datagramKey]*partial
	// joined has a buffer for each depth, as a fragment may hold a fragment.
	joined [maxTunnels + 2][]byte
}

var (
	tooManyFragments = fmt.Sprintf("an IP datagram in over %d fragments was dropped", maxIPFragments)
	ipMemorySpent    = fmt.Sprintf("IP fragments were dropped, as over %d MiB of them were waiting", ipBudget>>20)
)

func (d *dissector) fragment(key datagramKey, offset uint32, more bool, data []byte) skip {
	if !mayCarrySCTP(key.protocol) {
		return d.carrier(key.addresses, key.protocol, nil)
	}
	if d.tunnels > maxTunnels {
		return d.overLimit(tooManyTunnels)
	}
	p := d.datagrams.byKey[key]
	if p != nil {
		at, found := p.find(offset)
		if found && bytes.Equal(p.bytes(p.pieces[at]), data) {
			return skipRepeated
		}
		if found || p.done { // the ID is in use again
			d.abandonDatagram(p)
			p = d.datagrams.byKey[key]
		}
	}
	if p == nil {
		p = d.datagrams.take()
		p.key, d.datagrams.byKey[key] = key, p
	}
	if len(p.pieces) == maxIPFragments || len(p.data)+len(data) > 2<<16 {
		return d.overLimit(tooManyFragments)
	}
	p.insert(offset, data)
	if p.damaged = p.damaged || d.cut; !more {
		p.total = offset + uint32(len(data))
	}
	d.datagrams.touch(p, d.stamp)

	reason := used
	if p.done = !p.damaged && p.total > 0 && len(p.data) >= int(p.total) && p.contiguous() >= p.total; p.done {
		reason = d.reassembled(p)
	}
	for d.datagrams.held > ipBudget {
		if oldest := d.datagrams.oldest; !oldest.done {
			oldest.last.file.report(oldest.last.frame, oldest.last.time, ipMemorySpent)
		}
		d.abandonDatagram(d.datagrams.oldest)
	}
	return reason
}

func (p *partial) find(offset uint32) (int, bool) {
	return slices.BinarySearchFunc(p.pieces, offset, func(f piece, offset uint32) int { return cmp.Compare(f.place, offset) })
}

// insert keeps the pieces in order of their offsets.
func (p *partial) insert(offset uint32, data []byte) {
	at, _ := p.find(offset)
	p.add(offset, data)
	added := p.pieces[len(p.pieces)-1]
	copy(p.pieces[at+1:], p.pieces[at:])
	p.pieces[at] = added
}

// contiguous is how many octets from the start have come.
func (p *partial) contiguous() (size uint32) {
	for _, f := range p.pieces {
		if f.place > size {
			break
		}
		size = max(size, f.place+f.size)
	}
	return size
}

// reassembled dissects as much of a datagram's start as has come.
func (d *dissector) reassembled(p *partial) skip {
	whole := d.datagrams.joined[d.tunnels][:0]
	for _, f := range p.pieces {
		if int(f.place) <= len(whole) && int(f.place+f.size) > len(whole) {
			whole = append(whole, p.bytes(f)[len(whole)-int(f.place):]...)
		}
	}
	d.datagrams.joined[d.tunnels], d.cut = whole, !p.done
	d.tunnels++
	return d.transport(p.key.addresses, p.key.protocol, whole)
}

// abandonDatagram reads what there is of an incomplete datagram as a packet
// that was cut short, so that a wanted PDU in it is not lost without a word.
func (d *dissector) abandonDatagram(p *partial) {
	delete(d.datagrams.byKey, p.key)
	d.datagrams.unlink(p)
	if !p.done {
		p.last.file.skipped[skipIPFragment] += len(p.pieces)
		if now, cut, tunnels := d.stamp, d.cut, d.tunnels; tunnels <= maxTunnels {
			d.stamp = p.last
			d.reassembled(p)
			d.stamp, d.cut, d.tunnels = now, cut, tunnels
		}
	}
	d.datagrams.release(p)
}

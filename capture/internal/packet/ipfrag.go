package packet

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/gopacket/gopacket/layers"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pending"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

type datagramKey struct {
	between  link.Addresses
	id       uint32
	protocol layers.IPProtocol // for IPv6, always that of the fragment header
}

// partial is a datagram of which fragments have come.
type partial = pending.Item[assembly]

// assembly is the state of IP reassembly.
type assembly struct {
	key     datagramKey
	payload layers.IPProtocol // as the first fragment has it
	segment uint32
	total   uint32 // known once the last fragment has come
	damaged bool   // a fragment was cut short
	// done is kept for a while, so that mirrored fragments are known as such.
	done bool
}

type datagrams struct {
	pending.Queue[assembly]
	byKey map[datagramKey]*partial
	// joined has a buffer for each depth, as a fragment may hold a fragment.
	joined [maxTunnels + 2][]byte
}

var (
	tooManyFragments = fmt.Sprintf("an IP datagram in over %d fragments was dropped", maxIPFragments)
	ipMemorySpent    = fmt.Sprintf("IP fragments were dropped, as over %d MiB of them were waiting", ipBudget>>20)
)

func (d *Dissector) fragment(key datagramKey, payload layers.IPProtocol, offset uint32, more bool, data []byte) tally.Reason {
	if !worthReassembling(key.protocol) {
		return d.carrier(key.between, key.protocol, nil)
	}
	if d.tunnels > maxTunnels {
		return d.overLimit(tooManyTunnels)
	}
	p := d.datagrams.byKey[key]
	if p != nil {
		shared, differs := overlap(p, offset, data)
		if !differs && shared >= len(data) && (shared > 0 || p.State.done) {
			return tally.Repeated
		}
		if differs || p.State.done { // the ID is in use again
			d.abandonDatagram(p)
			p = d.datagrams.byKey[key]
		}
	}
	if p == nil {
		p = d.datagrams.New()
		p.State.key = key
		d.datagrams.byKey[key] = p
	}
	if len(p.Pieces) == maxIPFragments || len(p.Data)+len(data) > 2<<16 {
		return d.overLimit(tooManyFragments)
	}
	insertPiece(p, offset, data)
	if offset == 0 {
		p.State.payload, p.State.segment = payload, d.at.Segment
	}
	p.State.damaged = p.State.damaged || d.at.Cut
	if !more {
		p.State.total = offset + uint32(len(data))
	}
	d.datagrams.Touch(p, d.at.Stamp)

	reason := tally.Used
	p.State.done = !p.State.damaged && p.State.total > 0 && len(p.Data) >= int(p.State.total) && contiguous(p) >= p.State.total
	if p.State.done {
		reason = d.reassembled(p)
	}
	for d.datagrams.Held() > ipBudget {
		oldest := d.datagrams.Oldest()
		if !oldest.State.done {
			oldest.Last.Report(ipMemorySpent)
		}
		d.abandonDatagram(oldest)
	}
	return reason
}

// overlap counts the octets from a fragment's start that have come before, and
// reports whether any of its octets differ from those. A tap on both sides of a
// router sees one datagram in fragments of two sizes.
func overlap(p *partial, offset uint32, data []byte) (shared int, differs bool) {
	for _, f := range p.Pieces {
		from, to := max(f.Place, offset), min(f.Place+f.Size, offset+uint32(len(data)))
		if from >= to {
			continue
		}
		if !bytes.Equal(p.Bytes(f)[from-f.Place:to-f.Place], data[from-offset:to-offset]) {
			return 0, true
		}
		if int(from-offset) <= shared {
			shared = max(shared, int(to-offset))
		}
	}
	return shared, false
}

func findPiece(p *partial, offset uint32) (int, bool) {
	return slices.BinarySearchFunc(p.Pieces, offset, func(f pending.Piece, offset uint32) int { return cmp.Compare(f.Place, offset) })
}

// insertPiece keeps the pieces in order of their offsets.
func insertPiece(p *partial, offset uint32, data []byte) {
	at, _ := findPiece(p, offset)
	p.Add(offset, data)
	added := p.Pieces[len(p.Pieces)-1]
	copy(p.Pieces[at+1:], p.Pieces[at:])
	p.Pieces[at] = added
}

// contiguous is how many octets from the start have come.
func contiguous(p *partial) (size uint32) {
	for _, f := range p.Pieces {
		if f.Place > size {
			break
		}
		size = max(size, f.Place+f.Size)
	}
	return size
}

// reassembled dissects as much of a datagram's start as has come.
func (d *Dissector) reassembled(p *partial) tally.Reason {
	whole := d.datagrams.joined[d.tunnels][:0]
	for _, f := range p.Pieces {
		if int(f.Place) <= len(whole) && int(f.Place+f.Size) > len(whole) {
			whole = append(whole, p.Bytes(f)[len(whole)-int(f.Place):]...)
		}
	}
	d.datagrams.joined[d.tunnels] = whole
	d.at.Cut = !p.State.done
	d.at.Missing, d.at.Segment = max(0, int(p.State.total)-len(whole)), p.State.segment
	d.tunnels++
	return d.transport(p.State.key.between, p.State.payload, whole)
}

// abandonDatagram reads what there is of an incomplete datagram as a packet
// that was cut short, so that a wanted PDU in it is not lost without a word.
func (d *Dissector) abandonDatagram(p *partial) {
	delete(d.datagrams.byKey, p.State.key)
	d.datagrams.Remove(p)
	if !p.State.done {
		p.Last.File.Skipped[tally.IPFragment] += len(p.Pieces)
		if d.tunnels <= maxTunnels {
			at, tunnels := d.at, d.tunnels
			d.at.Stamp = p.Last
			d.reassembled(p)
			d.at, d.tunnels = at, tunnels
		}
	}
	d.datagrams.Release(p)
}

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
	protocol layers.IPProtocol
}

// partial is a datagram of which fragments have come.
type partial = pending.Item[assembly]

// assembly is the state of IP reassembly.
type assembly struct {
	key     datagramKey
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

func (d *Dissector) fragment(key datagramKey, offset uint32, more bool, data []byte) tally.Reason {
	if !worthReassembling(key.protocol) {
		return d.carrier(key.between, key.protocol, nil)
	}
	if d.tunnels > maxTunnels {
		return d.overLimit(tooManyTunnels)
	}
	p := d.datagrams.byKey[key]
	if p != nil {
		at, found := findPiece(p, offset)
		if found && bytes.Equal(p.Bytes(p.Pieces[at]), data) {
			return tally.Repeated
		}
		if found || p.State.done { // the ID is in use again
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
	d.tunnels++
	return d.transport(p.State.key.between, p.State.key.protocol, whole)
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

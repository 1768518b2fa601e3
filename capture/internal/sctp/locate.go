package sctp

import (
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
)

// locate finds or starts the direction of a packet whose tag is new to its path.
// It leaves p.way nil if the association is of no interest. data is the chunk,
// if that is DATA of one of our protocols.
func (r *Reader) locate(p *inbound, chunk []byte, data *userData) {
	e := p.ends()
	if !r.isWorthFollowing(p, chunk, data) {
		p.way = r.findElsewhere(p, chunk, nil)
		return
	}
	h, shaken := r.handshakeOf(p, chunk[0])
	p.way = r.findElsewhere(p, chunk, func(way *direction) bool {
		// Behind an address translation, one handshake is seen twice.
		return !shaken || !way.SeenIn(&p.Stamp) || p.Time-way.Association().UpSince() < int64(time.Second)
	})
	if shaken {
		if p.way == nil {
			r.establish(p, &h)
		}
		h.spend()
	}
	if p.way != nil {
		return
	}
	previous, reverse := r.flows.around(e, p.Datagram)
	isData := chunk[0] == chunkData || chunk[0] == chunkIData
	switch {
	case data != nil:
	case previous == nil && reverse == nil && (isData || r.protocolOnPort(p.key) == nil):
		return
	case !isData && previous != nil && previous.takesForStray(p):
		return
	}
	var epoch uint32
	if previous != nil {
		epoch = previous.Association().Epoch()
	} else if reverse != nil {
		epoch = reverse.Association().Epoch()
	}
	p.way = r.add(e, p.key.tag(), p.Datagram)
	a := p.way.Association()
	if a.Epoch() > epoch || epoch > 0 && a.Down() {
		a.Resume(&p.Stamp)
	}
}

// isWorthFollowing is true of any packet, until there are too many associations.
func (r *Reader) isWorthFollowing(p *inbound, chunk []byte, data *userData) bool {
	if data != nil && data.wanted || r.flows.admits(p) {
		return true
	}
	// A handshake that got this far is no probe, and may be the restart of a link that matters.
	return chunk[0] == chunkCookieEcho && r.attempts.find(p.ends(), p.Time).offering(p.key.tag(), false) != nil
}

// add starts a direction: of a new association, of a known one's other way, or
// of a known one's next epoch.
func (r *Reader) add(e link.Ends, tag uint32, at *packet.Datagram) *direction {
	previous, reverse := r.flows.around(e, at)
	d := r.flows.start(e, tag, previous, reverse, at)
	a := d.Association()
	protocol := r.protocolOnPort(d.key)
	if protocol != nil && a.Protocol == "" {
		a.Protocol = protocol.Name
	}
	return d
}

// findElsewhere returns the direction that has p's tag on another path: a
// multihomed association's, or one beyond an address translation.
func (r *Reader) findElsewhere(p *inbound, chunk []byte, also func(*direction) bool) *direction {
	latest := r.flows.byTag.get(uint64(p.key.tag()))
	if latest == nil {
		return nil
	}
	e := p.ends()
	reverse := r.flows.on(e.Reversed(), p.Datagram)
	for d := latest; d != nil && !r.flows.isInvented(d.Tag); d = d.sameTag {
		if d.First.Ends != e && r.isPathOf(d, reverse, p, chunk) && (also == nil || also(d)) {
			r.flows.addPath(d, e)
			return d
		}
	}
	return nil
}

// smallNumber bounds the tags and TSNs that look invented. A stack draws both at
// random (RFC 9260 §5.3.1); an exporter counts from 0 or 1.
const smallNumber = 1 << 16

// isPathOf weighs whether a packet with d's tag is d's. Among tens of thousands
// of associations two share a tag by chance, and an exporter gives one to all.
// reverse is what runs the other way on the packet's ends, if anything.
func (r *Reader) isPathOf(d, reverse *direction, p *inbound, chunk []byte) bool {
	e, known := p.ends(), d.First.Ends
	if p.Watch.Evidence > 0 && d.SeenIn(&p.Stamp) || e.Src == known.Dst || e.Dst == known.Src {
		return false
	}
	if reverse != nil {
		if reverse.Association() == d.Association() {
			return true
		}
		if reverse.Reverse() != nil || d.Reverse() != nil {
			return false
		}
	}
	sameSrc, sameDst := e.Src.Port() == known.Src.Port(), e.Dst.Port() == known.Dst.Port()
	if !sameSrc || !sameDst {
		// Only a translation changes a port, and it passes a packet on at once.
		delay := p.Time - d.Association().Last()
		if !sameSrc && !sameDst || d.Tag < smallNumber || delay > mirrorSpread || delay < -mirrorSpread {
			return false
		}
	}
	// Many nodes on one core look like paths that share an address.
	sharesAddress := e.Src.Addr() == known.Src.Addr() || e.Dst.Addr() == known.Dst.Addr()
	if sharesAddress && d.Tag < smallNumber {
		return false
	}
	tsn, ok := word(chunk)
	switch {
	case ok && chunk[0] == chunkSack:
		return d.Reverse() == nil || d.Reverse().Near(tsn)
	case !ok || chunk[0] != chunkData && chunk[0] != chunkIData:
		return true
	case sharesAddress && !d.genuine && tsn < smallNumber:
		return false
	}
	var c userData
	if !d.genuine && c.parse(chunk, false) && !p.Cut && d.contradicts(r.print(&c)) {
		r.flows.markInvented(d.Tag)
		return false
	}
	return d.Near(tsn)
}

package sctp

import (
	"hash/maphash"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Probes and converters export PDUs without SCTP, or with one that they invent.
// Where its numbers say nothing, addresses, bytes and times must do.

// counters finds out whether one counter numbers the chunks of all directions,
// as text2pcap's does. Real traffic disproves that with its second direction.
type counters struct {
	latest *direction
	tsn    uint32
	apart  bool
}

// renumber mends the TSN of a chunk, if it may be an invented one. It reports
// whether the chunk is a copy.
func (r *Reader) renumber(p *inbound, c *userData) (copied bool) {
	way := p.way
	var offset uint32
	if way.rare != nil {
		offset = way.rare.offset
	}
	r.counters.follow(way, c.tsn, offset, p.Time)
	if way.trusted {
		return false
	}
	again := way.sentData && c.tsn == way.firstTSN
	switch {
	case !way.sentData:
		way.sentData, way.firstTSN = true, c.tsn
	case !again && offset == 0:
		way.trusted = true
		return false
	case !again:
		way.rare.advanced = true
	}
	constant := way.rare == nil || !way.rare.advanced
	if constant && (r.flows.isInvented(way.Tag) || offset > 0 || again && r.isOther(way, c)) {
		if r.copies.has(r.seed, p.ends(), c.payload, &p.Stamp) {
			return true
		}
		if again {
			offset++
			way.rarities().offset, way.Invented = offset, true
		}
	}
	c.tsn += offset
	if c.message == 0 {
		c.place = c.tsn
	}
	return false
}

// follow passes over the TSNs that the one counter gave to other directions.
func (n *counters) follow(way *direction, tsn, offset uint32, now int64) {
	if n.apart {
		return
	}
	if n.latest != nil && tsn == n.tsn+1 && way.Numbered() {
		way.SkipTo(n.tsn+offset, now)
	}
	n.apart = n.latest != nil && tsn != n.tsn+1 && (tsn != n.tsn || way != n.latest)
	n.latest, n.tsn = way, tsn
}

// isOther reports whether a chunk is evidently not the one that had its TSN.
func (r *Reader) isOther(way *direction, c *userData) bool {
	if c.cut || !c.begins {
		return false
	}
	same, other := way.recall(r.print(c))
	return other || c.wanted && !same
}

// copies knows a PDU that two exports, or a merger of them, both have.
type copies struct{ newer, older map[uint64]link.Mark }

func (c *copies) has(seed maphash.Seed, e link.Ends, data []byte, at *link.Stamp) bool {
	const generation, clockOffset = 1 << 16, int64(2 * time.Second)
	ends := e.Key()
	key := maphash.Bytes(seed, data) ^ ends.Hash()
	first, ok := c.newer[key]
	if !ok {
		first, ok = c.older[key]
	}
	apart := max(at.Time-first.Time, first.Time-at.Time)
	if ok && at.Time != 0 && (apart == 0 || first.File != at.File.Index && apart <= clockOffset) {
		return true
	}
	if c.newer == nil || len(c.newer) == generation {
		c.older, c.newer = c.newer, map[uint64]link.Mark{}
	}
	c.newer[key] = at.Mark()
	return false
}

// unaddressedKey stands for the one link that a node's own trace shows.
type unaddressedKey struct {
	watch    *link.Watch
	protocol *pdu.Protocol
}

// Bare takes a PDU that a trace or an export shows without its SCTP.
func (r *Reader) Bare(d *packet.Datagram, protocol *pdu.Protocol, e link.Ends) tally.Reason {
	way := r.bareDirection(d, protocol, e)
	way.Bare = true
	way.Association().Protocol = protocol.Name
	way.visit(d)
	if e.Src.IsValid() && r.copies.has(r.seed, e, d.Data, &d.Stamp) {
		return tally.Repeated
	}
	r.out = pdu.PDU{Stamp: d.Stamp, Protocol: protocol, Path: way.path, Sequence: d.Frame, Data: d.Data}
	reason := tally.Used
	if d.Cut {
		r.out.Cut, reason = pdu.CutBySnapLength, tally.SnapLength
	}
	r.sink.Deliver(&r.out)
	return reason
}

func (r *Reader) bareDirection(d *packet.Datagram, protocol *pdu.Protocol, e link.Ends) *direction {
	if d.Src.IsValid() && d.Dst.IsValid() {
		way := r.flows.find(d, newTagKey(e, 0))
		if way == nil {
			way = r.add(e, 0, d)
		}
		return way
	}
	key := unaddressedKey{d.Watch, protocol}
	way := r.unaddressed[key]
	if way == nil {
		way = &direction{}
		way.Start(link.Ends{}, nil, nil)
		way.use(&way.First)
		r.unaddressed[key] = way
	}
	return way
}

package capture

import (
	"encoding/binary"
	"hash/maphash"
)

// Chunks are walked here, not by gopacket, which has no I-DATA, counts padding
// as payload, refuses an unpadded last chunk and allocates for each one.
// Checksums are not checked: offloading leaves them wrong in most captures.
const (
	chunkData             = 0
	chunkInitAck          = 2
	chunkSack             = 3
	chunkAbort            = 6
	chunkShutdownComplete = 14
	chunkIData            = 64
	chunkForwardTSN       = 192

	flagEnd       = 1
	flagBegin     = 2
	flagUnordered = 4

	sctpHeaderSize  = 12
	dataHeaderSize  = 16
	idataHeaderSize = 20
)

// sctpPacket is the packet whose chunks are being walked.
type sctpPacket struct {
	between addresses
	key     tagKey
	way     *direction // nil until it is known to be of interest
}

func (p *sctpPacket) ends() ends { return p.key.ends(p.between) }

// userData is a DATA or I-DATA chunk.
type userData struct {
	payload      []byte
	tsn          uint32
	ppid         uint32
	place        uint32 // among its message's fragments: the TSN, or the FSN
	message      uint64 // I-DATA only: what its fragments have in common
	begins, ends bool
	cut          bool
}

func (d *dissector) sctp(between addresses, data []byte) skip {
	if len(data) < sctpHeaderSize+4 {
		return d.short()
	}
	p := sctpPacket{between: between, key: tagKey(binary.BigEndian.Uint64(data))}
	p.way = d.flows.find(&p.between, p.key)
	reason, broken := skipControl, false
	for data = data[sctpHeaderSize:]; len(data) >= 4; {
		size := int(binary.BigEndian.Uint16(data[2:]))
		if broken = size < 4 || size > len(data); size < 4 {
			break
		}
		chunk := data[:min(size, len(data))]
		if chunk[0] != chunkData && chunk[0] != chunkIData {
			d.control(&p, chunk)
		} else if result := d.data(&p, chunk, broken); reason != used {
			reason = result
		}
		data = data[min(padded(size), len(data)):]
	}
	if p.way != nil {
		d.visit(p.way)
	}
	switch {
	case reason == skipOtherSCTP:
		countBounded(d.file.otherPorts, min(p.ends().src.Port(), p.ends().dst.Port()))
	case (broken || d.cut) && reason != used && reason != skipDTLS && reason != skipRepeated:
		reason = d.short()
	}
	return reason
}

func (d *dissector) control(p *sctpPacket, chunk []byte) {
	switch kind := chunk[0]; {
	case kind == chunkAbort || kind == chunkShutdownComplete:
		// Its tag may be the peer's, so it goes by the path.
		for _, e := range [...]ends{p.ends(), p.ends().reversed()} {
			if way := d.flows.byPath[e.key()]; way != nil {
				way.association().closed = d.time
			}
		}
		return
	case kind == chunkPad:
		d.takeStatement(p, chunk)
		return
	case p.key.tag() == 0 && p.way == nil: // INIT
		return
	case kind == chunkInitAck && len(chunk) >= 8:
		d.handshake(p, binary.BigEndian.Uint32(chunk[4:]))
	case p.way == nil:
		// A heartbeat on a second path shows that the path is this direction's.
		p.way = d.flows.findElsewhere(p.ends(), p.key.tag(), func(way *direction) bool {
			return len(chunk) < 8 || kind != chunkSack || way.reverse() == nil ||
				way.reverse().tsns.near(binary.BigEndian.Uint32(chunk[4:]))
		})
	}
	if p.way == nil && d.flows.knows(p.ends()) {
		p.way = d.flows.add(p.ends(), p.key.tag())
	}
	if p.way == nil || len(chunk) < 8 {
		return
	}
	switch tsn := binary.BigEndian.Uint32(chunk[4:]); chunk[0] {
	case chunkSack:
		if tsn != p.way.lastAck { // which also passes over the 0 of generated captures
			p.way.lastAck = tsn
			d.acknowledged(p.way, tsn)
		}
	case chunkForwardTSN:
		p.way.tsns.skipTo(tsn)
	}
}

// handshake takes an INIT ACK, which names the tags of both directions.
func (d *dissector) handshake(p *sctpPacket, reverseTag uint32) {
	// The same handshake in another file is a copy; in this one, a restart.
	stale := func(way *direction) bool { return way == nil || way.tsns.started && way.watch == d.watch }
	back := p.ends().reversed()
	reverse := d.flows.find(&addresses{p.between.dst, p.between.src}, newTagKey(back, reverseTag))
	if restarted := p.way != nil && stale(p.way) || reverse != nil && stale(reverse); restarted {
		p.way, reverse = nil, nil
	}
	if p.way == nil {
		p.way = d.flows.add(p.ends(), p.key.tag())
	}
	if reverse == nil {
		d.flows.add(back, reverseTag).lastSeen = d.time
	}
}

func (d *dissector) acknowledged(way *direction, tsn uint32) {
	a := way.association()
	var sent *tsnSet
	if reverse := a.sides[1-way.side]; reverse != nil {
		if reverse.epoch != way.epoch {
			return
		}
		sent = &reverse.tsns
	} else {
		if a.unheard == nil {
			a.unheard = &tsnSet{}
		}
		sent = a.unheard
	}
	if !sent.started {
		sent.restart(tsn + 1)
		sent.next, sent.lastTime = tsn+1, d.time
	}
	sent.acknowledge(tsn, d.time, &d.file.tally)
}

func (c *userData) parse(chunk []byte, cut bool) (ok bool) {
	interleaved := chunk[0] == chunkIData
	if len(chunk) < dataHeaderSize || interleaved && len(chunk) < idataHeaderSize {
		return false
	}
	c.tsn, c.begins, c.ends, c.cut = binary.BigEndian.Uint32(chunk[4:]), chunk[1]&flagBegin != 0, chunk[1]&flagEnd != 0, cut
	if !interleaved {
		c.place, c.ppid, c.payload = c.tsn, binary.BigEndian.Uint32(chunk[12:]), chunk[dataHeaderSize:]
		return true
	}
	// RFC 8260 §2.1: the first fragment has the PPID where the others have their number.
	stream, id := uint64(binary.BigEndian.Uint16(chunk[8:])), uint64(binary.BigEndian.Uint32(chunk[12:]))
	c.message, c.payload = 1<<63|uint64(chunk[1]&flagUnordered)<<48|stream<<32|id, chunk[idataHeaderSize:]
	if field := binary.BigEndian.Uint32(chunk[16:]); c.begins {
		c.ppid = field
	} else {
		c.place = field
	}
	return true
}

func (d *dissector) data(p *sctpPacket, chunk []byte, cut bool) skip {
	var c userData
	if !c.parse(chunk, cut) {
		if p.way != nil {
			p.way.tsns.lose(d.time, d.time)
		}
		return d.short()
	}
	b, reason := d.identify(p, &c)
	if p.way == nil {
		p.way = d.flows.findElsewhere(p.ends(), p.key.tag(), func(way *direction) bool { return way.tsns.near(c.tsn) })
	}
	if p.way == nil && reason == used {
		p.way = d.flows.add(p.ends(), p.key.tag())
	}
	if p.way == nil {
		return reason
	}
	// Another protocol's chunk takes a TSN too.
	fresh := p.way.tsns.add(c.tsn, d.time, &d.file.tally)
	if reason != used {
		return reason
	}
	if b != nil {
		p.way.protocol = b
	}
	wanted := c.begins && b.Wanted(c.payload)
	if wanted {
		mark := chunkPrint{c.tsn, anyHash}
		if !cut {
			mark.hash = uint32(maphash.Bytes(d.seed, c.payload)) | 1
		}
		if fresh = fresh || !cut && !p.way.tsns.repeats(mark); fresh {
			p.way.tsns.remember(mark)
		}
	}
	if !fresh && (cut || !d.replacesStub(p.way, c.tsn)) {
		return skipRepeated
	}
	switch {
	case cut:
		d.addStub(p.way, b, &c)
		return d.short()
	case c.begins && c.ends && !wanted:
		d.count(b)
	case c.begins && c.ends:
		d.deliver(&d.stamp, b, p.way.path, c.tsn, c.payload, "")
	default:
		d.addToRun(p.way, b, &c)
	}
	return used
}

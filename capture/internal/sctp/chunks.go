package sctp

import (
	"encoding/binary"
	"hash/maphash"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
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

	commonHeaderSize = 12
	dataHeaderSize   = 16
	idataHeaderSize  = 20
)

// inbound is the packet whose chunks are being walked.
type inbound struct {
	between link.Addresses
	key     tagKey
	way     *direction // nil until it is known to be of interest
}

func (p *inbound) ends() link.Ends { return p.key.ends(p.between) }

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

// Packet reads an SCTP packet, and returns why it was of no use, if so.
func (r *Reader) Packet(datagram *packet.Datagram) tally.Reason {
	r.at = datagram
	data := datagram.Data
	if len(data) < commonHeaderSize+4 {
		return r.at.Short()
	}
	p := inbound{between: datagram.Addresses, key: tagKey(binary.BigEndian.Uint64(data))}
	p.way = r.flows.find(&p.between, p.key)
	reason, broken := tally.Control, false
	for data = data[commonHeaderSize:]; len(data) >= 4; {
		size := int(binary.BigEndian.Uint16(data[2:]))
		broken = size < 4 || size > len(data)
		if size < 4 {
			break
		}
		chunk := data[:min(size, len(data))]
		if chunk[0] != chunkData && chunk[0] != chunkIData {
			r.control(&p, chunk)
		} else {
			result := r.data(&p, chunk, broken)
			if reason != tally.Used {
				reason = result
			}
		}
		data = data[min(padded(size), len(data)):]
	}
	if p.way != nil {
		p.way.Visit(&datagram.Stamp)
	}
	switch {
	case reason == tally.OtherSCTP:
		datagram.File.OtherPorts.Add(min(p.ends().Src.Port(), p.ends().Dst.Port()))
	case (broken || r.at.Cut) && reason != tally.Used && reason != tally.DTLS && reason != tally.Repeated:
		reason = r.at.Short()
	}
	return reason
}

func (r *Reader) control(p *inbound, chunk []byte) {
	kind := chunk[0]
	switch {
	case kind == chunkAbort || kind == chunkShutdownComplete:
		// Its tag may be the peer's, so it goes by the path.
		for _, e := range [...]link.Ends{p.ends(), p.ends().Reversed()} {
			if way := r.flows.byPath[e.Key()]; way != nil {
				way.Association().Close(r.at.Time)
			}
		}
		return
	case kind == chunkPad:
		r.takeStatement(p, chunk)
		return
	case p.key.tag() == 0 && p.way == nil: // INIT
		return
	case kind == chunkInitAck && len(chunk) >= 8:
		r.handshake(p, binary.BigEndian.Uint32(chunk[4:]))
	case p.way == nil:
		// A heartbeat on a second path shows that the path is this direction's.
		p.way = r.flows.findElsewhere(p.ends(), p.key.tag(), func(way *direction) bool {
			return len(chunk) < 8 || kind != chunkSack || way.Reverse() == nil ||
				way.Reverse().Sent.Near(binary.BigEndian.Uint32(chunk[4:]))
		})
	}
	if p.way == nil && r.flows.knows(p.ends()) {
		p.way = r.flows.add(p.ends(), p.key.tag())
	}
	if p.way == nil || len(chunk) < 8 {
		return
	}
	tsn := binary.BigEndian.Uint32(chunk[4:])
	switch kind {
	case chunkSack:
		if tsn != p.way.lastAck { // which also passes over the 0 of generated captures
			p.way.lastAck = tsn
			p.way.Acknowledge(tsn, r.at.Time, r.at.File)
		}
	case chunkForwardTSN:
		p.way.Sent.SkipTo(tsn)
	}
}

// handshake takes an INIT ACK, which names the tags of both directions.
func (r *Reader) handshake(p *inbound, reverseTag uint32) {
	// The same handshake in another file is a copy; in this one, a restart.
	stale := func(way *direction) bool { return way == nil || way.Sent.Started() && way.LastSeenBy(r.at.Watch) }
	back := p.ends().Reversed()
	between := back.Addresses()
	reverse := r.flows.find(&between, newTagKey(back, reverseTag))
	restarted := p.way != nil && stale(p.way) || reverse != nil && stale(reverse)
	if restarted {
		p.way, reverse = nil, nil
	}
	if p.way == nil {
		p.way = r.flows.add(p.ends(), p.key.tag())
	}
	if reverse == nil {
		r.flows.add(back, reverseTag).LastSeen = r.at.Time
	}
}

func (c *userData) parse(chunk []byte, cut bool) (ok bool) {
	interleaved := chunk[0] == chunkIData
	if len(chunk) < dataHeaderSize || interleaved && len(chunk) < idataHeaderSize {
		return false
	}
	c.tsn = binary.BigEndian.Uint32(chunk[4:])
	c.begins = chunk[1]&flagBegin != 0
	c.ends = chunk[1]&flagEnd != 0
	c.cut = cut
	if !interleaved {
		c.place = c.tsn
		c.ppid = binary.BigEndian.Uint32(chunk[12:])
		c.payload = chunk[dataHeaderSize:]
		return true
	}
	// RFC 8260 §2.1: the first fragment has the PPID where the others have their number.
	stream, id := uint64(binary.BigEndian.Uint16(chunk[8:])), uint64(binary.BigEndian.Uint32(chunk[12:]))
	c.message = 1<<63 | uint64(chunk[1]&flagUnordered)<<48 | stream<<32 | id
	c.payload = chunk[idataHeaderSize:]
	field := binary.BigEndian.Uint32(chunk[16:])
	if c.begins {
		c.ppid = field
	} else {
		c.place = field
	}
	return true
}

func (r *Reader) data(p *inbound, chunk []byte, cut bool) tally.Reason {
	var c userData
	if !c.parse(chunk, cut) {
		if p.way != nil {
			p.way.Lose(r.at.Time, r.at.Time)
		}
		return r.at.Short()
	}
	b, reason := r.identify(p, &c)
	if p.way == nil {
		p.way = r.flows.findElsewhere(p.ends(), p.key.tag(), func(way *direction) bool { return way.Sent.Near(c.tsn) })
	}
	if p.way == nil && reason == tally.Used {
		p.way = r.flows.add(p.ends(), p.key.tag())
	}
	if p.way == nil {
		return reason
	}
	// Another protocol's chunk takes a TSN too.
	fresh := p.way.Sent.Add(c.tsn, r.at.Time, r.at.File)
	if reason != tally.Used {
		return reason
	}
	if b != nil {
		p.way.protocol = b
	}
	wanted := c.begins && b.Wanted(c.payload)
	if wanted {
		mark := chunkPrint{c.tsn, anyHash}
		if !cut {
			mark.hash = uint32(maphash.Bytes(r.seed, c.payload)) | 1
		}
		fresh = fresh || !cut && !p.way.repeats(mark)
		if fresh {
			p.way.remember(mark)
		}
	}
	if !fresh && (cut || !r.replacesStub(p.way, c.tsn)) {
		return tally.Repeated
	}
	switch {
	case cut:
		r.addStub(p.way, b, &c)
		return r.at.Short()
	case c.begins && c.ends && !wanted:
		b.Count(&r.at.Stamp)
	case c.begins && c.ends:
		r.sink.Deliver(pdu.PDU{Stamp: r.at.Stamp, Protocol: b, Path: p.way.path, Sequence: c.tsn, Data: c.payload})
	default:
		r.addToRun(p.way, b, &c)
	}
	return tally.Used
}

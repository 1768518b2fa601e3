package sctp

import (
	"encoding/binary"
	"hash/maphash"

	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// userData is a DATA or I-DATA chunk.
type userData struct {
	payload      []byte
	tsn          uint32
	ppid         uint32
	place        uint32 // among its message's fragments: the TSN, or the FSN
	message      uint64 // I-DATA only: what its fragments have in common
	begins, ends bool
	cut          bool
	wanted       bool // it begins a wanted PDU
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

func (r *Reader) print(c *userData) chunkPrint {
	if c.cut {
		return chunkPrint{c.tsn, anyHash}
	}
	return chunkPrint{c.tsn, uint32(maphash.Bytes(r.seed, c.payload)) | 1}
}

func (r *Reader) data(p *inbound, chunk []byte, cut bool) tally.Reason {
	var c userData
	if !c.parse(chunk, cut) {
		if p.way != nil {
			p.way.Lose(p.Mark(), p.Time, p.Time)
		}
		return p.Short()
	}
	protocol, reason := r.identify(p, &c)
	c.wanted = reason == tally.Used && c.begins && protocol.Wanted(c.payload)
	if p.way == nil {
		if reason != tally.Used {
			r.locate(p, chunk, nil)
		} else {
			r.locate(p, chunk, &c)
		}
	}
	way := p.way
	if way == nil {
		return unfollowed(p, protocol, &c, reason)
	}
	if (!way.trusted || !r.counters.apart) && r.renumber(p, &c) {
		return tally.Repeated
	}
	// Another protocol's chunk takes a TSN too.
	fresh := way.Send(c.tsn, &p.Stamp)
	if reason != tally.Used {
		return reason
	}
	if protocol != nil && int(way.protocol) != protocol.Index+1 {
		way.protocol = uint8(protocol.Index + 1)
		way.Association().Protocol = protocol.Name
	}
	if c.wanted {
		mark := r.print(&c)
		fresh = fresh || !cut && !way.repeats(mark, p.Time)
		if fresh {
			way.remember(mark)
		}
	}
	if !fresh && (cut || !r.replacesStub(way, c.tsn)) {
		return tally.Repeated
	}
	switch {
	case cut:
		r.addStub(way, protocol, &c)
		return p.Short()
	case c.begins && c.ends && !c.wanted:
		protocol.Count(&p.Stamp)
	case c.begins && c.ends:
		protocol.Count(&p.Stamp)
		r.out = pdu.PDU{Stamp: p.Stamp, Protocol: protocol, Path: way.path, Sequence: c.tsn, Data: c.payload}
		r.sink(&r.out)
	default:
		r.addToRun(way, protocol, &c)
	}
	return tally.Used
}

// unfollowed accounts for a chunk whose association is not followed: it carries
// another protocol, or is new at a time when too many are.
func unfollowed(p *inbound, protocol *pdu.Protocol, c *userData, reason tally.Reason) tally.Reason {
	switch {
	case reason != tally.Used:
		return reason
	case c.cut:
		return p.Short()
	case !c.begins || !c.ends:
		return tally.SCTPFragment
	}
	protocol.Count(&p.Stamp)
	return tally.Used
}

package tcp

import (
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
	"net/netip"

	"github.com/pwsdump/pwsdump/capture/internal/packet"
)

// index finds connections by their ends. With a map, finding took a tenth of the
// time of ordinary traffic, and most of that of a port scan.
type index struct {
	buckets [1 << indexBits]*Conn
	// seed keeps a capture from being made so that all fall into one bucket.
	seed [2]uint64
}

const indexBits = 14

// marks has a word for each end: exactly its address and port for IPv4, and else
// one that no other has but for a chance of 2^-63.
type marks struct{ src, dst uint64 }

func (x *index) init() { x.seed = [2]uint64{rand.Uint64(), rand.Uint64()} }

func (x *index) marksOf(d *packet.Datagram, s *segment) marks {
	if d.Src.Is4() {
		return marks{d.Hosts>>32<<16 | uint64(s.srcPort), d.Hosts<<32>>16 | uint64(s.dstPort)}
	}
	return marks{x.mark(d.Src, s.srcPort), x.mark(d.Dst, s.dstPort)}
}

func (x *index) mark(address netip.Addr, port uint16) uint64 {
	octets := address.As16()
	network, host := binary.BigEndian.Uint64(octets[:]), binary.BigEndian.Uint64(octets[8:])
	return mix(network^x.seed[0], host^x.seed[1]) ^ uint64(port) | 1<<63
}

func mix(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}

// bucket is the same for both directions.
func (x *index) bucket(m marks) **Conn {
	return &x.buckets[mix(m.src^x.seed[0], m.dst^x.seed[0])*(x.seed[1]|1)>>(64-indexBits)]
}

func (x *index) find(m marks, scope int32) (c *Conn, side int) {
	for c = *x.bucket(m); c != nil; c = c.sameBucket {
		switch {
		case c.Scope != scope:
		case c.marks == m:
			return c, 0
		case c.marks == marks{m.dst, m.src}:
			return c, 1
		}
	}
	return nil, 0
}

func (x *index) add(c *Conn) {
	first := x.bucket(c.marks)
	c.sameBucket, *first = *first, c
}

func (x *index) remove(c *Conn) {
	place := x.bucket(c.marks)
	for *place != c {
		place = &(*place).sameBucket
	}
	*place = c.sameBucket
}

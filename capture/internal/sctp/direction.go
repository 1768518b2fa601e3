package sctp

import (
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
)

// direction is one way of one epoch of an association.
type direction struct {
	// An ordinary packet touches only the first cache line: these, and the start
	// of Direction. The whole is 256 octets, so that it begins with a line.
	key     tagKey // of path
	hosts   uint64 // of path
	lastAck uint32
	// protocol is the index of what it was seen to carry, plus 1.
	protocol uint8
	// trusted is set once a handshake or a second TSN shows its TSNs to be real.
	trusted  bool
	genuine  bool // a handshake shows that a real stack chose its numbers
	sentData bool
	link.Direction

	path *link.Path // the latest used
	// sameTag is of another association by chance.
	sameTag *direction
	// follower is a guess at the next packet's. It is set just as long as d is the
	// one that flows.byTag has.
	follower *direction
	// wanted tells a retransmission from a TSN that is used again.
	wanted []chunkPrint
	rare   *rarities
	// segment is the VLAN or other virtual network of its first packet.
	segment  uint32
	firstTSN uint32
}

// rarities are what few directions have.
type rarities struct {
	others []*link.Path
	// sameEnds is of an association in another network that uses the same addresses.
	sameEnds *direction
	// offset is added to each TSN, and grows where an exporter repeats one,
	// until it has advanced to another.
	offset   uint32
	advanced bool
	forgot   bool // some of wanted were dropped
	// strayTag is the latest foreign tag on its path.
	strayTag  uint32
	strayTime int64
}

func (d *direction) rarities() *rarities {
	if d.rare == nil {
		d.rare = &rarities{}
	}
	return d.rare
}

type chunkPrint struct{ tsn, hash uint32 }

const (
	maxPrints = 2048
	// anyHash stands for a chunk of which only the start was captured.
	anyHash = 0
)

// history is nil if d is.
func (d *direction) history() *link.Direction {
	if d == nil {
		return nil
	}
	return &d.Direction
}

func (d *direction) use(p *link.Path) {
	d.path = p
	d.key = newTagKey(p.Ends, d.Tag)
	d.hosts = p.Addresses().Fingerprint()
}

// pathOn is the path with these ends, or for one past the limit, the first.
func (d *direction) pathOn(e link.Ends) *link.Path {
	if d.First.Ends == e {
		return &d.First
	}
	for _, p := range d.rarities().others {
		if p.Ends == e {
			return p
		}
	}
	return &d.First
}

// nextOn is the next direction that has these ends, after d.
func (d *direction) nextOn(e link.Ends) *direction {
	if d.First.Ends != e {
		return nil
	}
	return d.sameEnds()
}

func (d *direction) sameEnds() *direction {
	if d.rare == nil {
		return nil
	}
	return d.rare.sameEnds
}

func (d *direction) visit(at *packet.Datagram) {
	if !d.Visited() {
		d.segment = at.Segment
	}
	if at.Watch.Evidence > 0 {
		d.Carry(d.path.Ends, &at.Stamp)
	}
	d.Visit(&at.Stamp)
}

// isApart reports whether a packet with d's ends and another tag is between two
// other hosts: private addresses recur in each VLAN, and at each tapped site.
func (d *direction) isApart(e link.Ends, at *packet.Datagram) bool {
	return d.First.Ends == e && !d.Association().Down() && (d.segment != at.Segment || d.SeenElsewhere(at.Watch))
}

// takesForStray reports whether a control packet with a foreign tag is left
// over from another association. If it comes again while d's own do not, it
// belongs to a restart that the tap missed.
func (d *direction) takesForStray(p *inbound) bool {
	a, rare := d.Association(), d.rarities()
	if !d.Current() || a.Down() || rare.strayTag == p.key.tag() && a.Last() < rare.strayTime && p.Time-rare.strayTime > mirrorSpread {
		return false
	}
	rare.strayTag, rare.strayTime = p.key.tag(), p.Time
	return true
}

func (d *direction) remember(p chunkPrint) {
	if len(d.wanted) == maxPrints {
		d.wanted = slices.Delete(d.wanted, 0, maxPrints/2)
		d.rarities().forgot = true
	}
	if d.wanted == nil {
		d.wanted = make([]chunkPrint, 0, 8)
	}
	d.wanted = append(d.wanted, p)
}

// recall looks for the first chunk of a wanted PDU among those that were seen:
// the same, or another under its TSN.
func (d *direction) recall(p chunkPrint) (same, other bool) {
	for _, known := range slices.Backward(d.wanted) {
		if known.tsn == p.tsn && (known.hash == p.hash || known.hash == anyHash) {
			return true, false
		}
		other = other || known.tsn == p.tsn
	}
	return false, other
}

func (d *direction) contradicts(p chunkPrint) bool {
	_, other := d.recall(p)
	return other
}

// repeats reports whether such a chunk, whose TSN is not new, is one that was
// seen. If not, the sender may have begun to count afresh.
func (d *direction) repeats(p chunkPrint, now int64) bool {
	same, other := d.recall(p)
	if other {
		d.wanted = d.wanted[:0]
		d.Renumber(p.tsn, now)
	}
	return same || d.rare != nil && d.rare.forgot && !other
}

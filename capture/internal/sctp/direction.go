package sctp

import (
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
)

// direction is one way of one epoch of an association.
type direction struct {
	// What each packet touches comes first, to share cache lines.
	key      tagKey
	between  link.Addresses // of path
	protocol *pdu.Protocol
	lastAck  uint32
	forgot   bool // some of wanted were dropped
	link.Direction

	path    *link.Path // the latest used
	others  []*link.Path
	sameTag *direction // of another association, by chance
	// wanted tells a retransmission from a TSN that is used again.
	wanted []chunkPrint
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
	d.between = p.Addresses()
}

func (d *direction) remember(p chunkPrint) {
	if len(d.wanted) == maxPrints {
		d.wanted = slices.Delete(d.wanted, 0, maxPrints/2)
		d.forgot = true
	}
	if d.wanted == nil {
		d.wanted = make([]chunkPrint, 0, 8)
	}
	d.wanted = append(d.wanted, p)
}

// repeats reports whether the first chunk of a wanted PDU, whose TSN is not
// new, is one that was seen. If not, the sender has begun to count afresh.
func (d *direction) repeats(p chunkPrint) bool {
	reused := false
	for _, known := range slices.Backward(d.wanted) {
		if known.tsn == p.tsn && (known.hash == p.hash || known.hash == anyHash) {
			return true
		}
		reused = reused || known.tsn == p.tsn
	}
	if reused {
		d.wanted = d.wanted[:0]
		d.Sent.Restart(p.tsn)
	}
	return d.forgot && !reused
}

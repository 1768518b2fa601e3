package tcp

import (
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/link"
)

// Conn is one connection.
type Conn struct {
	marks      marks
	sameBucket *Conn
	Scope      int32
	life
	// Side 0 is Ends.Src.
	Ends link.Ends
}

// life begins anew when the ends are used again.
type life struct {
	// State and Tails are the Handler's.
	State any
	Tails [2]Tail

	active, kept, ended bool
	charged             int
	ways                [2]way
	Facts

	older, newer *Conn // in the wait list
	listed       bool
}

// way is one direction's place in its numbering.
type way struct {
	// next is the first octet not yet handed on, and high the first not known to
	// have been sent. Both hold only if known.
	next, high uint32
	known      bool
	// anchored is set once a SYN or data has fixed next. Before that, it is only
	// what acknowledgements suggest.
	anchored bool
	first    uint32 // next, when it was anchored
	acked    uint32 // by the other side
	// waived is how far the other side no longer waits for this one's octets.
	waived uint32

	synced, finished bool // its SYN, its FIN was seen
	waiting          []held
	holes            []hole
	lastSent         int64
	silence          silence
}

const (
	// A number further back than this belongs to another connection.
	maxWindow = 64 << 20
	// Copies of one packet come closer than this; retransmissions do not.
	mirrorSpread = int64(100 * time.Millisecond)
)

func (c *Conn) start(at *link.Stamp) {
	c.life = life{}
	c.First = *at
	c.Last = *at
	c.Client = -1
}

// isAlive reports whether more has come of a connection than of a probe.
func (c *Conn) isAlive() bool {
	answered := c.Established && c.Ways[0].Seen && c.Ways[1].Seen && !c.Reset
	read := c.State != nil && (c.kept || c.Last != c.First)
	return !c.ended && (read || answered || c.ways[0].silence.tries > 1 || c.ways[1].silence.tries > 1)
}

// FromStart reports whether one side's stream begins with its first octet.
func (c *Conn) FromStart(side int) bool { return c.ways[side].synced }

// Intact reports whether nothing of one side's stream has gone by since its SYN.
func (c *Conn) Intact(side int) bool {
	return c.ways[side].synced && c.ways[side].next == c.ways[side].first
}

// Acknowledged reports whether the other side has acknowledged anything of one side's.
func (c *Conn) Acknowledged(side int) bool {
	w := &c.ways[side]
	return w.known && (c.Client >= 0 || after(w.high, w.next) || w.anchored)
}

// outdatedBy reports whether a segment belongs to a later connection on the same ports.
func (c *Conn) outdatedBy(side int, s *segment, at *link.Stamp) bool {
	w := &c.ways[side]
	switch {
	case s.has(flagSYN):
		return c.reopenedBy(w, s, at)
	case s.has(flagRST):
		return false
	case !w.known:
		return c.ended && s.size() > 0
	case c.ended && s.size() > 0 && after(s.end(), w.high):
		return true
	}
	return s.size() > 0 && after(w.next-maxWindow, s.seq)
}

func (c *Conn) reopenedBy(w *way, syn *segment, at *link.Stamp) bool {
	if !w.known {
		return c.ended && !syn.has(flagACK)
	}
	if w.anchored && w.first != syn.seq || !w.anchored && w.next != syn.seq && !syn.has(flagACK) {
		return true
	}
	// Made-up captures use one number for all connections. Another file shows
	// the same connection by another clock.
	over := c.ended || c.closed() || w.high != w.first
	return over && !syn.has(flagACK) && at.File == c.Last.File && at.Time-c.First.Time > int64(time.Second)
}

func (c *Conn) holds() bool { return len(c.ways[0].waiting)+len(c.ways[1].waiting) > 0 }

func (c *Conn) closed() bool { return c.Reset || c.ways[0].finished && c.ways[1].finished }

// suggest takes a first idea of where a direction stands.
func (w *way) suggest(next uint32, now int64) {
	w.next, w.high, w.acked, w.waived = next, next, next, next
	w.known, w.lastSent = true, now
}

func (w *way) anchor(next uint32) {
	w.next, w.first, w.waived, w.anchored = next, next, next, true
}

// observe takes in all that a segment says, but for its data.
func (c *Conn) observe(side int, s *segment, at *link.Stamp) {
	w := &c.ways[side]
	c.Last = *at
	c.Ways[side].Seen = true
	c.heard(side, at.Time)
	if s.has(flagRST) {
		c.close(side, true, at)
		return
	}
	if s.has(flagSYN) {
		c.open(side, s, at)
	} else {
		c.Established = true
	}
	if s.has(flagACK) {
		c.acknowledge(1-side, s.ack, at)
	}
	if !w.known && s.size() == 0 {
		w.suggest(s.seq, at.Time)
	}
	c.await(side, s, at)
	if w.known {
		w.reach(s.seq, at)
		if after(s.end(), w.high) {
			w.high = s.end()
		}
		if s.end() == w.high {
			w.lastSent = at.Time
			c.Ways[side].Counted = at.Time
		}
	}
	if s.has(flagFIN) && !w.finished {
		w.finished = true
		c.close(side, false, at)
	}
}

func (c *Conn) open(side int, syn *segment, at *link.Stamp) {
	w := &c.ways[side]
	if !w.anchored {
		w.suggest(syn.seq, at.Time)
		w.anchor(syn.seq)
	}
	w.synced = true
	c.Client = side
	if syn.has(flagACK) {
		c.Client, c.Established = 1-side, true
	}
}

// acknowledge notes that all of one side's octets before a number have arrived.
func (c *Conn) acknowledge(side int, number uint32, at *link.Stamp) {
	w := &c.ways[side]
	if !w.known {
		w.join(number, at)
	}
	if after(number, w.acked) {
		w.acked = number
		c.heard(side, at.Time)
	}
	w.reach(number, at)
	if !after(w.high, number) {
		c.Ways[side].Counted = at.Time
	}
}

// join finds the start of a direction whose SYN was not seen: the earlier of a
// number and the first segment that waits.
func (w *way) join(number uint32, at *link.Stamp) {
	if len(w.waiting) > 0 && after(number, w.waiting[0].seq) {
		number = w.waiting[0].seq
	}
	w.suggest(number, at.Time)
	for i := range w.waiting {
		h := &w.waiting[i]
		w.lastSent = min(w.lastSent, h.Time)
		w.reach(h.seq, &h.Stamp)
		if after(h.end(), w.high) {
			w.high = h.end()
		}
	}
}

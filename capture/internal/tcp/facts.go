package tcp

import (
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/link"
)

// Facts is what the capture shows of a connection.
type Facts struct {
	First, Last link.Stamp
	// Client is the side that opened it, or -1 if the handshake was not seen.
	Client      int
	Established bool
	// Closed is the first FIN or RST, if its File is set, and ClosedBy the sender.
	Closed   link.Stamp
	ClosedBy int
	Reset    bool
	Ways     [2]Way
	Silences []Silence
}

// Way is what the capture shows of one direction.
type Way struct {
	Seen bool
	// Counted is the last time at which the numbering was confirmed.
	Counted int64
	Gaps    []Gap
}

// Gap is octets that were sent, but are not in the capture.
type Gap struct {
	// They were sent between From and the packet that shows it.
	From   int64
	Shown  link.Stamp
	Octets int
	// Cut is set if the packet is there, but for what the snap length cut off.
	Cut bool
}

// Silence is a time in which one side repeated itself, and nothing answered.
type Silence struct {
	From link.Stamp
	To   int64 // 0 if it did not end
	Side int
}

const (
	// Past these, the last one grows, which errs towards doubt.
	maxGaps     = 64
	maxSilences = 16

	unansweredTries = 3
)

// hole is a Gap that a late segment may still fill.
type hole struct {
	Gap
	first, end uint32
}

// reach notes that all before a number was sent.
func (w *way) reach(number uint32, at *link.Stamp) {
	if !after(number, w.high) {
		return
	}
	switch last := len(w.holes) - 1; {
	case number == w.high+1:
		// A FIN takes a number, and a keep-alive goes back by one.
	case last >= 0 && (w.holes[last].From == w.lastSent || len(w.holes) == maxGaps):
		w.holes[last].end = number
		w.holes[last].Shown.Time = max(w.holes[last].Shown.Time, at.Time)
	default:
		w.holes = append(w.holes, hole{Gap{From: min(w.lastSent, at.Time), Shown: *at}, w.high, number})
	}
	w.high = number
}

// lose gives up on one side's octets from next up to end.
func (c *Conn) lose(side int, end uint32) {
	w := &c.ways[side]
	for _, h := range w.holes {
		if after(w.next, h.first) {
			h.first = w.next
		}
		if after(h.end, end) {
			h.end = end
		}
		if after(h.end, h.first) {
			h.Octets = int(h.end - h.first)
			c.Ways[side].add(h.Gap)
		}
	}
	w.advance(end)
}

func (w *way) advance(next uint32) {
	w.next = next
	if after(next, w.waived) {
		w.waived = next
	}
	if len(w.holes) > 0 {
		w.holes = slices.DeleteFunc(w.holes, func(h hole) bool { return !after(h.end, next) })
	}
}

func (w *Way) add(g Gap) {
	if len(w.Gaps) < maxGaps {
		w.Gaps = append(w.Gaps, g)
		return
	}
	last := &w.Gaps[maxGaps-1]
	last.Shown.Time = max(last.Shown.Time, g.Shown.Time)
	last.Octets += g.Octets
}

// conclude gives up on the octets that only acknowledgements have shown.
func (c *Conn) conclude() {
	for side := range c.ways {
		w := &c.ways[side]
		if c.Ways[side].Seen {
			c.lose(side, w.high)
		}
	}
}

func (c *Conn) close(side int, reset bool, at *link.Stamp) {
	if c.Closed.File == nil {
		c.Closed, c.ClosedBy = *at, side
	}
	c.Reset = c.Reset || reset
}

// Aborted reports whether a reset ended the connection, with no FIN before it.
func (c *Conn) Aborted() bool { return c.Reset && !c.ways[0].finished && !c.ways[1].finished }

// silence counts what one side has sent since it last heard the other.
type silence struct {
	since   link.Stamp
	lastTry int64
	tries   int
}

// heard notes a sign of life from one side.
func (c *Conn) heard(side int, now int64) {
	s := &c.ways[1-side].silence
	if s.tries >= unansweredTries {
		for i := range c.Silences {
			if c.Silences[i].Side != side && c.Silences[i].To == 0 {
				c.Silences[i].To = now
			}
		}
	}
	s.tries = 0
}

// await counts a segment that the other side must answer.
func (c *Conn) await(side int, s *segment, at *link.Stamp) {
	w := &c.ways[side]
	if !w.known {
		return
	}
	keepAlive := s.size() <= 1 && s.seq == w.high-1 && w.acked == w.high && !w.finished
	unacknowledged := s.size() > 0 && after(s.end(), w.acked) || s.has(flagSYN) && !c.Established
	if !keepAlive && !unacknowledged {
		return
	}
	fresh := after(s.end(), w.high)
	quiet := &w.silence
	switch waited := at.Time - quiet.lastTry; {
	case quiet.tries == 0, fresh && quiet.tries == 1 && waited > int64(time.Second):
		*quiet = silence{since: *at, lastTry: at.Time, tries: 1}
	case !fresh && waited >= mirrorSpread:
		quiet.lastTry = at.Time
		quiet.tries++
		// Of a direction that is not tapped, no answer can be expected.
		if quiet.tries == unansweredTries && (c.Ways[1-side].Seen || !c.Established) {
			c.fallSilent(Silence{From: quiet.since, Side: side})
		}
	}
}

func (c *Conn) fallSilent(s Silence) {
	if len(c.Silences) < maxSilences {
		c.Silences = append(c.Silences, s)
		return
	}
	c.Silences[maxSilences-1].To = 0
}

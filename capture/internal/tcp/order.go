package tcp

import (
	"bytes"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// CutByLoss is the cause of a gap that the snap length did not make.
const CutByLoss = "the capture lacks a TCP segment of it"

const (
	tooMuchWaiting = "a missing TCP segment was given up early, as too many others waited for it"
	tooManyOpen    = "idle TCP connections were forgotten, as too many were open"
)

// held is a segment that waits for earlier octets, of its own direction or of
// the one that it acknowledges.
type held struct {
	segment
	link.Stamp
}

func (h *held) cost() int {
	const entrySize = 128
	return entrySize + len(h.data)
}

// take hands on a segment's data, or lets it wait.
func (t *Table) take(c *Conn, side int, s *segment, at *link.Stamp) tally.Reason {
	w := &c.ways[side]
	if s.size() == 0 {
		return tally.TCPControl
	}
	if w.known && !w.anchored && (after(w.next, s.seq) || s.seq == w.next+1) {
		w.next, w.waived = s.seq, s.seq
	}
	if w.anchored && !after(s.end(), w.next) {
		return tally.Repeated
	}
	if len(w.waiting) == 0 && c.ready(side, s) {
		return t.deliver(c, side, s, at)
	}
	// Segments mostly come in order, so the search starts at the end.
	place := len(w.waiting)
	for place > 0 && after(w.waiting[place-1].seq, s.seq) {
		place--
	}
	if place > 0 && !after(s.end(), w.waiting[place-1].end()) {
		return tally.Repeated
	}
	if w.waiting == nil {
		w.waiting, t.spare = t.spare, nil
	}
	h := held{*s, *at}
	h.data = bytes.Clone(s.data)
	w.waiting = slices.Insert(w.waiting, place, h)
	t.waiting.octets += h.cost()
	return tally.Used // for now: release counts it again
}

func (c *Conn) ready(side int, s *segment) bool {
	w := &c.ways[side]
	return w.known && !after(s.seq, w.next) && !c.answersUnread(side, s)
}

// answersUnread reports whether a segment acknowledges octets that may yet be handed on.
func (c *Conn) answersUnread(side int, s *segment) bool {
	other := &c.ways[1-side]
	// One number more can be a FIN.
	return s.has(flagACK) && c.Ways[1-side].Seen && after(s.ack, other.waived+1)
}

func (t *Table) deliver(c *Conn, side int, s *segment, at *link.Stamp) tally.Reason {
	w := &c.ways[side]
	if !w.anchored {
		w.anchor(w.next)
	}
	if !after(s.end(), w.next) {
		return tally.Repeated
	}
	reason := tally.SnapLength
	old := int(w.next - s.seq)
	if old < len(s.data) {
		t.piece.Stamp, t.piece.Side, t.piece.Offset, t.piece.Data = at, side, w.next-w.first, s.data[old:]
		reason = t.handler.Data(c, &t.piece)
	}
	if s.missing > 0 {
		missing := min(s.missing, s.size()-old)
		t.handler.Gap(c, side, missing, pdu.CutBySnapLength)
		c.Ways[side].add(Gap{From: at.Time, Shown: *at, Octets: missing, Cut: true})
		reason = tally.SnapLength
	}
	w.advance(s.end())
	if t.charged > ReaderBudget {
		t.shed()
	}
	return reason
}

// settle hands on what no longer has to wait, and keeps within the limits.
func (t *Table) settle(c *Conn) {
	t.drain(c)
	for len(c.ways[0].waiting) > maxWaiting || len(c.ways[1].waiting) > maxWaiting {
		t.cutShort(c)
	}
	t.relist(c)
	for t.waiting.octets > waitingBudget {
		oldest := t.waiting.oldest
		for oldest.holds() {
			t.cutShort(oldest)
		}
		if oldest.closed() {
			t.end(oldest)
		}
		t.waiting.remove(oldest)
	}
}

// cutShort ends a wait early. Of most connections, nothing of use is lost by that.
func (t *Table) cutShort(c *Conn) {
	if c.kept {
		c.Last.Report(tooMuchWaiting)
	} else {
		c.Last.File.Note(tooMuchWaiting)
	}
	t.force(c)
}

// relist lets a closed connection linger, as the tap may show its last data late.
func (t *Table) relist(c *Conn) {
	switch {
	case c.closed() && !c.Established:
		t.end(c)
	case c.holds() || c.closed():
		t.waiting.add(c)
	default:
		t.waiting.remove(c)
	}
}

func (t *Table) drain(c *Conn) {
	for moved := true; moved; {
		moved = false
		for side := range c.ways {
			w := &c.ways[side]
			latest := &t.released
			latest.File = nil
			for len(w.waiting) > 0 && c.ready(side, &w.waiting[0].segment) {
				if latest.File == nil || w.waiting[0].later(latest) {
					*latest = w.waiting[0].Stamp
				}
				t.release(c, side, latest)
				moved = true
			}
		}
	}
}

func (h *held) later(than *link.Stamp) bool {
	if h.File == than.File {
		return h.Frame > than.Frame
	}
	return h.Time > than.Time
}

func (t *Table) release(c *Conn, side int, at *link.Stamp) {
	w := &c.ways[side]
	h := w.waiting[0]
	w.waiting[0] = held{}
	if len(w.waiting) == 1 {
		w.waiting, t.spare = nil, w.waiting[:0]
	} else {
		w.waiting = w.waiting[1:]
	}
	t.waiting.octets -= h.cost()
	reason := t.deliver(c, side, &h.segment, at)
	h.File.Skipped[tally.Used]--
	h.File.Skipped[reason]++
}

// foremost is the side whose first waiting segment was sent first.
func (c *Conn) foremost() int {
	a, b := c.ways[0].waiting, c.ways[1].waiting
	if len(a) == 0 || len(b) > 0 && a[0].has(flagACK) && after(a[0].ack, b[0].seq) {
		return 1
	}
	return 0
}

// force ends the wait of the foremost segment.
func (t *Table) force(c *Conn) {
	side := c.foremost()
	w := &c.ways[side]
	h := &w.waiting[0]
	if !w.known {
		w.join(h.seq, &h.Stamp)
	}
	// What it acknowledges is not given up yet: by another tap's clock it may
	// still be to come.
	if c.answersUnread(side, &h.segment) {
		c.ways[1-side].waived = h.ack
	}
	if after(h.seq, w.next) {
		t.handler.Gap(c, side, int(h.seq-w.next), CutByLoss)
		c.lose(side, h.seq)
	}
	t.drain(c)
}

func (c *Conn) overdue(now int64) bool {
	w := &c.ways[c.foremost()]
	h := &w.waiting[0]
	patience := patienceAcknowledged
	switch {
	case !w.known:
		patience = patienceJoining
	case after(h.seq, w.next) && !after(w.acked, w.next):
		patience = patienceUnacknowledged
	}
	return now-h.Time > patience
}

// Expire ends the waits that have lasted too long.
func (t *Table) Expire(now int64) {
	const between = int64(time.Second)
	if t.waiting.oldest == nil || now < t.nextLook && now > t.nextLook-2*between {
		return
	}
	t.nextLook = now + between
	for c := t.waiting.oldest; c != nil; {
		next := c.newer
		for c.holds() && c.overdue(now) {
			t.force(c)
		}
		if c.closed() && now-c.Last.Time > patienceAcknowledged {
			t.end(c)
		} else {
			t.relist(c)
		}
		c = next
	}
}

// waitList has the connections that wait for something, the longest first.
type waitList struct {
	oldest, newest *Conn
	octets         int
}

func (l *waitList) add(c *Conn) {
	if c.listed || c.ended {
		return
	}
	c.listed, c.older = true, l.newest
	if l.newest == nil {
		l.oldest = c
	} else {
		l.newest.newer = c
	}
	l.newest = c
}

func (l *waitList) remove(c *Conn) {
	if !c.listed {
		return
	}
	if c.older == nil {
		l.oldest = c.newer
	} else {
		c.older.newer = c.newer
	}
	if c.newer == nil {
		l.newest = c.older
	} else {
		c.newer.older = c.older
	}
	c.listed, c.older, c.newer = false, nil, nil
}

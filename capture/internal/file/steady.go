package file

import (
	"math/bits"
	"time"
)

// Nearly every record is like the one before it: whole, sound, in the block at
// hand, and a little later. Reading such a one with no other question asked takes
// a quarter of the instructions. All else goes the usual way.

// steadyContainer is one that can read so.
type steadyContainer interface {
	// nextSteady reads a record like r whose time lies from one time up to
	// another. If the next is not such a one, it changes nothing.
	nextSteady(r *Record, from, before int64) bool
}

// steady is a file's run of such records, which ends when another file's turn comes.
type steady struct {
	container steadyContainer // nil if there is none
	before    int64
}

// Next returns the earliest record, or nil. It is valid until the next call.
func (m *Merger) Next() *Record {
	s := m.current
	if m.steady.container == nil || !m.steady.container.nextSteady(&s.record, s.latest-int64(s.Shift), m.steady.before) {
		return m.nextInTurn()
	}
	now := s.record.Time + int64(s.Shift)
	s.record.Time, s.latest = now, now
	s.Tally.Packets++
	s.Seen.To, s.watch.To, m.reached = max(s.Seen.To, now), max(s.watch.To, now), max(m.reached, now)
	return &s.record
}

// findSteady looks for a run that begins after the record at hand.
func (m *Merger) findSteady() steady {
	s, r := m.current, &m.current.record
	container, ok := s.container.(steadyContainer)
	if !ok || r.untimed || r.Bare != nil || r.Watch != s.watch || isUsersOwn(r.LinkType) {
		return steady{}
	}
	before := r.Time + int64(24*time.Hour) // a longer step may be damage
	if len(m.waiting) > 0 {
		before = min(before, m.waiting[0].start)
	}
	for _, other := range m.open[1:min(3, len(m.open))] { // the heap's second is one of these
		before = min(before, other.record.Time)
	}
	return steady{container, before - int64(s.Shift)}
}

func (p *pcapReader) nextSteady(r *Record, from, before int64) bool {
	block := p.stream.block
	if len(block) < 16 || p.wary || p.overflows > 0 {
		return false
	}
	seconds, fraction := int64(p.order.uint32(block[:4])), int64(p.order.uint32(block[4:8]))*int64(p.tick)
	size, wireSize := p.order.uint32(block[8:12]), p.order.uint32(block[12:16])
	now, end := seconds*1e9+fraction, p.headerSize+int(size)
	if fraction >= 1e9 || now < from || now >= before || size == 0 || size > wireSize || wireSize > maxRecord || end > len(block) {
		return false
	}
	p.seconds, p.stream.block = seconds, block[end:]
	r.Frame++
	r.Time, r.Data, r.Cut = now, block[p.headerSize:end], size < wireSize
	return true
}

func (p *pcapngReader) nextSteady(r *Record, from, before int64) bool {
	const headerSize, trailerSize = 28, 4
	block := p.stream.block
	if len(block) < headerSize || p.order.uint32(block) != blockEnhanced {
		return false
	}
	total, id := p.order.uint32(block[4:8]), p.order.uint32(block[8:12])
	size, wireSize := p.order.uint32(block[20:24]), p.order.uint32(block[24:28])
	end := headerSize + padded(int(size)) + trailerSize // if it has no options
	if size > maxRecord/2 || end > len(block) || total != uint32(end) || p.order.uint32(block[end-trailerSize:]) != total || id >= uint32(len(p.interfaces)) {
		return false
	}
	in := &p.interfaces[id]
	high, nanos := bits.Mul64(p.ticks(block[12:20]), in.tick)
	now := int64(nanos)
	if in.tick == 0 || in.offset != 0 || in.stated != nil || in.counted == 0 || in.linkType != r.LinkType ||
		high != 0 || nanos >= latest*1e9 || now < from || now >= before {
		return false
	}
	in.latest, p.stream.block = now, block[end:]
	r.Frame++
	r.Time, r.Data, r.Cut = now, block[headerSize:][:size], size < wireSize
	return true
}

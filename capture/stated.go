package capture

import (
	"cmp"
	"encoding/binary"
	"slices"
)

// An evidence capture lacks the packets that showed what its original missed,
// and when an association was closed. It states those in PAD chunks (RFC 4820),
// which others ignore. One has a mark, then a start and an end in nanoseconds
// from its packet's time. This is part of the stored format.
const (
	chunkPad       = 132
	lossMark       = "pwsdump lost"
	closeMark      = "pwsdump shut"
	statementSize  = 4 + len(lossMark) + 16
	flagByReceiver = 1 // what was missed had been sent by the packet's receiver
)

// statements is what evidence captures say of an association.
type statements struct {
	lost   [2]tsnSet // by side
	closed int64
}

// sets calls yield with all that is known of one side's TSNs.
func (a *Association) sets(side uint8, yield func(*tsnSet) bool) {
	if a.stated != nil && !yield(&a.stated.lost[side]) {
		return
	}
	if a.sides[side] == nil && a.unheard != nil {
		yield(a.unheard)
	}
	for d := a.sides[side]; d != nil && yield(&d.tsns); {
		d = d.older
	}
}

func (a *Association) missed(side uint8, from, to int64) (found bool) {
	a.sets(side, func(s *tsnSet) bool {
		found = s.missed(from, to)
		return !found
	})
	return found
}

// closedAt is when the association ended for good, or 0.
func (a *Association) closedAt() int64 {
	cameBack := func(d *direction) bool { return d != nil && d.lastSeen > a.stated.closed }
	if a.closed != 0 || a.stated == nil || slices.ContainsFunc(a.sides[:], cameBack) {
		return a.closed
	}
	return a.stated.closed
}

// appendStatements adds the chunks for an association to a packet sent on way.
func appendStatements(b []byte, way *direction, now int64) []byte {
	state := func(mark string, flags uint8, from, to int64) {
		b = append(append(b, chunkPad, flags, 0, byte(statementSize)), mark...)
		b = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, uint64(from-now)), uint64(to-now))
	}
	if closed := way.association().closedAt(); closed != 0 {
		state(closeMark, 0, closed, closed)
	}
	for flags := range uint8(2) {
		var losses []span
		way.association().sets(way.side^flags, func(s *tsnSet) bool {
			losses = append(losses, s.lost...)
			for _, h := range s.holes {
				losses = append(losses, h.span)
			}
			return true
		})
		slices.SortFunc(losses, func(x, y span) int { return cmp.Compare(x.from, y.from) })
		for _, loss := range losses {
			state(lossMark, flags, loss.from, loss.to)
		}
	}
	return b
}

func (d *dissector) takeStatement(p *sctpPacket, chunk []byte) {
	if len(chunk) != statementSize || !d.watch.stated {
		return
	}
	if p.way == nil {
		p.way = d.flows.add(p.ends(), p.key.tag())
	}
	a := p.way.association()
	if a.stated == nil {
		a.stated = &statements{}
	}
	mark, times := chunk[4:][:len(lossMark)], chunk[4+len(lossMark):]
	from, to := d.time+int64(binary.BigEndian.Uint64(times)), d.time+int64(binary.BigEndian.Uint64(times[8:]))
	switch string(mark) {
	case lossMark:
		a.stated.lost[p.way.side^chunk[1]&flagByReceiver].lose(from, to)
	case closeMark:
		a.stated.closed = max(a.stated.closed, to)
	}
}

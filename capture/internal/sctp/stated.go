package sctp

import (
	"encoding/binary"

	"github.com/pwsdump/pwsdump/capture/internal/link"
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

// appendStatements adds the chunks for an association to a packet sent on way.
func appendStatements(b []byte, way *link.Direction, now int64) []byte {
	state := func(mark string, flags uint8, from, to int64) {
		b = append(append(b, chunkPad, flags, 0, byte(statementSize)), mark...)
		b = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, uint64(from-now)), uint64(to-now))
	}
	if closed := way.Association().ClosedAt(); closed != 0 {
		state(closeMark, 0, closed, closed)
	}
	for flags := range uint8(2) {
		for _, loss := range way.Association().Losses(way.Side() ^ flags) {
			state(lossMark, flags, loss.From, loss.To)
		}
	}
	return b
}

func (r *Reader) takeStatement(p *inbound, chunk []byte) {
	if len(chunk) != statementSize || !r.at.Watch.Stated {
		return
	}
	if p.way == nil {
		p.way = r.flows.add(p.ends(), p.key.tag())
	}
	a := p.way.Association()
	mark, times := chunk[4:][:len(lossMark)], chunk[4+len(lossMark):]
	from, to := r.at.Time+int64(binary.BigEndian.Uint64(times)), r.at.Time+int64(binary.BigEndian.Uint64(times[8:]))
	switch string(mark) {
	case lossMark:
		a.StateLoss(p.way.Side()^chunk[1]&flagByReceiver, from, to)
	case closeMark:
		a.StateClosed(to)
	}
}

package sctp

import (
	"encoding/binary"

	"github.com/pwsdump/pwsdump/internal/history"
)

// An evidence capture of version 1 states in PAD chunks (RFC 4820) what its
// original missed, and when an association was closed. One has a mark, then a
// start and an end in nanoseconds from its packet's time.
const (
	lossMark       = "pwsdump lost"
	closeMark      = "pwsdump shut"
	statementSize  = 4 + len(lossMark) + 16
	flagByReceiver = 1 // what was missed had been sent by the packet's receiver
)

func (r *Reader) takeStatement(p *inbound, chunk []byte) {
	if len(chunk) != statementSize || p.Watch.Evidence != 1 {
		return
	}
	if p.way == nil {
		p.way = r.add(p.ends(), p.key.tag(), p.Datagram)
	}
	a := p.way.Association()
	mark, times := chunk[4:][:len(lossMark)], chunk[4+len(lossMark):]
	from, to := p.Time+int64(binary.BigEndian.Uint64(times)), p.Time+int64(binary.BigEndian.Uint64(times[8:]))
	switch string(mark) {
	case lossMark:
		a.Lose(p.way.Side()^chunk[1]&flagByReceiver, p.Mark(), from, to)
	case closeMark:
		closed := p.Stamp
		closed.Time = to
		a.Close(history.ShutDown, p.way.Side(), &closed)
	}
}

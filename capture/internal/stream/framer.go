package stream

import (
	"fmt"
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
)

// framer cuts a stream into PDUs by their lengths.
type framer struct {
	conn    *conn
	framing *pdu.Framing
	ways    [2]framedWay
}

type framedWay struct {
	// framed is set while it is known where the next PDU starts.
	framed bool
	begun  []byte // of a PDU that comes in pieces
	size   int    // of that PDU, once known
	last   link.Stamp
	// passing is what is left of a PDU that was given up.
	passing int
	// While it is not framed, begun has the latest segments, and starts where each is.
	starts []segmentStart
}

type segmentStart struct {
	offset int
	stamp  link.Stamp
}

// enoughToTell is how many octets show whether a PDU begins. A sender may write
// a header, or each IE, in a segment of its own.
const enoughToTell = 48

func newFramer(c *conn) *framer {
	f := &framer{conn: c, framing: c.protocol.Framing}
	for side := range f.ways {
		f.ways[side].framed = c.tcp.Intact(side) || c.tcp.Scope != 0
	}
	return f
}

func (f *framer) Write(side int, data []byte, at *link.Stamp) {
	w := &f.ways[side]
	w.last = *at
	if !w.framed {
		data = f.resume(side, data)
	}
	if !w.framed {
		return
	}
	passed := min(w.passing, len(data))
	w.passing, data = w.passing-passed, data[passed:]
	if len(w.begun) > 0 {
		w.begun = append(w.begun, data...)
		if len(w.begun) < w.size {
			return
		}
		data = w.begun
	}
	rest := f.cut(side, data)
	switch {
	case len(rest) == 0:
		w.begun = nil
	case len(rest) != len(w.begun):
		w.begun = append([]byte(nil), rest...)
	}
}

// resume looks for a PDU at the start of the latest segments, and returns all
// from there on.
func (f *framer) resume(side int, data []byte) []byte {
	w := &f.ways[side]
	w.starts = append(w.starts, segmentStart{len(w.begun), w.last})
	if len(w.begun) > 0 {
		data = append(w.begun, data...)
	}
	found := slices.IndexFunc(w.starts, func(s segmentStart) bool { return f.framing.Begins(data[s.offset:]) })
	first := found
	if found < 0 {
		first = slices.IndexFunc(w.starts, func(s segmentStart) bool { return len(data)-s.offset < enoughToTell })
	}
	if first < 0 {
		f.abandon(side, len(w.starts))
		return nil
	}
	from, undecided := w.starts[first].offset, w.starts[first:]
	f.abandon(side, first)
	if found >= 0 {
		w.framed = true
		return data[from:]
	}
	w.begun = slices.Clone(data[from:])
	for _, s := range undecided {
		w.starts = append(w.starts, segmentStart{s.offset - from, s.stamp})
	}
	return nil
}

// abandon ends a search, in which so many segments began no PDU.
func (f *framer) abandon(side, segments int) {
	w := &f.ways[side]
	for i := range segments {
		f.conn.lose(side, &w.starts[i].stamp)
	}
	w.begun, w.starts = nil, nil
}

// cut hands on the whole PDUs of data, and returns the start of the next.
func (f *framer) cut(side int, data []byte) []byte {
	w := &f.ways[side]
	for len(data) > 0 {
		w.size = f.framing.Size(data)
		switch {
		case w.size < 0:
			f.derail(side, "octets that begin no "+f.conn.protocol.Name+" PDU were passed over")
			return nil
		case w.size > pdu.MaxSize, w.size == 0 && len(data) > pdu.MaxSize:
			f.derail(side, fmt.Sprintf("a PDU of over %d MiB was dropped", pdu.MaxSize>>20))
			return nil
		case w.size == 0, w.size > len(data):
			return data
		}
		f.conn.deliver(side, pdu.PDU{Stamp: w.last, Data: data[:w.size]})
		data = data[w.size:]
	}
	return nil
}

func (f *framer) derail(side int, problem string) {
	w := &f.ways[side]
	w.framed = false
	w.last.Report(problem)
	f.conn.lose(side, &w.last)
}

func (f *framer) Gap(side, octets int, cause string) {
	w := &f.ways[side]
	if !w.framed {
		f.abandon(side, len(w.starts))
	}
	left := w.passing
	if len(w.begun) > 0 {
		left = w.size - len(w.begun)
		f.conn.deliver(side, pdu.PDU{Stamp: w.last, Data: w.begun, Cut: cause})
	}
	w.begun, w.passing = nil, 0
	switch {
	case f.conn.tcp.Scope != 0: // in an evidence capture, the next PDU follows
	case octets >= 0 && octets <= left:
		w.passing = left - octets
	default:
		w.framed = false
	}
}

func (f *framer) Held() int { return cap(f.ways[0].begun) + cap(f.ways[1].begun) }

func (f *framer) Shed() {
	for side := range f.ways {
		w := &f.ways[side]
		if w.framed && len(w.begun) > 0 {
			w.last.Report("a PDU was dropped, as the memory for unfinished messages was full")
			f.conn.lose(side, &w.last)
			f.Gap(side, 0, pdu.CutByMemory)
		}
	}
}

func (f *framer) Close() (unanswered bool) {
	for side := range f.ways {
		f.Gap(side, -1, pdu.CutByEnd)
	}
	return false
}

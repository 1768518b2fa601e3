package http

import (
	"encoding/binary"

	"github.com/pwsdump/pwsdump/capture/internal/pdu"
)

// RFC 9113 §3.4, §4.1, §6, §7.
const (
	preface         = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
	frameHeaderSize = 9
	// usualFrameSize is the most that a frame holds, unless SETTINGS allow more.
	usualFrameSize = 1 << 14

	frameData         = 0
	frameHeaders      = 1
	framePriority     = 2
	frameReset        = 3
	frameSettings     = 4
	framePushPromise  = 5
	framePing         = 6
	frameGoAway       = 7
	frameWindowUpdate = 8
	frameContinuation = 9

	flagEndStream  = 0x01
	flagAck        = 0x01
	flagEndHeaders = 0x04
	flagPadded     = 0x08
	flagPriority   = 0x20

	refusedStream = 7
)

type frame struct {
	size        int
	kind, flags uint8
	stream      uint32
}

func parseFrame(b []byte) frame {
	return frame{int(binary.BigEndian.Uint32(b) >> 8), b[3], b[4], binary.BigEndian.Uint32(b[5:])}
}

func (f frame) has(flag uint8) bool { return f.flags&flag != 0 }

// frameReader reads one direction of HTTP/2, in pieces of any size.
type frameReader struct {
	frame
	header  [frameHeaderSize]byte
	got     int // of the header; all of it while the payload is being read
	left    int // of the payload
	padding int
	// trust counts the frames since the framing was guessed, up to trusted.
	trust int
	// shaky is set if that guess was not at the start of a message.
	shaky   bool
	message *unfinished // that the DATA frame at hand belongs to
	payload []byte      // of any other frame, if it came in pieces

	// block is the header block so far, and opening the frame that began it.
	block   []byte
	opening frame
	table   table
	// latest is the message whose block the table has yet to follow. Most are over
	// before the next block, unwanted, and so theirs need never be expanded.
	latest *unfinished
}

// expandLatest completes the head of the latest message, while the table still fits it.
func (r *frameReader) expandLatest() {
	m := r.latest
	if m != nil {
		m.head = r.table.expand(m.head, m.block)
		r.latest = nil
	}
}

func (r *frameReader) forget() {
	r.expandLatest()
	r.table.forget()
}

const trusted = 4

func (r *frameReader) begin(data []byte) {
	*r = frameReader{shaky: !beginsMessage(data)}
	if beginsPreface(data) {
		// It is passed over like a frame of an unknown type.
		r.frame, r.got, r.left, r.trust = frame{kind: 0xff}, frameHeaderSize, len(preface), trusted
		r.table.resize(defaultTableSize)
	}
}

// misled reports whether a guess at the framing is belied by a better one.
func (r *frameReader) misled(segment []byte) bool {
	if r.trust == trusted || r.got == 0 {
		return false
	}
	if r.shaky && r.trust == 1 && r.got == frameHeaderSize {
		at := searchFrames(segment)
		return at >= 0 && at < r.left
	}
	return beginsMessage(segment)
}

// frames reads until data or the framing ends, and returns the rest.
func (c *Conn) frames(side int, data []byte) []byte {
	r := &c.ways[side].two
	for len(data) > 0 {
		skimmed := c.skim(r, data)
		if skimmed > 0 {
			data = data[skimmed:]
			continue
		}
		if r.got < frameHeaderSize {
			n := copy(r.header[r.got:], data)
			r.got += n
			if r.got < frameHeaderSize {
				return nil
			}
			r.frame = parseFrame(r.header[:])
			if !r.plausible() && (r.trust < trusted || !r.tolerable()) {
				c.lose(side, pdu.CutByEnd)
				return data
			}
			r.stream &^= 1 << 31
			r.trust = min(r.trust+1, trusted)
			r.left, r.padding = r.size, 0
			data = data[n:]
		}
		piece := data[:min(len(data), r.left)]
		data = data[len(piece):]
		if r.kind == frameData {
			c.data(side, piece)
		} else {
			c.other(side, piece)
		}
		if r.left == 0 {
			r.got = 0
		}
	}
	return nil
}

// skim passes over the commonest message, one HEADERS and one DATA frame in one
// segment, if it is not wanted. It returns its size, or 0. That takes half the
// time of reading it frame by frame.
func (c *Conn) skim(r *frameReader, data []byte) int {
	atRest := r.got == 0 && r.trust == trusted && r.opening.stream == 0 && len(c.open) == 0 && len(c.awaited) == 0
	if !atRest || c.Evidence || len(data) < 2*frameHeaderSize {
		return 0
	}
	head := parseFrame(data)
	bodyAt := 2*frameHeaderSize + head.size
	if head.kind != frameHeaders || head.flags != flagEndHeaders || head.size > maxHeaders || bodyAt >= len(data) {
		return 0
	}
	next := parseFrame(data[bodyAt-frameHeaderSize:])
	end := bodyAt + next.size
	if next.kind != frameData || next.flags != flagEndStream || next.stream != head.stream || next.size == 0 || end > len(data) {
		return 0
	}
	if isGzip(data[bodyAt:end]) || c.site.service.Hinted(data[bodyAt:end]) {
		return 0
	}
	r.table.follow(data[frameHeaderSize:][:head.size])
	return end
}

// data takes a piece of a DATA frame.
func (c *Conn) data(side int, piece []byte) {
	r := &c.ways[side].two
	if r.left == r.size {
		r.message = c.message(side, r.stream)
		if r.has(flagPadded) && len(piece) > 0 {
			r.padding, piece = int(piece[0]), piece[1:]
			r.left--
		}
	}
	content := piece[:min(len(piece), max(0, r.left-r.padding))]
	r.left -= len(piece)
	m, ends := r.message, r.left == 0 && r.has(flagEndStream)
	if r.left == 0 {
		r.message = nil
	}
	switch {
	case m == nil: // given up midway
	case ends && len(c.open) == 1 && len(m.body) == 0 && m.cut == "" && len(content) <= maxBody:
		// Most bodies come whole, and need no copy.
		m.last = *c.at
		c.offer(m, content)
		c.release(m)
	default:
		c.add(m, content)
		if ends {
			c.finish(m)
		}
	}
}

// skipInFrame steps over a hole that lies within a frame which leaves the header
// table alone, and reports whether it does.
func (c *Conn) skipInFrame(side, octets int, cause string) bool {
	r := &c.ways[side].two
	if r.got < frameHeaderSize || r.kind != frameData || octets < 0 || octets > r.left {
		return false
	}
	m := r.message
	if m != nil && r.left > r.padding {
		m.cutShort(cause)
	}
	r.left -= octets
	if r.left == 0 {
		r.got, r.message = 0, nil
		if m != nil && r.has(flagEndStream) {
			c.finish(m)
		}
	}
	return true
}

// other takes a piece of any frame but DATA.
func (c *Conn) other(side int, piece []byte) {
	r := &c.ways[side].two
	r.left -= len(piece)
	if r.left > 0 || len(r.payload) > 0 {
		// One octet past the limit is enough to show that it was passed.
		r.payload = append(r.payload, piece[:min(len(piece), maxHeaders+1-len(r.payload))]...)
		piece = r.payload
	}
	if r.left > 0 {
		return
	}
	r.payload = nil
	switch r.kind {
	case frameHeaders, framePushPromise:
		if r.opening.stream != 0 {
			r.forget() // the block before never ended
		}
		r.opening, r.block = r.frame, nil
		c.fragment(side, r.fragmentIn(piece))
	case frameContinuation:
		if r.opening.stream == r.stream {
			c.fragment(side, piece)
		} else {
			r.forget()
		}
	case frameReset:
		c.reset(side, r.stream, binary.BigEndian.Uint32(piece))
	case frameGoAway:
		c.goAway(side, binary.BigEndian.Uint32(piece)&^(1<<31))
	}
}

// fragmentIn takes the padding and the fields before the header block off a payload.
func (f frame) fragmentIn(payload []byte) []byte {
	const prioritySize, promiseSize = 5, 4
	if f.has(flagPadded) && len(payload) > 0 && len(payload) <= maxHeaders {
		payload = payload[1:max(1, len(payload)-int(payload[0]))]
	}
	switch {
	case len(payload) > maxHeaders:
	case f.kind == framePushPromise:
		return payload[min(promiseSize, len(payload)):]
	case f.has(flagPriority):
		return payload[min(prioritySize, len(payload)):]
	}
	return payload
}

// fragment takes a piece of a header block.
func (c *Conn) fragment(side int, piece []byte) {
	r := &c.ways[side].two
	if !r.has(flagEndHeaders) || len(r.block) > 0 {
		r.block = append(r.block, piece[:min(len(piece), maxHeaders+1-len(r.block))]...)
		piece = r.block
	}
	if !r.has(flagEndHeaders) {
		return
	}
	opening := r.opening
	r.opening, r.block = frame{}, nil
	r.expandLatest()
	if len(piece) > maxHeaders {
		c.at.Report(tooLargeHead)
		r.table.forget()
		piece = nil
	}
	if opening.kind == framePushPromise {
		r.table.follow(piece)
		return
	}
	m := c.message(side, opening.stream)
	m.last, m.block, r.latest = *c.at, append(m.block[:0], piece...), m
	if opening.has(flagEndStream) {
		c.finish(m)
	} else {
		c.charge(m)
	}
}

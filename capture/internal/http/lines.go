package http

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/internal/web"
)

// lineReader reads one direction of HTTP/1.1 (RFC 9112), in pieces of any size.
type lineReader struct {
	state lineState
	text  []byte // the head, or the line, so far
	line  int    // where in text the last line begins
	left  int    // of the body or chunk
	// message is nil between two messages, and in one that was given up.
	message *unfinished
}

type lineState uint8

const (
	inHead lineState = iota
	inBody
	inEndlessBody // which ends with the connection
	inChunkSize
	inChunk
	inTrailers
)

// queue pairs by order. It numbers the requests as HTTP/2 would their streams, so
// that the answer to one that asks for an upgrade is found too.
type queue struct {
	requests uint32
	client   int
	waiting  []queued
	// unsure is set once an answer may have been missed.
	unsure bool
}

type queued struct {
	stream uint32
	method string // only if it changes how the answer is read
}

func (q *queue) ask(side int, method []byte) uint32 {
	next := queued{stream: 2*q.requests + 1}
	if string(method) == "HEAD" || string(method) == "CONNECT" {
		next.method = string(method)
	}
	if len(q.waiting) == maxOpen {
		q.waiting, q.unsure = q.waiting[:0], true
	}
	q.requests++
	q.client = side
	q.waiting = append(q.waiting, next)
	return next.stream
}

// answer returns the request that a response is for, or stream 0.
func (q *queue) answer() (request queued) {
	if len(q.waiting) == 0 {
		return queued{}
	}
	// Clients hardly ever ask again before they have an answer.
	if q.unsure {
		q.waiting, q.unsure = q.waiting[len(q.waiting)-1:], false
	}
	request = q.waiting[0]
	q.waiting = q.waiting[:copy(q.waiting, q.waiting[1:])]
	return request
}

func (q *queue) lose(side int) {
	if side != q.client {
		q.unsure = true
	} else if q.unsure {
		q.waiting = q.waiting[:0]
	}
}

// lines reads until data or the framing ends, and returns the rest.
func (c *Conn) lines(side int, data []byte) []byte {
	w := &c.ways[side]
	for len(data) > 0 && w.version == http1 {
		r := &w.one
		switch r.state {
		case inEndlessBody:
			c.addText(r, data)
			return nil
		case inBody, inChunk:
			piece := data[:min(len(data), r.left)]
			data = data[len(piece):]
			c.addText(r, piece)
			c.pass(r, len(piece))
		default:
			data = c.line(side, data)
		}
	}
	return data
}

func (c *Conn) addText(r *lineReader, piece []byte) {
	if r.message != nil {
		c.add(r.message, piece)
	}
}

// pass moves on within a body or a chunk.
func (c *Conn) pass(r *lineReader, octets int) {
	r.left -= octets
	switch {
	case r.left > 0:
	case r.state == inChunk:
		r.state = inChunkSize
	default:
		c.endText(r)
	}
}

func (c *Conn) endText(r *lineReader) {
	m := r.message
	r.state, r.message = inHead, nil
	if m != nil {
		c.finish(m)
	}
}

// skipInBody steps over a hole that lies within a body or chunk of known length,
// and reports whether it does.
func (c *Conn) skipInBody(side, octets int, cause string) bool {
	r := &c.ways[side].one
	if r.state != inBody && r.state != inChunk || octets < 0 || octets > r.left {
		return false
	}
	if r.message != nil {
		r.message.cutShort(cause)
	}
	c.pass(r, octets)
	return true
}

// line reads up to the end of a line, and returns the rest.
func (c *Conn) line(side int, data []byte) []byte {
	r := &c.ways[side].one
	size := bytes.IndexByte(data, '\n') + 1
	if size == 0 {
		size = len(data)
	}
	if len(r.text)+size > maxHeaders {
		if beginsLines(r.text) {
			c.at.Report(tooLargeHead)
		}
		c.lose(side, pdu.CutByEnd)
		return nil
	}
	r.text = append(r.text, data[:size]...)
	if data[size-1] != '\n' {
		return nil
	}
	line := bytes.TrimSpace(r.text[r.line:])
	switch {
	case r.state == inHead && r.line == 0 && len(line) > 0 && !isFirstLine(line):
		wasWhole := len(r.text) == size
		c.lose(side, pdu.CutByEnd)
		if wasWhole && (beginsPreface(data) || beginsFrames(data)) {
			return data
		}
	case r.state == inHead && len(line) > 0:
		r.line = len(r.text)
	default:
		text := r.text
		r.text, r.line = r.text[:0], 0
		c.whole(side, text, line)
	}
	return data[size:]
}

func isFirstLine(line []byte) bool {
	const version = " HTTP/1."
	return bytes.HasPrefix(line, []byte(version[1:])) || bytes.HasSuffix(line[:len(line)-1], []byte(version))
}

// whole takes a whole head, or a line between chunks.
func (c *Conn) whole(side int, text, line []byte) {
	r := &c.ways[side].one
	switch {
	case r.state == inHead && len(text) > len("\r\n"):
		c.beginText(side, text)
	case r.state == inTrailers && len(line) == 0:
		c.addText(r, nil)
		c.endText(r)
	case r.state == inChunkSize && len(line) > 0:
		digits, _, _ := bytes.Cut(line, []byte(";"))
		size, err := strconv.ParseUint(string(bytes.TrimSpace(digits)), 16, 31)
		switch {
		case err != nil:
			c.lose(side, pdu.CutByEnd)
		case size == 0:
			r.state = inTrailers
		default:
			r.state, r.left = inChunk, int(size)
		}
	}
}

// beginText takes a head, and works out how its body ends (RFC 9112 §6.3).
func (c *Conn) beginText(side int, head []byte) {
	const switching, noContent, notModified = 101, 204, 304
	w := &c.ways[side]
	first, rest, _ := bytes.Cut(head, []byte(" "))
	response := bytes.HasPrefix(first, []byte("HTTP/"))
	status, _ := strconv.Atoi(string(rest[:min(len(rest), len("200"))]))
	var request queued
	switch {
	case !response:
		request.stream = c.queue.ask(side, first)
	case status == switching:
		*w = way{}
		return
	case status/100 == 1:
		return
	default:
		request = c.queue.answer()
	}
	if request.method == "CONNECT" && status/100 == 2 {
		*w = way{}
		return
	}
	m := c.message(side, request.stream)
	m.head, m.carriage = append(m.head[:0], head...), web.HTTP1
	c.charge(m)
	r := &w.one
	r.message = m
	size, chunked := bodyLength(head)
	switch {
	case response && (status == noContent || status == notModified || request.method == "HEAD"):
		c.endText(r)
	case chunked:
		r.state = inChunkSize
	case size > 0:
		r.state, r.left = inBody, size
	case size < 0 && response:
		r.state = inEndlessBody
	default:
		c.endText(r)
	}
}

// bodyLength gives a size of -1 if the head has none.
func bodyLength(head []byte) (size int, chunked bool) {
	size = -1
	for line := range bytes.Lines(head) {
		name, value, _ := bytes.Cut(line, []byte(":"))
		switch {
		case bytes.EqualFold(name, []byte(contentLength)):
			n, err := strconv.ParseUint(string(bytes.TrimSpace(value)), 10, 31)
			if err == nil {
				size = int(n)
			}
		case bytes.EqualFold(name, []byte("transfer-encoding")):
			chunked = bytes.Contains(bytes.ToLower(value), []byte("chunked"))
		}
	}
	return size, chunked
}

// textFields gives a head's fields under the names that HTTP/2 has for them.
func textFields(head []byte, add func(name, value string)) {
	first, rest, _ := strings.Cut(string(head), "\n")
	words := append(strings.Fields(first), "", "")
	if strings.HasPrefix(first, "HTTP/") {
		add(":status", words[1])
	} else {
		add(":method", words[0])
		add(":path", words[1])
	}
	for line := range strings.Lines(rest) {
		name, value, _ := strings.Cut(line, ":")
		name = strings.ToLower(name)
		if name == "host" {
			name = ":authority"
		}
		if len(value) <= maxCopied {
			add(name, strings.TrimSpace(value))
		}
	}
}

// Package http finds the messages of HTTP/2 and HTTP/1.1 in the two streams of a
// connection, wherever the capture joins them and after every hole. It hands on
// those that a web.Service wants and their answers, and nothing of any other.
package http

import (
	"fmt"
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tcp"
	"github.com/pwsdump/pwsdump/internal/web"
)

// Limits. docs/limits.md lists them for users.
const (
	maxBody    = pdu.MaxSize
	maxHeaders = 64 << 10 // of one message, as they are on the wire
	maxOpen    = 256      // unfinished messages of one connection
	maxAwaited = 1 << 16  // wanted requests of one connection that have no answer
)

// Causes in Message.Cut.
const cutByReset = "its stream was reset before its end"

var (
	cutBySize = fmt.Sprintf("its body is over the limit of %d MiB", maxBody>>20)

	tooManyOpen    = fmt.Sprintf("an HTTP message was dropped, as over %d of its connection were unfinished", maxOpen)
	tooManyAwaited = fmt.Sprintf("HTTP requests were left without their answers, as over %d of one connection had none", maxAwaited)
	tooLargeHead   = fmt.Sprintf("the headers of an HTTP message were dropped, as they are over %d KiB", maxHeaders>>10)
	tooMuchHeld    = "an HTTP message was dropped, as the memory for unfinished messages was full"
)

// Message is a wanted message. Its Body is borrowed.
type Message struct {
	link.Stamp // of the packet that completes it
	Side       int
	Head       *web.Head
	Body       []byte
	// Cut is empty for a whole message. Otherwise it says why Body is only the start.
	Cut string
}

// Site is what all connections of one reading share.
type Site struct {
	service   *web.Service
	exchanges uint32
	spare     []*unfinished
	unpacker  unpacker
	headers   headerDecoder

	// The message at hand, and its head once that was asked for.
	current  *unfinished
	frames   *frameReader
	head     *web.Head
	headFunc func() *web.Head
}

// NewSite prepares to look for the messages of a service.
func NewSite(service *web.Service) *Site {
	s := &Site{service: service}
	s.headFunc = s.currentHead
	return s
}

// Conn reads one connection.
type Conn struct {
	site *Site
	take func(*Message)
	// Carriage is added to that of each message.
	Carriage web.Carriage
	// Evidence is set if the connection was made by an Encoder.
	Evidence bool

	ways [2]way
	at   *link.Stamp // of the octets at hand
	// open has the messages that have begun, the oldest first.
	open []*unfinished
	// awaited has the wanted requests without an answer, by stream.
	awaited map[uint32]awaited
	// highest is no lower than any of their streams, by the side that asked.
	highest [2]uint32
	queue   queue
	held    int
	wasTwo  bool // it has shown HTTP/2
	// greeted is set for the side that has sent the client's preface.
	greeted [2]bool
}

type awaited struct {
	exchange uint32
	side     int
}

// way reads one direction, in the version that it has shown.
type way struct {
	version version
	two     frameReader
	one     lineReader
	tail    tcp.Tail // while it is lost
}

type version uint8

const (
	lost version = iota
	http1
	http2
)

// Open prepares a zero Conn, which will call take for each wanted message.
func (c *Conn) Open(site *Site, take func(*Message)) { c.site, c.take = site, take }

// Begins reports whether Write can make sense of data, at an unknown place in a
// stream. Unless it may search, it looks only at the start.
func Begins(data []byte, search bool) bool {
	v, _ := find(data, search)
	return v != lost
}

func find(data []byte, search bool) (v version, at int) {
	switch {
	case beginsPreface(data), beginsMessage(data):
		return http2, 0
	case beginsLines(data):
		return http1, 0
	}
	at = -1
	if search {
		at = searchFrames(data)
	}
	// The middle of a frame can look like the start of another, but hardly like a message.
	switch {
	case beginsFrames(data) && (at < 0 || framesEndAt(data, at)):
		return http2, 0
	case at >= 0:
		return http2, at
	}
	return lost, 0
}

// Write takes the next octets of one side. They start a segment or a record,
// which is where a lost stream is most likely found again.
func (c *Conn) Write(side int, data []byte, at *link.Stamp) {
	c.at = at
	w := &c.ways[side]
	if w.version == http2 && w.two.misled(data) {
		c.lose(side, pdu.CutByEnd)
	}
	for len(data) > 0 {
		switch w.version {
		case http2:
			data = c.frames(side, data)
		case http1:
			data = c.lines(side, data)
		default:
			data = c.resume(side, data)
		}
	}
}

func (c *Conn) resume(side int, data []byte) []byte {
	w := &c.ways[side]
	var at int
	w.version, at = find(data, c.wasTwo || c.queue.requests == 0)
	if w.version == lost {
		data = w.tail.Join(data, func(joined []byte) bool { return Begins(joined, false) })
		w.version, at = find(data, false)
	}
	switch w.version {
	case lost:
		return nil
	case http2:
		c.wasTwo = true
		c.greeted[side] = c.greeted[side] || beginsPreface(data)
		w.two.begin(data[at:])
	}
	return data[at:]
}

// Gap says that the next octets of one side are missing: so many, or if that is
// negative, any number.
func (c *Conn) Gap(side, octets int, cause string) {
	w := &c.ways[side]
	switch {
	case w.version == http2 && c.skipInFrame(side, octets, cause):
	case w.version == http1 && c.skipInBody(side, octets, cause):
	default:
		c.lose(side, cause)
	}
}

// lose gives up one side's framing.
func (c *Conn) lose(side int, cause string) {
	w := &c.ways[side]
	if w.two.message != nil {
		w.two.message.cutShort(cause)
	}
	if w.one.message != nil {
		w.one.message.cutShort(cause)
		c.finish(w.one.message)
	}
	c.queue.lose(side)
	w.two.expandLatest()
	// Older entries of the header table may have moved (RFC 7541 §2.3.3).
	*w = way{}
	for _, m := range slices.Clone(c.open) {
		if m.side == side && m.listed && !m.complete {
			m.doubt(cause)
			if c.answerTo(m) != nil {
				c.abandon(m, cause)
			}
		}
	}
}

// Held is the memory that the connection takes, in octets.
func (c *Conn) Held() int {
	return c.held + c.ways[0].held() + c.ways[1].held()
}

func (w *way) held() int {
	return w.two.table.held() + cap(w.two.payload) + cap(w.two.block) + cap(w.one.text)
}

// Shed lets go of all memory. Reading goes on as after a hole.
func (c *Conn) Shed() {
	if len(c.open) > 0 {
		c.open[0].last.Report(tooMuchHeld)
	}
	c.abandonAll(pdu.CutByMemory)
	for side := range c.ways {
		c.lose(side, pdu.CutByMemory)
	}
}

// Close hands on what is unfinished. It reports whether a wanted request has had
// no answer.
func (c *Conn) Close() (unanswered bool) {
	for side := range c.ways {
		one := &c.ways[side].one
		if one.message != nil && one.state == inEndlessBody {
			c.finish(one.message)
		}
	}
	c.abandonAll(pdu.CutByEnd)
	return len(c.awaited) > 0
}

func (c *Conn) abandonAll(cause string) {
	for len(c.open) > 0 {
		c.abandon(c.open[0], cause)
	}
}

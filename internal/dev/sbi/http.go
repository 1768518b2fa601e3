package sbi

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
)

// Message is a request or a response.
type Message struct {
	// Headers has names and values in turn, with HTTP/2's names for the first line.
	Headers []string
	Body    []byte
}

// With returns a copy with more headers.
func (m Message) With(headers ...string) Message {
	return Message{slices.Concat(m.Headers, headers), m.Body}
}

// Replace returns a copy with a text of the body changed.
func (m Message) Replace(old, with string) Message {
	if !bytes.Contains(m.Body, []byte(old)) {
		panic("the body has no " + old)
	}
	return Message{m.Headers, bytes.ReplaceAll(m.Body, []byte(old), []byte(with))}
}

// Header is the value of a header, or "".
func (m Message) Header(name string) string {
	for pair := range slices.Chunk(m.Headers, 2) {
		if pair[0] == name {
			return pair[1]
		}
	}
	return ""
}

// Style is how HTTP is framed. No result may depend on it.
type Style struct {
	HTTP1 bool
	// Piece, if set, is the most that a frame or chunk holds.
	Piece int
	// Padded frames also have a priority, and end their stream on an empty one.
	Padded bool
	// Unindexed makes every header block stand alone.
	Unindexed bool
}

// Conn is a connection that carries HTTP.
type Conn struct {
	*TCP
	Style
	stream   uint32
	block    bytes.Buffer
	encoders [2]*hpack.Encoder
}

// Open begins HTTP on a new connection.
func (t *Tap) Open(client, server string, style Style) *Conn {
	c := t.Dial(client, server).HTTP(style)
	if !style.HTTP1 {
		settings := frames(func(f *http2.Framer) error { return f.WriteSettings() })
		c.Send(Client, append([]byte(http2.ClientPreface), settings...))
		c.Send(Server, settings)
	}
	return c
}

// HTTP goes on with HTTP that has already begun.
func (c *TCP) HTTP(style Style) *Conn {
	h := &Conn{TCP: c, Style: style}
	h.encoders = [2]*hpack.Encoder{hpack.NewEncoder(&h.block), hpack.NewEncoder(&h.block)}
	return h
}

func frames(write func(*http2.Framer) error) []byte {
	var b bytes.Buffer
	if err := write(http2.NewFramer(&b, nil)); err != nil {
		panic(err)
	}
	return b.Bytes()
}

// NewStream numbers the next request.
func (c *Conn) NewStream() uint32 {
	c.stream++
	return 2*c.stream - 1
}

// Ask sends a request, and returns its stream.
func (c *Conn) Ask(m Message) uint32 {
	stream := c.NewStream()
	c.Send(Client, slices.Concat(c.Frames(Client, stream, m)...))
	return stream
}

// Answer sends a response.
func (c *Conn) Answer(stream uint32, m Message) {
	c.Send(Server, slices.Concat(c.Frames(Server, stream, m)...))
}

// Exchange sends a request and its response.
func (c *Conn) Exchange(request, response Message) { c.Answer(c.Ask(request), response) }

// Reset ends a stream.
func (c *Conn) Reset(side int, stream uint32, code http2.ErrCode) {
	c.Send(side, frames(func(f *http2.Framer) error { return f.WriteRSTStream(stream, code) }))
}

// GoAway has the server refuse all streams after the last.
func (c *Conn) GoAway(last uint32) {
	c.Send(Server, frames(func(f *http2.Framer) error { return f.WriteGoAway(last, http2.ErrCodeNo, nil) }))
}

// Frames encodes a message without sending it: its head, then the pieces of its body.
func (c *Conn) Frames(side int, stream uint32, m Message) [][]byte {
	if side == Client {
		m.Headers = slices.Concat([]string{":scheme", "http", ":authority", c.ends[Server].String()}, m.Headers)
	}
	if c.HTTP1 {
		return c.lines(m)
	}
	if len(m.Body) > 0 {
		m = m.With("content-length", strconv.Itoa(len(m.Body)))
	}
	size := cmp.Or(c.Piece, 16000)
	pieces := slices.Collect(slices.Chunk(m.Body, size))
	var padding []byte
	if c.Padded {
		pieces, padding = append(pieces, nil), make([]byte, 7)
	}
	all := [][]byte{c.head(side, stream, m, size, len(pieces) == 0)}
	for i, piece := range pieces {
		all = append(all, frames(func(f *http2.Framer) error { return f.WriteDataPadded(stream, i == len(pieces)-1, piece, padding) }))
	}
	return all
}

func (c *Conn) head(side int, stream uint32, m Message, size int, ends bool) (head []byte) {
	c.block.Reset()
	for pair := range slices.Chunk(m.Headers, 2) {
		_ = c.encoders[side].WriteField(hpack.HeaderField{Name: pair[0], Value: pair[1], Sensitive: c.Unindexed}) // to memory
	}
	pieces := slices.Collect(slices.Chunk(c.block.Bytes(), size))
	for i, piece := range pieces {
		first := http2.HeadersFrameParam{StreamID: stream, BlockFragment: piece, EndStream: ends, EndHeaders: len(pieces) == 1}
		if c.Padded {
			first.PadLength, first.Priority.Weight = 3, 15
		}
		head = append(head, frames(func(f *http2.Framer) error {
			if i == 0 {
				return f.WriteHeaders(first)
			}
			return f.WriteContinuation(stream, i == len(pieces)-1, piece)
		})...)
	}
	return head
}

func (c *Conn) lines(m Message) [][]byte {
	head := fmt.Appendf(nil, "%s %s HTTP/1.1\r\nHost: %s\r\n", m.Header(":method"), m.Header(":path"), m.Header(":authority"))
	if m.Header(":status") != "" {
		head = fmt.Appendf(nil, "HTTP/1.1 %s Status\r\n", m.Header(":status"))
	}
	for pair := range slices.Chunk(m.Headers, 2) {
		if !strings.HasPrefix(pair[0], ":") {
			head = fmt.Appendf(head, "%s: %s\r\n", pair[0], pair[1])
		}
	}
	if c.Piece == 0 || len(m.Body) == 0 {
		return [][]byte{fmt.Appendf(head, "Content-Length: %d\r\n\r\n", len(m.Body)), m.Body}
	}
	all := [][]byte{append(head, "Transfer-Encoding: chunked\r\n\r\n"...)}
	for piece := range slices.Chunk(m.Body, c.Piece) {
		all = append(all, fmt.Appendf(nil, "%x\r\n%s\r\n", len(piece), piece))
	}
	return append(all, []byte("0\r\n\r\n"))
}

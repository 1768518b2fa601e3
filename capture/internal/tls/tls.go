// Package tls reads the two streams of a TLS 1.3 or 1.2 connection whose handshake
// is in the capture and whose secrets are in a key log. It verifies nothing but
// the records themselves, and no secret leaves it.
package tls

import (
	"bytes"
	"encoding/binary"
)

// RFC 8446 §5.1.
const (
	headerSize = 5
	maxRecord  = 1<<14 + 2048

	recordChangeCipher = 20
	recordHandshake    = 22
	recordApplication  = 23
)

// Receiver takes what was encrypted.
type Receiver interface {
	Plain(side int, data []byte)
	// Lost says that some of what one side sent cannot be read.
	Lost(side int, cause string)
}

// Obstacle is why a connection cannot be read.
type Obstacle uint8

// The obstacles.
const (
	None Obstacle = iota
	NoHandshake
	NoKey
	WrongKey
	OtherCipher
)

func (o Obstacle) String() string {
	return [...]string{"", "no-handshake", "no-key", "wrong-key", "other-cipher"}[o]
}

// Site is what all connections of one reading share.
type Site struct {
	Keys    *Keys
	scratch scratch
	// In octets.
	captured, searched int64
}

// Conn reads one connection.
type Conn struct {
	site *Site
	to   Receiver
	ways [2]way
	hello
}

// way is one direction.
type way struct {
	framed bool
	record []byte // as far as it has come, if that is in pieces
	// passing is what is left of a record that cannot be read.
	passing int
	protection
	// sent and read say if it has sent application data, and if any was decrypted.
	sent, read bool
}

// Open prepares a zero Conn.
func (c *Conn) Open(site *Site, to Receiver) { c.site, c.to = site, to }

// Begins reports whether data starts as a record does.
func Begins(data []byte) bool {
	return len(data) >= headerSize && data[0] >= recordChangeCipher && data[0] <= recordApplication &&
		data[1] == 3 && data[2] <= 3 && recordSize(data) > headerSize && recordSize(data) <= headerSize+maxRecord
}

func recordSize(header []byte) int { return headerSize + int(binary.BigEndian.Uint16(header[3:])) }

// Write takes the next octets of one side.
func (c *Conn) Write(side int, data []byte) {
	w := &c.ways[side]
	c.site.captured += int64(len(data))
	for len(data) > 0 {
		switch {
		case !w.framed:
			data = w.resume(data, c.Readable())
		case w.passing > 0:
			n := min(w.passing, len(data))
			w.passing, data = w.passing-n, data[n:]
		case len(w.record) == 0 && Begins(data) && data[0] == recordApplication && !c.Readable():
			w.passing, w.sent = recordSize(data), true
			w.missed++
		case len(w.record) == 0 && Begins(data) && recordSize(data) <= len(data):
			c.take(side, data[:recordSize(data)])
			data = data[recordSize(data):]
		default:
			data = c.gather(side, data)
		}
	}
}

// resume finds the next record, if need be within a segment.
func (w *way) resume(data []byte, search bool) []byte {
	for !Begins(data) {
		ahead := bytes.Index(data[1:], []byte{recordApplication, 3, 3})
		if !search || ahead < 0 {
			w.miss(len(data))
			return nil
		}
		w.miss(1 + ahead)
		data = data[1+ahead:]
	}
	w.framed = true
	return data
}

// gather adds to a record that comes in pieces, and returns the rest.
func (c *Conn) gather(side int, data []byte) []byte {
	w := &c.ways[side]
	size := headerSize
	if len(w.record) >= headerSize {
		size = recordSize(w.record)
	}
	n := min(len(data), size-len(w.record))
	w.record = append(w.record, data[:n]...)
	switch {
	case len(w.record) == headerSize && !Begins(w.record):
		c.Gap(side, maxRecord, CutByDamage)
	case len(w.record) > headerSize && len(w.record) == size:
		record := w.record
		w.record = nil
		c.take(side, record)
	}
	return data[n:]
}

// Gap says that so many octets of one side are missing.
func (c *Conn) Gap(side, octets int, cause string) {
	w := &c.ways[side]
	left := w.passing
	if len(w.record) >= headerSize {
		left = recordSize(w.record) - len(w.record)
	}
	if len(w.record) > 0 {
		w.missed++
	}
	w.record, w.passing = nil, max(0, left-octets)
	if octets > left {
		w.framed = false
		w.miss(octets - left)
	}
	c.to.Lost(side, cause)
}

// Held is the memory that the connection takes, in octets.
func (c *Conn) Held() int { return cap(c.ways[0].record) + cap(c.ways[1].record) }

// Shed lets go of all memory but the keys.
func (c *Conn) Shed(cause string) {
	for side := range c.ways {
		if len(c.ways[side].record) > 0 {
			c.Gap(side, 0, cause)
		}
	}
}

// Readable reports whether the handshake was seen and the key log knows it.
func (c *Conn) Readable() bool { return c.hasClient && c.site.Keys.has(c.client) }

// Unread reports whether one side has sent application data, and none could be read.
func (c *Conn) Unread(side int) bool { return c.ways[side].sent && !c.ways[side].read }

// Obstacle says why application data of one side or both could not be read.
func (c *Conn) Obstacle() Obstacle {
	switch {
	case !c.Unread(0) && !c.Unread(1):
		return None
	case !c.hasClient:
		return NoHandshake
	case !c.Readable():
		return NoKey
	case !c.hasServer:
		return NoHandshake
	case suites[c.suite] == nil:
		return OtherCipher
	}
	return WrongKey
}

// Package sbi makes synthetic captures of a 5G core's service-based interface:
// N50's messages, HTTP around them, and TCP around that. It shares no code with the
// packages that read them.
package sbi

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"
	"time"
)

// TCP's flags.
const (
	FIN = 1
	SYN = 2
	RST = 4
	ACK = 16
)

// The sides of a connection.
const (
	Client = 0
	Server = 1
)

// Segment is one packet.
type Segment struct {
	At       time.Duration
	Src, Dst netip.AddrPort
	Seq, Ack uint32
	Flags    byte
	Data     []byte
	// Snap, if set, is how much of Data the capture has.
	Snap int
}

// Tap records connections. A test may change its Segments to damage the capture.
type Tap struct {
	Segments []Segment
	// Record, if set, takes the segments in place of Segments.
	Record func(Segment)
	// Now advances by Step with each segment; the default is 100 µs.
	Now, Step time.Duration
	// MSS cuts what is sent into segments; the default is 1,400.
	MSS int
	// NoAcks leaves out the segments that only acknowledge.
	NoAcks bool
}

// TCP is one connection.
type TCP struct {
	tap  *Tap
	ends [2]netip.AddrPort
	next [2]uint32
}

// Join returns a connection that was opened before the capture began. Its
// numbers wrap soon.
func (t *Tap) Join(client, server string) *TCP {
	first := uint32(t.Now/time.Millisecond) - 700
	return &TCP{t, [2]netip.AddrPort{netip.MustParseAddrPort(client), netip.MustParseAddrPort(server)}, [2]uint32{first, first + 200}}
}

// Dial opens a connection.
func (t *Tap) Dial(client, server string) *TCP {
	c := t.Join(client, server)
	c.Put(Client, SYN, nil)
	c.Put(Server, SYN|ACK, nil)
	c.Put(Client, ACK, nil)
	return c
}

// Put records one segment, and returns it.
func (c *TCP) Put(side int, flags byte, data []byte) Segment {
	s := Segment{Src: c.ends[side], Dst: c.ends[1-side], Seq: c.next[side], Ack: c.next[1-side], Flags: flags, Data: data}
	c.next[side] += uint32(len(data))
	if flags&(SYN|FIN) != 0 {
		c.next[side]++
	}
	c.tap.Repeat(s)
	return s
}

// Repeat records a segment at the present time.
func (t *Tap) Repeat(s Segment) {
	s.At = t.Now
	t.Now += cmp.Or(t.Step, 100*time.Microsecond)
	if t.Record != nil {
		t.Record(s)
	} else {
		t.Segments = append(t.Segments, s)
	}
}

// Send records data, and its acknowledgement.
func (c *TCP) Send(side int, data []byte) {
	for piece := range slices.Chunk(bytes.Clone(data), cmp.Or(c.tap.MSS, 1400)) {
		c.Put(side, ACK, piece)
	}
	if !c.tap.NoAcks {
		c.Put(1-side, ACK, nil)
	}
}

// Close ends the connection in order, beginning at one side.
func (c *TCP) Close(side int) {
	c.Put(side, FIN|ACK, nil)
	c.Put(1-side, FIN|ACK, nil)
	c.Put(side, ACK, nil)
}

// Wait lets time pass, and has an unrelated packet mark its end.
func (t *Tap) Wait(d time.Duration) {
	t.Now += d
	t.Repeat(Segment{Src: netip.MustParseAddrPort("192.0.2.1:40000"), Dst: netip.MustParseAddrPort("192.0.2.2:22"), Flags: ACK})
}

// Frame is the segment in Ethernet and IP, without checksums.
func (s *Segment) Frame() []byte {
	const tcp, headerSize, hops = 6, 20, 64
	order := binary.BigEndian
	b := make([]byte, 12, 80+len(s.Data))
	if s.Src.Addr().Is4() {
		b = order.AppendUint16(append(b, 8, 0, 0x45, 0), uint16(2*headerSize+len(s.Data)))
		b = append(b, 0, 0, 0x40, 0, hops, tcp, 0, 0)
	} else {
		b = order.AppendUint16(append(b, 0x86, 0xdd, 0x60, 0, 0, 0), uint16(headerSize+len(s.Data)))
		b = append(b, tcp, hops)
	}
	b = append(append(b, s.Src.Addr().AsSlice()...), s.Dst.Addr().AsSlice()...)
	b = order.AppendUint16(order.AppendUint16(b, s.Src.Port()), s.Dst.Port())
	b = order.AppendUint32(order.AppendUint32(b, s.Seq), s.Ack)
	return append(append(b, headerSize<<2, s.Flags, 0xff, 0xff, 0, 0, 0, 0), s.Data...)
}

// start is that of package synth's captures.
var start = time.Date(2026, 9, 9, 9, 0, 0, 0, time.UTC)

// Pcap is the capture so far.
func (t *Tap) Pcap() []byte { return Pcap(t.Segments) }

// Pcap is a capture of some segments.
func Pcap(segments []Segment) []byte {
	var b []byte
	put := func(words ...uint32) {
		for _, word := range words {
			b = binary.LittleEndian.AppendUint32(b, word)
		}
	}
	const nanoseconds, version, ethernet = 0xa1b23c4d, 4<<16 | 2, 1
	put(nanoseconds, version, 0, 0, 1<<18, ethernet)
	for _, s := range segments {
		frame, at := s.Frame(), start.Add(s.At)
		kept := frame
		if s.Snap != 0 && s.Snap < len(s.Data) {
			kept = frame[:len(frame)-len(s.Data)+s.Snap]
		}
		put(uint32(at.Unix()), uint32(at.Nanosecond()), uint32(len(kept)), uint32(len(frame)))
		b = append(b, kept...)
	}
	return b
}

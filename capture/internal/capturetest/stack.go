package capturetest

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"net/netip"
	"slices"

	"github.com/pwsdump/pwsdump/internal/dev/synth"
)

// Packet is one SCTP packet on the wire. Times are seconds since synth.Start.
type Packet struct {
	At       float64
	Src, Dst netip.AddrPort
	VLAN     uint16
	Tag      uint32
	Chunks   []byte
	// Label is the name of its chunk, or for data, its text.
	Label string
}

// The sides of a Stack.
const (
	Client = 0
	Server = 1
)

// Stack lays an association's packets as two real SCTP stacks do.
type Stack struct {
	Ends [2]netip.AddrPort
	// Tags and TSNs are by sender.
	Tags, TSNs [2]uint32
	// Dark is set while the client is cut off.
	Dark    bool
	Packets []Packet

	number, epoch int
}

// NewStack is a running association between client n and the one server.
func NewStack(n int) *Stack {
	s := &Stack{number: n, Ends: [2]netip.AddrPort{
		netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 1, byte(n >> 8), byte(n)}), 50001),
		netip.MustParseAddrPort("10.0.0.1:36412"),
	}}
	s.draw()
	return s
}

func (s *Stack) draw() {
	s.epoch++
	for side := range 2 {
		s.Tags[side] = crc32.ChecksumIEEE(fmt.Append(nil, "tag", s.number, s.epoch, side))
		s.TSNs[side] = crc32.ChecksumIEEE(fmt.Append(nil, "tsn", s.number, s.epoch, side))
	}
}

// Chunk is a padded chunk of some 32-bit fields, then some text.
func Chunk(kind, flags byte, text string, fields ...uint32) []byte {
	b := binary.BigEndian.AppendUint16([]byte{kind, flags}, uint16(4+4*len(fields)+len(text)))
	for _, field := range fields {
		b = binary.BigEndian.AppendUint32(b, field)
	}
	b = append(b, text...)
	return append(b, make([]byte, -len(b)&3)...)
}

// Data is a whole S1AP message.
func Data(tsn uint32, text string) []byte { return Chunk(0, 3, text, tsn, 0, 18) }

// Put adds a packet from one side, and returns it for changes.
func (s *Stack) Put(at float64, side int, label string, chunks []byte) *Packet {
	s.Packets = append(s.Packets, Packet{At: at, Src: s.Ends[side], Dst: s.Ends[1-side], Tag: s.Tags[side], Chunks: chunks, Label: label})
	return &s.Packets[len(s.Packets)-1]
}

// Send sends a message. It is acknowledged, or in the dark, sent five times.
func (s *Stack) Send(at float64, side int, text string) {
	s.TSNs[side]++
	s.Put(at, side, text, Data(s.TSNs[side], text))
	if !s.Dark {
		s.Put(at+0.004, 1-side, "sack", Chunk(3, 0, "", s.TSNs[side], 1<<16, 0))
		return
	}
	for _, delay := range []float64{1, 3, 7, 15} {
		s.Put(at+delay, side, text, Data(s.TSNs[side], text))
	}
}

// Beat has both sides send a heartbeat every 30 s, from one time until another.
func (s *Stack) Beat(from, until float64) {
	for at := from; at <= until; at += 30 {
		s.Put(at, Server, "heartbeat", Chunk(4, 0, "beat", 1<<16|8))
		if !s.Dark {
			s.Put(at+0.004, Client, "heartbeat-ack", Chunk(5, 0, "beat", 1<<16|8))
			s.Put(at+0.3, Client, "heartbeat", Chunk(4, 0, "beat", 1<<16|8))
			s.Put(at+0.304, Server, "heartbeat-ack", Chunk(5, 0, "beat", 1<<16|8))
		}
	}
}

// Knock has the client draw new numbers and send an INIT.
func (s *Stack) Knock(at float64) {
	s.draw()
	s.Put(at, Client, "init", s.offer(1, Client)).Tag = 0
}

func (s *Stack) offer(kind byte, side int) []byte {
	return Chunk(kind, 0, "", s.Tags[1-side], 1<<16, 2<<16|2, s.TSNs[side]+1)
}

// Connect is a whole handshake.
func (s *Stack) Connect(at float64) {
	s.Dark = false
	s.Knock(at)
	s.Put(at+0.001, Server, "init-ack", s.offer(2, Server))
	s.Put(at+0.002, Client, "cookie-echo", Chunk(10, 0, "cook"))
	s.Put(at+0.003, Server, "cookie-ack", Chunk(11, 0, ""))
}

// Abort has one side end the association at once.
func (s *Stack) Abort(at float64, side int) *Packet { return s.Put(at, side, "abort", Chunk(6, 0, "")) }

// Shutdown has the client end it in good order.
func (s *Stack) Shutdown(at float64) {
	s.Put(at, Client, "shutdown", Chunk(7, 0, "", s.TSNs[Server]))
	s.Put(at+0.002, Server, "shutdown-ack", Chunk(8, 0, ""))
	s.Put(at+0.004, Client, "shutdown-complete", Chunk(14, 0, ""))
}

// ByTime merges packets.
func ByTime(parts ...[]Packet) []Packet {
	all := slices.Concat(parts...)
	slices.SortStableFunc(all, func(a, b Packet) int { return cmp.Compare(a.At, b.At) })
	return all
}

// Without is the packets that a tap has if it misses some.
func Without(packets []Packet, missed func(Packet) bool) []Packet {
	return slices.DeleteFunc(slices.Clone(packets), missed)
}

// Changed is the packets after a change to each.
func Changed(packets []Packet, change func(*Packet)) []Packet {
	packets = slices.Clone(packets)
	for i := range packets {
		change(&packets[i])
	}
	return packets
}

// Nanoseconds is a Packet's time as a capture has it.
func Nanoseconds(at float64) int64 { return synth.Start.UnixNano() + int64(math.Round(at*1e6))*1e3 }

// Pcap is a file of the packets, in the order given.
func Pcap(packets []Packet) []byte {
	b := synth.New().Bytes()[:PcapHeader]
	for _, p := range packets {
		frame := p.frame()
		at := Nanoseconds(p.At)
		for _, field := range []int64{at / 1e9, at % 1e9 / 1e3, int64(len(frame)), int64(len(frame))} {
			b = binary.LittleEndian.AppendUint32(b, uint32(field))
		}
		b = append(b, frame...)
	}
	return b
}

func (p *Packet) frame() []byte {
	b := make([]byte, 12)
	if p.VLAN != 0 {
		b = binary.BigEndian.AppendUint16(append(b, 0x81, 0), p.VLAN)
	}
	b = binary.BigEndian.AppendUint16(append(b, 8, 0, 0x45, 0), uint16(32+len(p.Chunks)))
	b = slices.Concat(b, []byte{0, 0, 0x40, 0, 64, 132, 0, 0}, p.Src.Addr().AsSlice(), p.Dst.Addr().AsSlice())
	b = binary.BigEndian.AppendUint16(b, p.Src.Port())
	b = binary.BigEndian.AppendUint16(b, p.Dst.Port())
	b = binary.BigEndian.AppendUint32(b, p.Tag)
	return slices.Concat(b, make([]byte, 4), p.Chunks)
}

// Package link keeps the history of each link, whatever transport carries it:
// its ends and directions, when it was up, when a tap was recording it, and what
// the tap missed. Times are nanoseconds since 1970.
//
// A transport either reports each event to a Direction, or keeps its own facts
// and hands them over with Association.Tell, as an evidence capture does.
package link

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

const second = int64(time.Second)

// Stamp identifies a packet.
type Stamp struct {
	File  *tally.File
	Watch *Watch
	Links *Register
	Time  int64
	Frame uint32
}

// Mark is as much of a Stamp as a history keeps.
type Mark struct {
	Time  int64
	File  int32
	Frame uint32
}

// Mark tells which packet this is.
func (s *Stamp) Mark() Mark { return Mark{s.Time, s.File.Index, s.Frame} }

// Report notes a problem at this packet.
func (s *Stamp) Report(cause string) { s.File.Report(s.Frame, s.Time, cause) }

// Span is a stretch of time, both ends included. The zero Span is empty.
type Span struct {
	From, To int64
	Set      bool
}

// Between is the span from one time to another, whichever is the earlier.
func Between(a, b int64) Span { return Span{min(a, b), max(a, b), true} }

// Include widens s to hold t.
func (s *Span) Include(t int64) {
	if !s.Set {
		*s = Span{t, t, true}
	}
	s.From = min(s.From, t)
	s.To = max(s.To, t)
}

// Overlaps reports whether s has a moment between two times.
func (s Span) Overlaps(from, to int64) bool { return s.From <= to && from <= s.To }

// Addresses is a packet's sender and receiver. They are not valid if the
// capture has none.
type Addresses struct{ Src, Dst netip.Addr }

// Fingerprint tells a from all others in one word: exactly for IPv4, whose
// header has it as its two addresses, and else but for a chance of 2^-64.
func (a Addresses) Fingerprint() uint64 {
	if a.Src.Is4() && a.Dst.Is4() {
		src, dst := a.Src.As4(), a.Dst.As4()
		return uint64(binary.BigEndian.Uint32(src[:]))<<32 | uint64(binary.BigEndian.Uint32(dst[:]))
	}
	key := Key{src: a.Src.As16(), dst: a.Dst.As16()}
	return key.Hash()
}

// Ends adds the ports.
func (a Addresses) Ends(srcPort, dstPort uint16) Ends {
	return Ends{netip.AddrPortFrom(a.Src, srcPort), netip.AddrPortFrom(a.Dst, dstPort)}
}

// Ends is a sender and a receiver, with their ports.
type Ends struct{ Src, Dst netip.AddrPort }

// Reversed is the way back.
func (e Ends) Reversed() Ends { return Ends{e.Dst, e.Src} }

// Addresses leaves out the ports.
func (e Ends) Addresses() Addresses { return Addresses{e.Src.Addr(), e.Dst.Addr()} }

// Hosts keeps only what all connections between two hosts have in common. Within
// one host, that is the lower port.
func (e Ends) Hosts() Ends {
	if e.Src.Addr() == e.Dst.Addr() {
		return e.Addresses().Ends(min(e.Src.Port(), e.Dst.Port()), 0)
	}
	return e.Addresses().Ends(0, 0)
}

// Key is Ends without pointers, so that the collector need not scan a map's keys.
type Key struct {
	src, dst         [16]byte
	srcPort, dstPort uint16
}

// Key returns e as a key for maps.
func (e Ends) Key() Key {
	return Key{e.Src.Addr().As16(), e.Dst.Addr().As16(), e.Src.Port(), e.Dst.Port()}
}

// Hash is the same in every run, so that results are.
func (k *Key) Hash() uint64 {
	const goldenRatio = 0x9e3779b97f4a7c15
	h := uint64(k.srcPort)<<16 | uint64(k.dstPort)
	for _, part := range [...][]byte{k.src[:8], k.src[8:], k.dst[:8], k.dst[8:]} {
		h = (h ^ h>>32 ^ binary.BigEndian.Uint64(part)) * goldenRatio
	}
	return h
}

// Path is one pair of ends that a direction uses.
type Path struct {
	Ends
	Direction *Direction
}

// Package link keeps the history of each link, whatever transport carries it:
// its ends and directions, when a tap was recording it, what the tap missed,
// and when it was closed. Times are nanoseconds since 1970.
package link

import (
	"net/netip"

	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Stamp identifies a packet.
type Stamp struct {
	File  *tally.File
	Watch *Watch
	Time  int64
	Frame uint32
}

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

// Key is Ends without pointers, so that the collector need not scan a map's keys.
type Key struct {
	src, dst         [16]byte
	srcPort, dstPort uint16
}

// Key returns e as a key for maps.
func (e Ends) Key() Key {
	return Key{e.Src.Addr().As16(), e.Dst.Addr().As16(), e.Src.Port(), e.Dst.Port()}
}

// Path is one pair of ends that a direction uses.
type Path struct {
	Ends
	Direction *Direction
}

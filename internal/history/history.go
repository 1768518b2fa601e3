// Package history is what a capture shows of one link: when it was up, and what
// the tap saw of it. These are facts; what follows from them is for track to
// say. Times are nanoseconds since 1970.
package history

import (
	"math"
	"net/netip"
)

// Never ends an outage that outlasts the capture.
const Never = math.MaxInt64

// Link is one association or connection, across restarts on the same ports.
type Link struct {
	// Ends are those of its first path. They are not valid in a node's own
	// trace, where side 0 stands for both.
	Ends     [2]netip.AddrPort
	Protocol string // empty if unknown
	// First and Last are the times of its earliest and latest packet of any kind.
	First, Last int64
	// File and Frame are those of its first packet.
	File  int32
	Frame uint32
	Ways  [2]Way // by sender
	// Outages are in order. Past a bound, neighbours are merged.
	Outages []Outage
	// Flaps counts the times that it was closed as soon as it was up.
	Flaps int
	// Interval is the usual time between heartbeats, or 0.
	Interval int64
	// Lossy is set if a tap that recorded it evidently lost packets, on any link.
	Lossy bool
}

// Eventful reports whether it has an outage, a gap or a blind way.
func (l *Link) Eventful() bool {
	return len(l.Outages)+len(l.Ways[0].Gaps)+len(l.Ways[1].Gaps) > 0 || l.Ways[0].Blind || l.Ways[1].Blind
}

// Way is one direction of a link.
type Way struct {
	// Unheard is set if no packet of it was captured.
	Unheard bool
	// Blind is set if it is unheard, though the other side's acknowledgements
	// show that it was sending.
	Blind bool
	// From Since to Counted its latest numbering is known, by its data or the
	// acknowledgements of that: all loss in this time is in Gaps. Both are 0 if
	// nothing was numbered.
	Since, Counted int64
	// Gaps are in order of From. Past a bound, neighbours are merged.
	Gaps []Gap
}

// Span is a stretch of time, both ends included.
type Span struct{ From, To int64 }

// Gap is a time in which the tap missed what one side sent, or may have.
type Gap struct {
	From, To int64
	Kind     GapKind
	Missing  int // TSNs or octets, if known; for Dropped, the tap's count of packets
	// File and Frame are those of the packet that shows it.
	File  int32
	Frame uint32
}

// GapKind is what shows a gap. All but Skipped are left out where unbroken
// numbering proves that no data is missing.
type GapKind uint8

// The kinds of gap, from the strongest evidence to the weakest.
const (
	// Skipped is data that is known to be missing: numbers were skipped, or
	// acknowledged but never seen, or a message stayed incomplete.
	Skipped GapKind = iota
	// Dropped is the file's own count of dropped packets.
	Dropped
	// Heartbeat is control traffic that is known to be missing, such as a
	// heartbeat whose answer was seen, or a handshake.
	Heartbeat
	// Pause is a silence, as between two files, that breaks the link's rhythm.
	Pause
	// Seam is a pause between two files that fits the link's rhythm.
	Seam
)

// Outage is a time in which a link was not up.
type Outage struct {
	From, To int64
	Kind     OutageKind
	By       int // the side that closed it, or whose packets went unanswered
	// File and Frame are those of the packet at From; for NotYetUp, of the
	// handshake's first.
	File  int32
	Frame uint32
}

// OutageKind is how an outage began.
type OutageKind uint8

// The kinds of outage.
const (
	// Aborted is an ABORT or RST.
	Aborted OutageKind = iota
	// ShutDown is a SHUTDOWN or FIN.
	ShutDown
	// Unanswered runs from the first of three heartbeats or transmissions that
	// nothing answers.
	Unanswered
	// Refused is a handshake that was aborted, or begun three times in vain.
	Refused
	// NotYetUp is the time before a link whose first packet is its handshake.
	NotYetUp
	// Restarted ends with a new handshake on a link that seemed up, and runs
	// from its last sign of life.
	Restarted
)

// Package sctp turns SCTP packets into PDUs, each once, and notes in each
// association's history what its chunks show. It also makes packets of PDUs.
package sctp

import (
	"hash/maphash"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/pdu"
)

// Limits, far above what networks send. docs/limits.md lists them for users.
const (
	sctpBudget = 48 << 20 // memory for all fragments
	// How long, in capture time, the rest of a PDU may take. SCTP retransmits at
	// least once a minute (RFC 9260 §16).
	sctpPatience = int64(120 * time.Second)
	// Directions of associations without a wanted PDU. Past it the idler half
	// is forgotten.
	maxIdleDirections = 200_000
	// Past this many, a new one is followed only from a handshake, a wanted PDU or
	// a later packet.
	crowdedDirections = 50_000
	maxPaths          = 8 // of one direction
)

// Reader follows all associations of a capture.
type Reader struct {
	// The packet at hand, and the PDU that is being handed on.
	packet inbound
	out    pdu.PDU

	protocols  []*pdu.Protocol
	byNumber   [256]*pdu.Protocol // by direction.protocol
	ports      map[uint16]*pdu.Protocol
	extraPorts map[uint16]*pdu.Protocol
	sink       pdu.Sink

	flows       flows
	unaddressed map[unaddressedKey]*direction
	attempts    attempts
	counters    counters
	copies      copies
	runs        runs
	seed        maphash.Seed
}

// NewReader makes a Reader that delivers the PDUs of these protocols.
func NewReader(protocols []*pdu.Protocol, sink pdu.Sink) *Reader {
	r := &Reader{
		protocols:   protocols,
		ports:       map[uint16]*pdu.Protocol{},
		extraPorts:  map[uint16]*pdu.Protocol{},
		sink:        sink,
		flows:       newFlows(),
		unaddressed: map[unaddressedKey]*direction{},
		runs:        runs{byEdge: map[edge]*partial{}},
		seed:        maphash.MakeSeed(),
	}
	for _, p := range protocols {
		r.byNumber[uint8(p.Index+1)], r.ports[p.Port] = p, p
		for _, port := range p.ExtraPorts {
			r.extraPorts[port] = p
		}
	}
	return r
}

// Expire gives up on the messages whose rest is overdue.
func (r *Reader) Expire(now int64) {
	for r.runs.Overdue(now, sctpPatience) {
		r.abandonRun(r.runs.Oldest(), lostFragment)
	}
}

// Finish gives up on all that are still incomplete.
func (r *Reader) Finish() {
	for r.runs.Oldest() != nil {
		r.abandonRun(r.runs.Oldest(), lostFragment)
	}
}

func padded(n int) int { return (n + 3) &^ 3 }

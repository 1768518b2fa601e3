// Package pdu is what every transport hands over: whole messages of the
// protocols that the caller described.
package pdu

import (
	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/internal/web"
)

// MaxSize is the limit for one PDU.
const MaxSize = 4 << 20

// Causes in PDU.Cut that several stages give.
const (
	CutBySnapLength = "the capture holds only the start of its packet"
	CutByEnd        = "the capture lacks its end"
	CutByMemory     = "the memory for unfinished messages was full"
)

// Protocol is a capture.Protocol with its place in the options.
type Protocol struct {
	Index      int
	Name       string
	PPID       uint32
	Port       uint16
	ExtraPorts []uint16
	LinkTypes  []uint16
	Assumed    bool
	Wanted     func(head []byte) bool

	Framing *Framing
	HTTP    *web.Service
}

// Framing is a capture.Framing.
type Framing struct {
	Port       uint16
	ExtraPorts []uint16
	Size       func(data []byte) int
	Begins     func(data []byte) bool
}

// Count notes a whole PDU of this protocol.
func (p *Protocol) Count(at *link.Stamp) {
	at.File.PDUs[p.Index]++
	at.Watch.Saw(p.Index)
}

// PDU is one message. Its Data is borrowed.
type PDU struct {
	link.Stamp // of the packet that completes it
	Protocol   *Protocol
	Path       *link.Path
	// Sequence orders the PDUs of one direction: the TSN of the first chunk, or
	// without a transport, the frame.
	Sequence uint32
	Data     []byte
	// Cut is empty for a whole PDU. Otherwise it says why Data is only the start.
	Cut  string
	HTTP *web.Head
}

// Sink takes the wanted PDUs, and keeps no pointer to them.
type Sink func(*PDU)

// Deliver counts a PDU, and passes it on if it is wanted. An HTTP message is, as
// its web.Service has already chosen it.
func (take Sink) Deliver(p *PDU) {
	if p.Cut == "" {
		p.Protocol.Count(&p.Stamp)
	}
	if p.HTTP != nil || p.Protocol.Wanted(p.Data) {
		take(p)
	}
}

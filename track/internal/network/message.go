package network

import (
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// Message is a decoded message on its link.
type Message struct {
	decode.Message
	// At is Time, unless a clock is known to have put it out of order.
	At   int64
	Link *Link
	Ref  Ref
	// Kind is that of its body, unless it is set aside.
	Kind  decode.Kind
	Aside Aside
	// Mismatched is set for an answer that names another request than its own.
	Mismatched bool
}

// Ref is a message's place in Network.Messages, from 1. What exists by the
// million holds these instead of pointers, so that the collector need not scan it.
type Ref int32

// Identity is the fields that name a warning.
const Identity = decode.FieldMessageID | decode.FieldSerial

// Traits are the ways of its protocol.
func (m *Message) Traits() *Traits { return TraitsOf(m.Protocol) }

// Hop is that of its protocol.
func (m *Message) Hop() Hop { return m.Traits().Hop }

// Lower is the node at the lower end of its link.
func (m *Message) Lower() *Node { return m.Link.Lower }

// IsRequest reports whether it asks to write or cancel, or for a status.
func (m *Message) IsRequest() bool {
	return m.Kind == decode.WriteRequest || m.Kind == decode.CancelRequest || m.Kind == decode.StatusRequest
}

// IsResponse reports whether it is the response to a request.
func (m *Message) IsResponse() bool {
	return m.Kind == decode.WriteResponse || m.Kind == decode.CancelResponse || m.Kind == decode.StatusResponse
}

// IsIndication reports whether a relay tells in it what became of a request.
func (m *Message) IsIndication() bool {
	return m.Kind == decode.WriteIndication || m.Kind == decode.CancelIndication
}

// Tells reports whether it has or lacks a field, which is then neither broken nor cut off.
func (m *Message) Tells(f decode.Field) bool { return m.Has(f) || m.Lacks(f) }

// HasTypeAlone reports whether it has an ETWS warning type and no contents.
func (m *Message) HasTypeAlone() bool {
	return m.Has(decode.FieldWarningType) && m.Lacks(decode.FieldContents)
}

// RequestKind is the kind of request that m is, answers or follows from.
func (m *Message) RequestKind() decode.Kind {
	switch m.Kind {
	case decode.WriteRequest, decode.WriteResponse, decode.WriteIndication:
		return decode.WriteRequest
	case decode.StatusRequest, decode.StatusResponse:
		return decode.StatusRequest
	}
	return decode.CancelRequest
}

// GoesDown reports whether the upper end sent it.
func (m *Message) GoesDown() bool {
	if m.Kind == decode.ErrorIndication {
		return m.Link.oriented && m.Src().IsValid() && m.Src() == m.Link.UpperEnd
	}
	return m.IsDownward()
}

// FollowsRequests reports whether its link has carried any request before.
func (m *Message) FollowsRequests() bool {
	return m.Link.firstRequest != nil && m.Link.firstRequest.Ref < m.Ref
}

// Sender is the node that sent it.
func (m *Message) Sender() *Node {
	if m.GoesDown() {
		return m.Link.Upper
	}
	return m.Link.Lower
}

// Receiver is the node that it was sent to.
func (m *Message) Receiver() *Node {
	if m.GoesDown() {
		return m.Link.Lower
	}
	return m.Link.Upper
}

// Log collects messages as they come. The zero value is ready.
type Log struct {
	messages   lists.Slab[Message]
	overHTTP   []*Message
	latest     int64
	disordered bool
}

// Add takes the next message.
func (log *Log) Add(decoded decode.Message) {
	m, number := log.messages.Add()
	m.Message = decoded
	m.Kind = decoded.Kind
	m.At = decoded.Time
	m.Ref = Ref(number)
	log.disordered = log.disordered || decoded.Time < log.latest
	log.latest = decoded.Time
	if decoded.Envelope != nil {
		log.overHTTP = append(log.overHTTP, m)
	}
}

func (log *Log) all() []*Message {
	messages := make([]*Message, 0, log.messages.Len())
	for m := range log.messages.All() {
		messages = append(messages, m)
	}
	return messages
}

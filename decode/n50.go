package decode

import (
	"bytes"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode/internal/namf"
	"github.com/pwsdump/pwsdump/internal/web"
)

// Envelope is what N50's HTTP and JSON say beyond the fields that SBc-AP has too.
type Envelope struct {
	// Exchange is the same for a request and its answer. It is 0 for an answer
	// whose request the capture lacks.
	Exchange  uint32
	Stream    uint32
	IsRequest bool
	// Reset is set for the end of a stream that stands in for an answer.
	Reset bool
	// Outcome and Status are those of an answer. Status is 0 if it is not known.
	Outcome Outcome
	Status  int
	// FromProxy is set if an SCP says that the answer is its own.
	FromProxy bool
	// ViaProxy is set if a request has headers for an SCP. Server is the host that it
	// asks that for, or the producer that an answer names.
	ViaProxy bool
	Server   string

	// Nodes is a transfer's globalRanNodeList.
	Nodes []Node
	// AsksForReports is sendRanResponse, and Unsubscribed is n2PwsSubMissInd.
	AsksForReports, Unsubscribed bool
	// Class is the n2InformationClass, and Subscription the ID of one.
	Class, Subscription string

	head    *web.Head
	pdu     web.Range
	request *Body // of an answer
	// What the JSON of a request gives as identifier and serial number, or -1.
	messageID, serial int
}

// Outcome is what an answer on N50 makes of its request.
type Outcome uint8

// The outcomes.
const (
	// Unread is an answer whose status the capture does not show.
	Unread Outcome = iota
	Done
	Refused
	// TryAgain is a redirection or a refused stream: nothing was done, and the
	// client should send the request again (TS 29.500 §5.2.8, §6.10.9).
	TryAgain
	// TimedOut is an error of a proxy that waited in vain. The server may have acted.
	TimedOut
	// Abandoned is a stream that was reset for any other cause. It is no answer.
	Abandoned
)

// TS 29.518 §5.2.2.4.
const (
	n50Transfer    = "NonUeN2MessageTransfer"
	n50Notify      = "NonUeN2InfoNotify"
	n50Subscribe   = "NonUeN2InfoSubscribe"
	n50Unsubscribe = "NonUeN2InfoUnSubscribe"
)

// n50Operation is a request, with the NGAP message that it carries, and its answer.
type n50Operation struct {
	request, answer *messageSpec
	carries         *messageSpec
}

var (
	n50Write        = operation(n50Transfer, WriteRequest, WriteResponse, WriteRequest)
	n50Cancel       = operation(n50Transfer, CancelRequest, CancelResponse, CancelRequest)
	n50Subscription = operation(n50Subscribe, Subscribe, SubscribeResponse, Other)
	n50Removal      = operation(n50Unsubscribe, Unsubscribe, UnsubscribeResponse, Other)

	n50Operations = []*n50Operation{
		n50Write, n50Cancel,
		operation(n50Notify, WriteIndication, NotifyResponse, WriteResponse),
		operation(n50Notify, CancelIndication, NotifyResponse, CancelResponse),
		operation(n50Notify, Restart, NotifyResponse, Restart),
		operation(n50Notify, Failure, NotifyResponse, Failure),
		n50Subscription, n50Removal,
	}
)

func operation(name string, request, answer, carries Kind) *n50Operation {
	op := &n50Operation{
		request: &messageSpec{name: name, kind: request, protocol: N50},
		answer:  &messageSpec{name: name + " response", kind: answer, protocol: N50},
	}
	for _, m := range ngapMessages {
		if m.kind == carries {
			op.carries = m
		}
	}
	return op
}

func (op *n50Operation) isTransfer() bool { return op.request.name == n50Transfer }

func n50Protocol() capture.Protocol {
	return capture.Protocol{Name: N50.String(), HTTP: &web.Service{Headers: namf.Headers, Hinted: namf.MentionsPWS, Wanted: namf.Wanted}}
}

// n50State is what a Decoder remembers from one N50 message to the next.
type n50State struct {
	unanswered map[uint32]*Body
	links      map[*capture.Association]bool
}

// n50 returns nil for a message that is not known to be about warnings.
func (d *Decoder) n50(pdu *capture.PDU) *Body {
	s, head := &d.http, pdu.HTTP
	if s.links == nil {
		*s = n50State{map[uint32]*Body{}, map[*capture.Association]bool{}}
	}
	request := s.unanswered[head.Exchange]
	delete(s.unanswered, head.Exchange)
	if head.Role != web.Request && head.Exchange != 0 && request == nil {
		return nil
	}
	r := n50Reader{builder: &d.builder, walker: &d.walker}
	r.read(namf.CleanHead(head), bytes.Clone(pdu.Data), pdu.Cut, request)
	// To end a subscription names no class, and an LMF does it the same way.
	if r.Kind == Unsubscribe && !s.links[pdu.Association()] {
		return nil
	}
	s.links[pdu.Association()] = true
	body := d.storage.keep(&d.builder, pdu.Link)
	if head.Role == web.Request {
		s.unanswered[head.Exchange] = body
	}
	return body
}

// HTTP is the head of an N50 message, for capture.Writer. It is nil for any other.
func (b *Body) HTTP() *web.Head {
	if b.Envelope == nil {
		return nil
	}
	return b.Envelope.head
}

// Payload is what is left of Bytes without an envelope: on N50, the NGAP PDU.
func (b *Body) Payload() []byte {
	if b.Envelope == nil {
		return b.raw
	}
	return b.Envelope.pdu.In(b.raw)
}

package track

import (
	"iter"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
)

// MessageRow is a message with its place in the story.
type MessageRow struct {
	decode.Message
	// Number counts the report's messages from 1.
	Number int
	At     time.Time
	Place  Place
	// Warning is as the message names it; for a response on F1 or W1, as its
	// request does.
	Warning WarningID

	// Known only to a Report.
	Sender, Receiver Party
	Findings         []*Finding
}

// Party is one end of a message.
type Party struct {
	Node, Name, Role string
	// Level is its place on the way from the CBC to the air: an even one is the
	// upper end of a hop, and the next its lower end.
	Level int
}

func (n *node) party() Party { return Party{n.label(), n.name, n.role(), n.level()} }

func messageID(m decode.Message, request *decode.Body) WarningID {
	body := m.Body
	if hopOf(m.Protocol) == hopDU && request != nil && (m.Kind == decode.WriteResponse || m.Kind == decode.CancelResponse) {
		body = request
	}
	id := WarningID{Absent, Absent, body.NID.String()}
	if body.Has(decode.FieldMessageID) {
		id.MessageID = int(body.MessageID)
	}
	if body.Has(decode.FieldSerial) {
		id.Serial = int(body.Serial)
	}
	return id
}

func (r *Report) messageRow(m *message) MessageRow {
	var request *decode.Body
	if m.partner != nil && !m.mismatched {
		request = m.partner.Body
	}
	return MessageRow{
		Message: m.Message, Number: int(m.ref), At: timeOf(m.Time), Place: r.placeOf(m), Warning: messageID(m.Message, request),
		Sender: m.sender().party(), Receiver: m.receiver().party(),
	}
}

// Message gives the row with that number, whatever the filter.
func (r *Report) Message(number int) MessageRow { return r.messageRow(r.a.message(ref(number))) }

// Messages yields the messages that the filter picks by what they say. The row
// is reused.
func (r *Report) Messages() iter.Seq[*MessageRow] {
	return func(yield func(*MessageRow) bool) {
		var row MessageRow
		touched := r.touched()
		for _, m := range r.a.messages {
			if row = r.messageRow(m); r.keepsID(row.Warning) && r.keepsMessage(m, touched, byCell) && !yield(&row) {
				return
			}
		}
	}
}

// Story yields the messages that bear on what the filter picks, each with the
// findings that arise at it: also the restarts and cancels that touch a warning
// without naming it, and the context of the nodes involved. The row is reused.
func (r *Report) Story() iter.Seq[*MessageRow] {
	return func(yield func(*MessageRow) bool) {
		findings := map[*message][]*finding{}
		for _, f := range r.a.findings {
			if r.keepsFinding(f) {
				findings[f.message] = append(findings[f.message], f)
			}
		}
		touched := r.touched()
		bears := func(m *message) bool { return findings[m] != nil || r.keepsMessage(m, touched, byCell|byWarning) }
		involved := map[*link]bool{}
		for _, m := range r.a.messages {
			if r.filtered && bears(m) {
				involved[m.link] = true
			}
		}
		var row MessageRow
		for _, m := range r.a.messages {
			if !bears(m) && (m.Kind < decode.Setup || !involved[m.link] || !r.during(m.at, m.at)) {
				continue
			}
			row = r.messageRow(m)
			for _, f := range findings[m] {
				row.Findings = append(row.Findings, r.findingRow(f))
			}
			if !yield(&row) {
				return
			}
		}
	}
}

// Live makes rows of messages as they come, before any analysis. The zero value
// is ready.
type Live struct {
	requests map[liveKey]*decode.Body
	count    int
}

type liveKey struct {
	association *capture.Association
	kind        decode.Kind
	transaction uint16
}

// Row describes the next message, which is from the named file.
func (l *Live) Row(m decode.Message, file string) *MessageRow {
	var request *decode.Body
	if wrapped := (message{Message: m}); hopOf(m.Protocol) == hopDU && m.Has(decode.FieldTransaction) {
		key := liveKey{m.Association(), wrapped.requestKind(), m.TransactionID}
		if wrapped.isRequest() {
			put(&l.requests, key, m.Body)
		} else if wrapped.isResponse() {
			request = l.requests[key]
			delete(l.requests, key)
		}
	}
	l.count++
	return &MessageRow{Message: m, Number: l.count, At: timeOf(m.Time), Place: Place{file, m.Frame}, Warning: messageID(m, request)}
}

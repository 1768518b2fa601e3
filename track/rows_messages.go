package track

import (
	"iter"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
	"github.com/pwsdump/pwsdump/track/internal/rules"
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
	// SetAside says why a message over HTTP does not count, if so: "other-leg",
	// "sent-again" or "no-answer".
	SetAside         string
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

func partyOf(n *network.Node) Party { return Party{n.Label(), n.Name, n.Role(), n.Level()} }

// namedIn is the warning that a message names, or that its request names for it.
func namedIn(m *network.Message, request *decode.Body) WarningID {
	body := m.Body
	if m.Traits().PairBy == network.ByTransaction && request != nil && m.IsResponse() {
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

func (a *analysis) messageRow(m *network.Message) MessageRow {
	var request *decode.Body
	x := a.set.Of(m)
	if x != nil && !x.IsMismatched() {
		request = x.Request.Body
	}
	return MessageRow{
		Message: m.Message, Number: int(m.Ref), At: timeOf(m.Time), Place: a.placeOf(m), Warning: namedIn(m, request),
		Sender: partyOf(m.Sender()), Receiver: partyOf(m.Receiver()), SetAside: m.Aside.String(),
	}
}

// Message gives the row with that number, whatever the filter.
func (r *Report) Message(number int) MessageRow {
	return r.messageRow(r.net.Message(network.Ref(number)))
}

// Messages yields the messages that the filter picks by what they say. The row
// is reused.
func (r *Report) Messages() iter.Seq[*MessageRow] {
	return func(yield func(*MessageRow) bool) {
		var row MessageRow
		keeps := r.keep.messages(byCell)
		for _, m := range r.net.Messages {
			row = r.messageRow(m)
			if r.keep.filter.Keeps(row.Warning) && keeps(m) && !yield(&row) {
				return
			}
		}
	}
}

// isContext reports whether a message tells of its node, and not of a broadcast.
func isContext(m *network.Message) bool {
	return m.Kind >= decode.Setup && !m.Link.Controls
}

// Story yields the messages that bear on what the filter picks, each with the
// findings that arise at it: also the restarts and cancels that touch a warning
// without naming it, and the context of the nodes involved. The row is reused.
func (r *Report) Story() iter.Seq[*MessageRow] {
	return func(yield func(*MessageRow) bool) {
		findings := map[*network.Message][]*rules.Finding{}
		for _, f := range lists.Filter(r.findings, r.keep.finding) {
			findings[f.Message] = append(findings[f.Message], f)
		}
		keeps := r.keep.messages(byCell | byWarning)
		bears := func(m *network.Message) bool { return findings[m] != nil || keeps(m) }
		involved := map[*network.Link]bool{}
		for _, m := range r.net.Messages {
			if r.keep.filtered && bears(m) {
				involved[m.Link] = true
			}
		}
		var row MessageRow
		for _, m := range r.net.Messages {
			if !bears(m) && (!isContext(m) || !involved[m.Link] || !r.keep.during(m.At, m.At)) {
				continue
			}
			row = r.messageRow(m)
			row.Findings = lists.Map(findings[m], r.findingRow)
			if !yield(&row) {
				return
			}
		}
	}
}

package rules

import (
	"fmt"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var answerRules = []*Rule{&noResponse, &slowResponse, &unexpectedResponse, &responseMismatch}

var noResponse = Rule{
	ID: "no-response", Severity: Error, Prevents: true, Clauses: answerDue("; the time limit is pwsdump's own"),
	Title:  "A request was not answered",
	Fires:  "No response came, though the link was up and its capture outlasts the timeout.",
	Effect: "Nothing shows that the warning was started, or stopped, in that node's cells.",
	Causes: "A node that is down or overloaded, or does not support the procedure; a broken link; a capture of one direction only.",
	Check:  "In Wireshark, see whether the node acknowledged the request in SCTP, and whether it sent an Error Indication.",
	OnStory: func(p *Pass) {
		for _, silence := range p.Silences {
			m := silence.Request
			if silence.Cut != nil {
				continue
			}
			f := p.find(m).blaming(m.Receiver()).in(silence.Cells).given(silence.View)
			// Until its numbers are learnt, a response that a clock puts first is passed over.
			answered := func(x *exchange.Exchange) bool { return x.Round.Kind == m.Kind && x.Answer != nil }
			f = f.doubt(m.Link.Guessed && !slices.ContainsFunc(p.Between(m.Link, 0, m.At), answered))
			more := ""
			if len(silence.Cells) > 0 {
				more = ". The state of " + p.cellWords(silence.Cells) + " is unknown"
			}
			f.say("%s did not answer the %s in the %s that the capture went on; a response was due within %s%s",
				m.Receiver(), p.subject(m), span(p.sight.After(m)), span(p.Timeout), more)
		}
	},
}

// answerDue cites the clauses that ask for a response. None gives a time.
func answerDue(note string) Clauses {
	return Clauses{
		decode.SBcAP: "TS 29.168 §4.3.3.2, §4.3.3A.2" + note, decode.N50: n50Transfer + note,
		decode.S1AP: "TS 36.413 §8.12.1.2, §8.12.2.2" + note, decode.NGAP: "TS 38.413 §8.9.1.2, §8.9.2.2" + note,
		decode.F1AP: "TS 38.473 §8.5.1.2, §8.5.2.2" + note, decode.W1AP: likeF1,
		decode.CBSP: "TS 23.041 §9.2.4" + note, decode.SABP: "TS 25.419 §8.2, §8.3, §8.5, §8.6" + note,
	}
}

var slowResponse = Rule{
	ID: "slow-response", Severity: Warning, Clauses: everywhere(Ours),
	Title:  "A response came late",
	Fires:  "The response came after the timeout.",
	Effect: "The warning may have reached people that much later. For an earthquake, seconds count.",
	Causes: "An overloaded node; packet loss and retransmission; a node that answers only after its first broadcast.",
	Check:  "Compare response times in the nodes view, and look for SCTP retransmissions.",
	OnAnswer: func(p *Pass, m *network.Message, x *exchange.Exchange) {
		if x == nil || m.At-x.Request.At <= p.Timeout || !m.IsResponse() || x.IsMismatched() || !p.sight.Timed(x.Request, m) {
			return
		}
		f, delay := p.find(m).unexchanged(m.Link, x.Request.Time, m.Time), span(m.At-x.Request.At)
		_, down := p.sight.Down(m.Link, x.Request.Time, m.Time)
		if down {
			f.as(Info).say("%s answered the %s after %s, as its link was down meanwhile", m.Sender(), p.subject(x.Request), delay)
			return
		}
		f.say("%s answered the %s after %s; a response was due within %s", m.Sender(), p.subject(x.Request), delay, span(p.Timeout))
	},
}

var unexpectedResponse = Rule{
	ID: "unexpected-response", Severity: Warning, Clauses: everywhere(Ours),
	Title:  "A response has no request",
	Fires:  "A response answers no request in the capture. Info within the timeout of the capture's start, and on W1AP before any request was recognised.",
	Effect: "The cells that it lists are taken as reported, but their text, period and count may be unknown.",
	Causes: "A capture that missed the request; a node that answers twice, or on the wrong association.",
	Check:  "Look for the request on the node's other associations.",
	OnAnswer: func(p *Pass, m *network.Message, x *exchange.Exchange) {
		if x != nil || !m.IsResponse() {
			return
		}
		f := p.find(m).absent(m.Link.Downward(), m.Time-p.Timeout, m.Time)
		switch {
		case p.justBegan(m):
			f.as(Info).say("%s sent a %s whose request must predate the capture", m.Sender(), p.subject(m))
		case m.Link.Guessed && !m.FollowsRequests():
			f.as(Info).doubt(true).say("%s sent a %s whose request may have been passed over, as %s's numbers were not yet learnt",
				m.Sender(), p.subject(m), m.Protocol.Title())
		case m.Link.Shared:
			f.as(Info).doubt(true).say("%s sent a %s on an association that it shares, where its request cannot be told from the others'", m.Sender(), p.subject(m))
		default:
			f.say("%s sent a %s, but the capture has no request for it; one was due before", m.Sender(), p.subject(m))
		}
	},
}

var responseMismatch = Rule{
	ID: "response-mismatch", Severity: Error,
	Clauses: Clauses{
		decode.SBcAP: Ours + ", after TS 29.168 §4.3.3.2", decode.N50: "TS 29.518 §6.1.6.2.46",
		decode.S1AP: "TS 36.413 §8.12.2.2 for a cancel; for a write, " + Ours,
		decode.NGAP: "TS 38.413 §8.9.2.2 for a cancel; for a write, " + Ours,
		decode.F1AP: "TS 38.473 §9.3.1.23", decode.W1AP: likeF1,
		decode.CBSP: Ours + ", after TS 23.041 §9.2.4", decode.SABP: "TS 25.419 §8.2.2, §8.3.2",
	},
	Title:  "A response names something other than its request",
	Fires:  "A response fits no request, but exactly one of that procedure is open on that association and gets no other answer. It is taken to answer that one.",
	Effect: "The sender cannot match the answer, and may take the warning to have failed. If the node broadcasts the wrong numbers too, a cancel will not find them.",
	Causes: "Identifier or serial number in the wrong byte order; a Transaction ID that is not copied.",
	Check:  "Compare the two values, and see whether a later cancel was confirmed.",
	OnAnswer: func(p *Pass, m *network.Message, x *exchange.Exchange) {
		if x == nil || !x.IsMismatched() || m != x.Answer {
			return
		}
		p.find(m).unexchanged(m.Link, x.Request.Time, x.Request.Time+p.Timeout).
			say("%s answered the %s with a response for %s; one for %s was due", m.Sender(), p.subject(x.Request), pairWords(m), pairWords(x.Request))
	},
}

func pairWords(m *network.Message) string {
	if m.Link.PairBy == network.ByTransaction {
		return fmt.Sprintf("Transaction ID %d", m.TransactionID)
	}
	return exchange.KeyOf(m).String()
}

package track

import (
	"cmp"
	"fmt"

	"github.com/pwsdump/pwsdump/decode"
)

// answerDue cites the clauses that ask for a response. None gives a time.
func answerDue(note string) clauses {
	return clauses{
		decode.SBcAP: "TS 29.168 §4.3.3.2, §4.3.3A.2" + note,
		decode.S1AP:  "TS 36.413 §8.12.1.2, §8.12.2.2" + note, decode.NGAP: "TS 38.413 §8.9.1.2, §8.9.2.2" + note,
		decode.F1AP: "TS 38.473 §8.5.1.2, §8.5.2.2" + note, decode.W1AP: likeF1,
	}
}

var noResponse = Rule{
	ID: "no-response", Severity: Error, clauses: answerDue("; the time limit is pwsdump's own"),
	Title:  "A request was not answered",
	Fires:  "No response came, and the capture of that link outlasts the timeout. It is not certain where TSNs show that the capture missed packets.",
	Effect: "Nothing shows that the warning was started, or stopped, in that node's cells.",
	Causes: "A node that is down or overloaded, or does not support the procedure; a broken link; a capture of one direction only.",
	Check:  "In Wireshark, see whether the node acknowledged the request in SCTP, and whether it sent an Error Indication.",
}

var slowResponse = Rule{
	ID: "slow-response", Severity: Warning, clauses: everywhere(ours),
	Title:  "A response came late",
	Fires:  "The response came after the timeout.",
	Effect: "The warning may have reached people that much later. For an earthquake, seconds count.",
	Causes: "An overloaded node; packet loss and retransmission; a node that answers only after its first broadcast.",
	Check:  "Compare response times in the nodes view, and look for SCTP retransmissions.",
}

var unexpectedResponse = Rule{
	ID: "unexpected-response", Severity: Warning, clauses: everywhere(ours),
	Title:  "A response has no request",
	Fires:  "A response answers no request in the capture. Info within the timeout of the capture's start, and on W1AP before any request was recognised.",
	Effect: "The cells that it lists are taken as reported, but their text, period and count may be unknown.",
	Causes: "A capture that missed the request; a node that answers twice, or on the wrong association.",
	Check:  "Look for the request on the node's other associations.",
}

var responseMismatch = Rule{
	ID: "response-mismatch", Severity: Error,
	clauses: clauses{
		decode.SBcAP: ours + ", after TS 29.168 §4.3.3.2",
		decode.S1AP:  "TS 36.413 §8.12.2.2 for a cancel; for a write, " + ours,
		decode.NGAP:  "TS 38.413 §8.9.2.2 for a cancel; for a write, " + ours,
		decode.F1AP:  "TS 38.473 §9.3.1.23", decode.W1AP: likeF1,
	},
	Title:  "A response names something other than its request",
	Fires:  "A response fits no request, but exactly one of that procedure is open on that association and gets no other answer. It is taken to answer that one.",
	Effect: "The sender cannot match the answer, and may take the warning to have failed. If the node broadcasts the wrong numbers too, a cancel will not find them.",
	Causes: "Identifier or serial number in the wrong byte order; a Transaction ID that is not copied.",
	Check:  "Compare the two values, and see whether a later cancel was confirmed.",
}

var errorIndication = Rule{
	ID: "error-indication", Severity: Error, clauses: errorHandling("10.2 to §10.4", "4.3.3B, §4.5"),
	Title:  "A node reported an error in a warning message",
	Fires:  "An Error Indication names a warning procedure; it refuses the open request (on F1, by Transaction ID). A warning where nothing is refused, and for Criticality Diagnostics in a response.",
	Effect: "A refused write is not broadcast by that node, and a refused cancel stops nothing.",
	Causes: "An IE that the node's release does not know, such as the concurrent indicator or the NID; a faulty request; a node that is not ready.",
	Check:  "Read the cause and the IEs that it names, and look for findings on the request itself. The fault may lie with either end.",
}

func (a *analysis) judgeSilence(m *message, cells []*cell) {
	missed := m.MissedFromReceiver(m.Time, m.Time+a.timeout)
	more := ""
	if len(cells) > 0 {
		more = ". The state of " + a.cellWords(cells) + " is unknown"
	}
	if missed {
		more += ". TSNs show that the capture missed packets from it then, perhaps the response"
	}
	_, end, _ := m.Association().Watched(m.Time)
	a.find(&noResponse, m).blaming(m.receiver()).in(cells).doubt(missed).say(
		"%s did not answer the %s in the %s that the capture went on; a response was due within %s%s",
		m.receiver(), a.subject(m), spanWords(end-m.Time), spanWords(a.timeout), more)
}

// judgeAnswer looks at how a response stands to its request.
func (a *analysis) judgeAnswer(m *message) {
	request := m.partner
	switch {
	case request == nil:
		f := a.find(&unexpectedResponse, m).doubt(m.MissedFromReceiver(m.Time-a.timeout, m.Time))
		if m.nearStart(a.timeout) {
			f.as(Info).say("%s sent a %s whose request must predate the capture", m.sender(), a.subject(m))
		} else if m.Protocol == decode.W1AP && m.previous == nil {
			f.as(Info).doubt(true).say("%s sent a %s whose request may have been passed over, as W1AP's numbers were not yet learnt", m.sender(), a.subject(m))
		} else {
			f.say("%s sent a %s, but the capture has no request for it; one was due before", m.sender(), a.subject(m))
		}
	case m.mismatched:
		a.find(&responseMismatch, m).doubt(m.MissedFromSender(request.Time, request.Time+a.timeout) || m.MissedFromReceiver(m.Time-a.timeout, m.Time)).
			say("%s answered the %s with a response for %s; one for %s was due", m.sender(), a.subject(request), pairWords(m), pairWords(request))
	case m.at-request.at > a.timeout:
		a.find(&slowResponse, m).say("%s answered the %s after %s; a response was due within %s",
			m.sender(), a.subject(request), spanWords(m.at-request.at), spanWords(a.timeout))
	}
	// With a cause other than "accepted", request-rejected gives the diagnostics.
	if m.Has(decode.FieldDiagnostics) && (m.hop() != hopCBC || m.Accepted) {
		a.find(&errorIndication, m).as(Warning).say("%s went on, but its %s reports a fault in the request: %s",
			m.sender(), a.subject(m), cmp.Or(m.Diagnostics.Words, "no details"))
	}
}

func pairWords(m *message) string {
	if m.hop() == hopDU {
		return fmt.Sprintf("Transaction ID %d", m.TransactionID)
	}
	return m.warningKey().String()
}

func (a *analysis) judgeError(m *message, cells []*cell) {
	if !m.Diagnostics.NamesWarning {
		return
	}
	reason := fmt.Sprintf("cause %q; %s", cmp.Or(m.Cause, "none given"), m.Diagnostics.Words)
	f := a.find(&errorIndication, m).in(cells)
	if m.partner == nil {
		f.as(Warning).say("%s sent an Error Indication (%s) that refuses no request in the capture", m.sender(), reason)
		return
	}
	f.say("%s refused the %s with an Error Indication (%s); a response was due%s", m.sender(), a.subject(m.partner), reason, a.notStartedWords(cells))
}

func (a *analysis) notStartedWords(cells []*cell) string {
	if len(cells) == 0 {
		return ""
	}
	return ". It was not started in " + a.cellWords(cells)
}

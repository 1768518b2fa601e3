package rules

import (
	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var n50Rules = []*Rule{&envelopeMismatch, &irregularEnvelope, &noSubscription}

const (
	n50Transfer = "TS 29.518 §5.2.2.4.1.3"
	n50Notify   = "TS 29.518 §5.2.2.4.4.3"
)

var envelopeMismatch = Rule{
	ID: "envelope-mismatch", Severity: Error, Clauses: Clauses{decode.N50: "TS 29.518 §6.1.6.2.29, §6.1.6.2.27"},
	Title:    "The JSON of a message contradicts its NGAP PDU",
	Fires:    "The message identifier, serial number or ngapMessageType in the JSON is not that of the PDU. pwsdump goes by the PDU, as base stations do.",
	Effect:   "The CBCF and the AMF keep their books under one warning, and phones get another. Reports and a later cancel may then not be matched.",
	Causes:   "A CBCF that fills the two from different sources; numbers in the wrong byte order; a fixed ngapMessageType.",
	Check:    "Run with -V to see both values, and see whether a later cancel was confirmed.",
	OnFlawed: reportDefects(decode.EnvelopeMismatch),
}

var irregularEnvelope = Rule{
	ID: "irregular-envelope", Severity: Info, Clauses: Clauses{decode.N50: "TS 29.518 §6.1.6.2, TS 29.571 §5.4"},
	Title:  "The JSON of a message departs from its schema",
	Fires:  "A member that is due is absent, misnamed or has the wrong form, such as a number in quotes or a tracking area code of five digits. Once for each sender and fault.",
	Effect: "None where the receiver is lenient. A strict one refuses the message.",
	Causes: "JSON that is written without the OpenAPI description; another release's member names.",
	Check:  "If the request was refused, this may be why. Run with -V to see the member.",
	OnFlawed: func(p *Pass, m *network.Message) {
		type topic struct {
			sender *network.Node
			faults string
		}
		faults := defectWords(m, decode.IrregularEnvelope)
		p.sayDefects(p.find(m).once(topic{m.Sender(), faults}), faults)
	},
}

var noSubscription = Rule{
	ID: "no-subscription", Severity: Warning, Clauses: Clauses{decode.N50: n50Transfer + ", §6.1.6.2.46"},
	Title: "Reports were asked for, but there is no subscription for them",
	Fires: "An accepted request has sendRanResponse, and the AMF answers with n2PwsSubMissInd, or refused every subscription in the capture and sends no report. " +
		"The latter is not certain, as a subscription may be older than the capture, or implicit; it is info if the subscription only timed out. Once for each AMF.",
	Effect:  "The warning is still sent on. But the CBCF does not learn which cells broadcast it, nor perhaps which have restarted and need it again.",
	Causes:  "A CBCF that does not subscribe again after the AMF has restarted; a callback URI or a class that the AMF does not accept.",
	Check:   "Look for NonUeN2InfoSubscribe and its answer with --view messages.",
	OnStory: findMissingSubscriptions,
}

// subscriptions is what one link shows of the subscriptions for reports.
type subscriptions struct {
	refusal *network.Message // the latest
	// open counts those that were asked for and not refused.
	open int
}

func findMissingSubscriptions(p *Pass) {
	if p.Net.WarningMessages(decode.N50) == 0 {
		return
	}
	// Notifications may come from another address than requests go to.
	reporting := map[*network.Node]bool{}
	for _, m := range p.Net.Messages {
		if m.Envelope != nil && m.IsIndication() {
			reporting[m.Lower()] = true
			x := p.Of(m)
			if x != nil {
				reporting[x.Node()] = true
			}
		}
	}
	links := map[*capture.Association]subscriptions{}
	for _, m := range p.Net.Messages {
		e := m.Envelope
		if e == nil {
			continue
		}
		s := links[m.Association()]
		switch {
		case m.Kind == decode.Subscribe && e.Class != "PWS-RF":
			s.open++
		case m.Kind == decode.SubscribeResponse && e.Class != "PWS-RF" && (e.Outcome == decode.Refused || e.Outcome == decode.TimedOut):
			s.open--
			s.refusal = m
		case m.IsResponse() && m.Accepted:
			p.checkSubscription(m, s, reporting[m.Lower()])
		}
		links[m.Association()] = s
	}
}

func (p *Pass) checkSubscription(answer *network.Message, s subscriptions, reports bool) {
	const due = "; a subscription was due first, and no report can come"
	request := p.Partner(answer)
	if request != nil && !request.Envelope.AsksForReports {
		return
	}
	f := p.find(answer).once(answer.Lower())
	switch {
	case answer.Envelope.Unsubscribed:
		f.blaming(answer.Receiver()).say("%s asked for reports, but %s says in its %s that there is no subscription"+due,
			answer.Receiver(), answer.Sender(), p.subject(answer))
	case request != nil && s.refusal != nil && s.open <= 0 && !reports:
		if s.refusal.Envelope.Outcome == decode.TimedOut {
			f = f.as(Info)
		}
		f.doubt(true).citing(s.refusal).say("%s asked for reports in its %s, but %s had answered its only subscription with %q"+due,
			request.Sender(), p.subject(request), s.refusal.Sender(), s.refusal.Cause)
	}
}

// reportNotAccepted words an answer on N50 that does not accept its request.
func (p *Pass) reportNotAccepted(m *network.Message) {
	f, request := p.find(m).in(p.Refusals[m]), m
	if p.Partner(m) != nil {
		request = p.Partner(m)
	}
	sender := m.Sender().String()
	if m.Envelope.FromProxy {
		sender = "the proxy " + m.Sender().Label()
	}
	switch m.Envelope.Outcome {
	case decode.TryAgain:
		// A redirection leads to an AMF that the tap may not show.
		severity := Info
		if m.Envelope.Status == 0 && m.Envelope.Reset && p.Net.End()-m.At >= p.Timeout {
			severity = Warning
		}
		f.as(severity).doubt(true).say("%s did not take the %s (%s), and the capture shows no second try; one was due", sender, p.subject(request), m.Cause)
	case decode.TimedOut:
		f.say("%s answered the %s with a timeout (%s); an acceptance was due. The AMF may still have acted on it", sender, p.subject(request), m.Cause)
	default:
		f.say("%s refused the %s (%s), and so forwards nothing; an acceptance was due%s", sender, p.subject(request), m.Cause, p.refusedWords(m))
	}
}

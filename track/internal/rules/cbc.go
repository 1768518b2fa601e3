package rules

import (
	"fmt"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var cbcRules = []*Rule{&requestRejected, &unknownTrackingArea}

var requestRejected = Rule{
	ID: "request-rejected", Severity: Error,
	Clauses: Clauses{decode.SBcAP: "TS 29.168 §4.3.3.3, §4.3.3A.3", decode.N50: "TS 29.518 §6.1.3.8.4.2.2"},
	Title:   "An MME or AMF refused a request",
	Fires:   "The cause in a response is not \"message accepted\", or on N50 its status is an error. A redirection or refused stream that is not tried again is not certain. Only info, and once, for a Stop with an identifier outside 4352–6399 that was never written: CBCs probe their links so.",
	Effect:  "That MME forwards nothing. Unless another of its pool accepted, the warning is not started, or not stopped.",
	Causes:  "Tracking areas that the MME does not serve; warning broadcast not licensed or not running; overload; a faulty request.",
	Check:   "Read the cause, and see in the report what the other MMEs answered.",
	OnAnswer: func(p *Pass, m *network.Message, _ *exchange.Exchange) {
		if !isRejection(m) {
			return
		}
		if p.answersProbe(m) {
			p.find(m).as(Info).once("probe").say("%s refuses a Stop for %s with the cause %q. That is no warning's identifier: the CBC is probing its link, and further probes are not reported",
				m.Sender(), p.WarningOf(m), m.Cause)
			return
		}
		if m.Envelope != nil {
			p.reportNotAccepted(m)
			return
		}
		details := ""
		if m.Diagnostics.Words != "" {
			details = fmt.Sprintf(" (%s)", m.Diagnostics.Words)
		}
		p.find(m).in(p.Refusals[m]).say("%s sent a %s with the cause %q%s, and so forwards nothing; \"message accepted\" was due%s",
			m.Sender(), p.subject(m), m.Cause, details, p.refusedWords(m))
	},
}

func isRejection(m *network.Message) bool {
	return m.IsResponse() && m.Has(decode.FieldCause) && !m.Accepted
}

func (p *Pass) answersProbe(m *network.Message) bool {
	x, w := p.Of(m), p.WarningOf(m)
	if x != nil {
		return x.Round.IsProbe()
	}
	return m.Kind == decode.CancelResponse && w != nil && w.IsProbe()
}

var unknownTrackingArea = Rule{
	ID: "unknown-tracking-area", Severity: Warning,
	Clauses: Clauses{decode.SBcAP: "TS 29.168 §4.3.4.3.6", decode.N50: "TS 29.518 §6.1.6.2.46"},
	Title:   "An MME or AMF does not know some of the tracking areas",
	Fires:   "A response lists unknown tracking areas.",
	Effect:  "That MME forwards nothing for them. Unless another MME serves them, people there are not warned.",
	Causes:  "A CBC whose map of the network is out of date, or that sends every area to every MME; all sites of an area cut off from the MME.",
	Check:   "See whether another MME accepted these areas.",
	OnAnswer: func(p *Pass, m *network.Message, _ *exchange.Exchange) {
		if len(m.UnknownAreas) > 0 && m.IsResponse() && !isRejection(m) && !p.answersProbe(m) {
			p.find(m).say("%s says in its %s that it does not know %s (%s), and forwards nothing there; only areas that it serves were due",
				m.Sender(), p.subject(m), count(len(m.UnknownAreas), "tracking area"), some(m.UnknownAreas, decode.Area.String))
		}
	},
}

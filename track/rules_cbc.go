package track

import (
	"fmt"

	"github.com/pwsdump/pwsdump/decode"
)

var requestRejected = Rule{
	ID: "request-rejected", Severity: Error,
	clauses: clauses{decode.SBcAP: "TS 29.168 §4.3.3.3, §4.3.3A.3"},
	Title:   "An MME refused a request",
	Fires:   "The cause in a response is not \"message accepted\". Only info, and once, for a Stop with an identifier outside 4352–6399 that was never written: CBCs probe their links so.",
	Effect:  "That MME forwards nothing. Unless another of its pool accepted, the warning is not started, or not stopped.",
	Causes:  "Tracking areas that the MME does not serve; warning broadcast not licensed or not running; overload; a faulty request.",
	Check:   "Read the cause, and see in the report what the other MMEs answered.",
}

var unknownTrackingArea = Rule{
	ID: "unknown-tracking-area", Severity: Warning,
	clauses: clauses{decode.SBcAP: "TS 29.168 §4.3.4.3.6"},
	Title:   "An MME does not know some of the tracking areas",
	Fires:   "A response lists unknown tracking areas.",
	Effect:  "That MME forwards nothing for them. Unless another MME serves them, people there are not warned.",
	Causes:  "A CBC whose map of the network is out of date, or that sends every area to every MME; all sites of an area cut off from the MME.",
	Check:   "See whether another MME accepted these areas.",
}

func (a *analysis) judgeCause(m *message, cells []*cell) {
	probe := m.partner != nil && m.partner.round.isProbe() ||
		m.partner == nil && m.Kind == decode.CancelResponse && a.warningOf(m) != nil && a.warningOf(m).isProbe()
	switch refusal := m.Has(decode.FieldCause) && !m.Accepted; {
	case refusal && probe && !a.probeReported:
		a.probeReported = true
		a.find(&requestRejected, m).as(Info).say("%s refuses a Stop for %s with the cause %q. That is no warning's identifier: the CBC is probing its link, and further probes are not reported",
			m.sender(), a.warningOf(m), m.Cause)
	case probe:
	case refusal:
		details := ""
		if m.Diagnostics.Words != "" {
			details = fmt.Sprintf(" (%s)", m.Diagnostics.Words)
		}
		a.find(&requestRejected, m).in(cells).say("%s sent a %s with the cause %q%s, and so forwards nothing; \"message accepted\" was due%s",
			m.sender(), a.subject(m), m.Cause, details, a.notStartedWords(cells))
	case len(m.UnknownAreas) > 0:
		a.find(&unknownTrackingArea, m).say("%s says in its %s that it does not know %s (%s), and forwards nothing there; only areas that it serves were due",
			m.sender(), a.subject(m), count(len(m.UnknownAreas), "tracking area"), some(m.UnknownAreas, decode.Area.String))
	}
}

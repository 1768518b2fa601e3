package track

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
)

// Severity is how much a finding matters.
type Severity uint8

// The severities, from the least.
const (
	Info Severity = iota
	Warning
	Error
)

func (s Severity) String() string { return [...]string{"info", "warning", "error"}[s] }

// Rule is one thing that can go wrong.
type Rule struct {
	ID string
	// Severity is the usual one. Fires says when a finding has a lower one.
	Severity Severity
	Title    string
	Fires    string
	// Effect is what it means for people in the area.
	Effect string
	Causes string
	Check  string

	clauses clauses
}

// clauses has, for each protocol to which a rule applies, the clause behind it.
type clauses map[decode.Protocol]string

// ours stands where no specification says so.
const ours = "pwsdump's own rule"

var allProtocols = []decode.Protocol{decode.SBcAP, decode.S1AP, decode.NGAP, decode.F1AP, decode.W1AP}

func everywhere(clause string) clauses {
	all := clauses{}
	for _, p := range allProtocols {
		all[p] = clause
	}
	return all
}

// Clause is the basis of a rule on some protocols.
type Clause struct {
	Protocols []string
	Text      string
}

// Clauses says where the rule applies, and on what basis.
func (r Rule) Clauses() (list []Clause) {
	for _, p := range allProtocols {
		text, applies := r.clauses[p]
		if !applies {
			continue
		}
		at := slices.IndexFunc(list, func(c Clause) bool { return c.Text == text })
		if at < 0 {
			at, list = len(list), append(list, Clause{Text: text})
		}
		list[at].Protocols = append(list[at].Protocols, p.Title())
	}
	return list
}

// Rules lists every rule.
func Rules() []Rule {
	var all []Rule
	for _, r := range rules {
		all = append(all, *r)
	}
	return all
}

var rules = []*Rule{
	&duplicateSerial, &duplicateRequest, &serialReused, &sameTextNewSerial,
	&missingCompletedList, &cellNotStarted, &cellOutsideArea, &cellUnaccounted,
	&neverBroadcast, &concurrentIndicator, &warningDisplaced, &emptyWarning, &malformedContent,
	&noResponse, &slowResponse, &unexpectedResponse, &responseMismatch,
	&cancelNotConfirmed, &cancelWrongSerial, &cancelAllCount, &broadcastCount,
	&missingNotification, &unexpectedCancelledList, &sibMismatch,
	&pwsFailure, &notReloaded, &staleReload,
	&errorIndication, &malformedPDU, &missingMandatoryIE, &duplicateIE, &ieOrder, &unknownIE, &captureGap,
	&requestRejected, &unknownTrackingArea, &notForwarded, &changedInRelay, &overstatedCompletion, &clockSkew,
}

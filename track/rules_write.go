package track

import (
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/cbs"
)

var neverBroadcast = Rule{
	ID: "never-broadcast", Severity: Error,
	clauses: clauses{
		decode.SBcAP: "TS 36.413 §8.12.1.3, which the eNB applies to what the MME relays",
		decode.S1AP:  "TS 36.413 §8.12.1.3", decode.NGAP: "TS 38.413 §8.9.1.4",
		decode.F1AP: ours + ", after TS 38.413 §8.9.1.4", decode.W1AP: ours + ", after TS 38.413 §8.9.1.4",
	},
	Title:  "Period and count forbid broadcasting the text",
	Fires:  "The period is 0 and the count is not 1, or the count is 0 without the concurrent indicator. On F1 and W1, SIB8 and SIB12 count as having the indicator. The clauses speak of ETWS text where the indicator is absent; applying that to other warnings is ours.",
	Effect: "Nobody sees the text, although nodes may confirm it. An ETWS primary notification still goes out.",
	Causes: "A CBC that takes a count of 0 to mean \"until cancelled\" for ETWS too, or a period left at 0.",
	Check:  "Look at the period and count configured for this category in the CBC.",
}

var concurrentIndicator = Rule{
	ID: "concurrent-indicator", Severity: Warning,
	clauses: clauses{decode.SBcAP: "TS 23.041 §9.3.32", decode.S1AP: "TS 23.041 §9.3.32", decode.NGAP: "TS 23.041 §9.3.32"},
	Title:   "The concurrent indicator does not fit the kind of warning",
	Fires:   "An ETWS request has the indicator, or another request lacks it.",
	Effect:  "Without it, a warning pushes all others off the air. With it, an ETWS warning does not replace the one that it updates.",
	Causes:  "A network that does not use concurrent warnings at all, which TS 23.041 §9.1.3.4.2 allows; a relay that drops the IE.",
	Check:   "Look for warning-displaced findings. If the network never runs two warnings at once, disable this rule.",
}

var emptyWarning = Rule{
	ID: "empty-warning", Severity: Error,
	clauses: clauses{
		decode.SBcAP: ours + ", after TS 36.413 §8.12.1.2",
		decode.S1AP:  ours + ", after TS 36.413 §8.12.1.2", decode.NGAP: ours + ", after TS 38.413 §8.9.1.2",
	},
	Title:  "A request has nothing to broadcast",
	Fires:  "A write request has neither a warning type nor contents.",
	Effect: "Nobody is warned, although nodes may confirm it.",
	Causes: "An alert without text in the language or length that the CBC picks; a relay that drops the contents.",
	Check:  "Compare with the hop above, and with the alert as it reached the CBC.",
}

var warningDisplaced = Rule{
	ID: "warning-displaced", Severity: Warning,
	clauses: clauses{
		decode.SBcAP: ours + "; the replacing is by TS 36.413 §8.12.1.2",
		decode.S1AP:  ours + "; the replacing is by TS 36.413 §8.12.1.2", decode.NGAP: ours + "; the replacing is by TS 38.413 §8.9.1.2",
		decode.F1AP: ours + "; the replacing is by TS 38.473 §8.5.1.2", decode.W1AP: likeF1,
	},
	Title:  "One warning pushed another off the air",
	Fires:  "A warning is replaced by one with another identifier. Info when both are ETWS, which has room for only one.",
	Effect: "People who enter the area or switch on a phone later never get the first warning, and nobody cancelled it.",
	Causes: "A request without the concurrent indicator, or an ETWS warning in a network that also runs others.",
	Check:  "Ask whether the first warning was still meant to be on air, and whether it was sent again.",
}

// forbidsText knows the schedules of TS 36.413 §8.12.1.3.
func (m *message) forbidsText() bool {
	return m.Has(decode.FieldContents|scheduleFields) &&
		(m.Period == 0 && m.Broadcasts != 1 || m.Broadcasts == 0 && m.Lacks(decode.FieldConcurrent))
}

func (m *message) isEmpty() bool { return m.Lacks(decode.FieldContents | decode.FieldWarningType) }

// judgeWrite looks at a write request by itself.
func (a *analysis) judgeWrite(m *message) {
	if m.forbidsText() {
		due := "with a period of 0, only a count of 1 is broadcast"
		if m.Period != 0 {
			due = "a count of 0 means never for a warning that is not concurrent; 1 or more was due"
		}
		a.find(&neverBroadcast, m).say("%s sent a %s with period %d s and count %d, so its text is never broadcast: %s",
			m.sender(), a.subject(m), m.Period, m.Broadcasts, due)
	}
	if m.Protocol == decode.F1AP && m.Lacks(decode.FieldNotification) {
		a.find(&missingNotification, m).say("%s sent a %s without Notification Information; its identifier and serial number were due there",
			m.sender(), a.subject(m))
	}
	if m.hop() == hopDU {
		return
	}
	if m.isEmpty() {
		a.find(&emptyWarning, m).say("%s sent a %s with neither Warning Type nor Warning Message Contents; at least one was due",
			m.sender(), a.subject(m))
	}
	switch etws := cbs.IsETWS(m.MessageID); {
	case !m.Has(decode.FieldMessageID):
	case etws && m.Has(decode.FieldConcurrent):
		a.find(&concurrentIndicator, m).say("%s sent a %s with the Concurrent Warning Message Indicator; for ETWS none was due",
			m.sender(), a.subject(m))
	case !etws && m.Lacks(decode.FieldConcurrent):
		a.find(&concurrentIndicator, m).say("%s sent a %s without the Concurrent Warning Message Indicator; for a warning that is not ETWS it was due",
			m.sender(), a.subject(m))
	}
}

func (a *analysis) judgeDisplacement(confirmation *message, ousted []*life) {
	if len(ousted) == 0 {
		return
	}
	request := confirmation.partner
	newcomer := a.warningOf(request)
	var others []*life
	severity := Info
	for _, l := range ousted {
		if old := a.warningOfLife(l); old.id != newcomer.id {
			if others = append(others, l); !cbs.IsETWS(old.id) || !cbs.IsETWS(newcomer.id) {
				severity = Warning
			}
		}
	}
	if len(others) > 0 {
		cells := a.cellsOf(others)
		a.find(&warningDisplaced, request).as(severity).in(cells).citing(confirmation).say(
			"%s sent %s, which does not run beside other warnings and replaced %s in %s; no cancel had ended that",
			request.sender(), newcomer, some(a.warningsOf(others), (*warning).String), a.cellWords(cells))
	}
}

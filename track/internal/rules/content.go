package rules

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var contentRules = []*Rule{&neverBroadcast, &concurrentIndicator, &warningDisplaced, &emptyWarning, &malformedContent}

var neverBroadcast = Rule{
	ID: "never-broadcast", Severity: Error,
	Clauses: Clauses{
		decode.SBcAP: "TS 36.413 §8.12.1.3, which the eNB applies to what the MME relays", decode.N50: "TS 38.413 §8.9.1.3, which the node applies to what the AMF relays",
		decode.S1AP: "TS 36.413 §8.12.1.3", decode.NGAP: "TS 38.413 §8.9.1.4",
		decode.F1AP: Ours + ", after TS 38.413 §8.9.1.4", decode.W1AP: Ours + ", after TS 38.413 §8.9.1.4",
		decode.CBSP: "TS 23.041 §9.3.8",
	},
	Title:  "Period and count forbid broadcasting the text",
	Fires:  "The period is 0 and the count is not 1, or an ETWS text has a count of 0 and no concurrent indicator. For other warnings, a period with a count of 0 means until further notice (TS 29.168 §4.4.5).",
	Effect: "Nobody sees the text, although nodes may confirm it. An ETWS primary notification still goes out.",
	Causes: "A CBC that takes a count of 0 to mean \"until cancelled\" for ETWS too, or a period left at 0.",
	Check:  "Look at the period and count configured for this category in the CBC.",
	OnWrite: func(p *Pass, m *network.Message) {
		if !forbidsText(m) || p.inherits(m, forbidsText) {
			return
		}
		due := "with a period of 0, only a count of 1 is broadcast"
		if m.Link.Controls {
			due = "a period of 1 or more was due"
		} else if m.Period != 0 {
			due = "for an ETWS text, a count of 0 means never; 1 or more was due"
		}
		p.find(m).say("%s sent a %s with period %d s and count %d, so its text is never broadcast: %s",
			m.Sender(), p.subject(m), m.Period, m.Broadcasts, due)
	},
}

// forbidsText knows the schedules of TS 36.413 §8.12.1.3.
func forbidsText(m *network.Message) bool {
	if m.Link.Controls { // where a count of 0 always means until killed (TS 23.041 §9.3.9)
		return m.Has(decode.FieldContents|decode.FieldPeriod) && m.Period == 0
	}
	return m.Has(decode.FieldContents|life.ScheduleFields) &&
		(m.Period == 0 && m.Broadcasts != 1 || m.Broadcasts == 0 && m.Lacks(decode.FieldConcurrent) && cbs.IsETWS(m.MessageID))
}

var concurrentIndicator = Rule{
	ID: "concurrent-indicator", Severity: Warning,
	Clauses: Clauses{decode.SBcAP: "TS 23.041 §9.3.32", decode.N50: "TS 23.041 §9.3.32", decode.S1AP: "TS 23.041 §9.3.32", decode.NGAP: "TS 23.041 §9.3.32"},
	Title:   "The concurrent indicator does not fit the kind of warning",
	Fires:   "An ETWS request has the indicator, or another request lacks it.",
	Effect:  "Without it, a warning pushes all others off the air. With it, an ETWS warning does not replace the one that it updates.",
	Causes:  "A network that does not use concurrent warnings at all, which TS 23.041 §9.1.3.4.2 allows; a relay that drops the IE.",
	Check:   "Look for warning-displaced findings. If the network never runs two warnings at once, disable this rule.",
	OnWrite: func(p *Pass, m *network.Message) {
		etws := cbs.IsETWS(m.MessageID)
		inherited := func() bool {
			return p.inherits(m, func(source *network.Message) bool {
				return source.Has(decode.FieldConcurrent) == m.Has(decode.FieldConcurrent)
			})
		}
		switch {
		case !m.Has(decode.FieldMessageID):
		case etws && m.Has(decode.FieldConcurrent) && !inherited():
			p.find(m).say("%s sent a %s with the Concurrent Warning Message Indicator; for ETWS none was due", m.Sender(), p.subject(m))
		case !etws && m.Lacks(decode.FieldConcurrent) && !inherited():
			p.find(m).say("%s sent a %s without the Concurrent Warning Message Indicator; for a warning that is not ETWS it was due",
				m.Sender(), p.subject(m))
		}
	},
}

var warningDisplaced = Rule{
	ID: "warning-displaced", Severity: Warning,
	Clauses: Clauses{
		decode.SBcAP: Ours + "; the replacing is by TS 36.413 §8.12.1.2", decode.N50: Ours + "; the replacing is by " + ngapWrite,
		decode.S1AP: Ours + "; the replacing is by TS 36.413 §8.12.1.2", decode.NGAP: Ours + "; the replacing is by TS 38.413 §8.9.1.2",
		decode.F1AP: Ours + "; the replacing is by TS 38.473 §8.5.1.2", decode.W1AP: likeF1,
	},
	Title:  "One warning pushed another off the air",
	Fires:  "A warning is replaced by one with another identifier. Info when both are ETWS, which has room for only one.",
	Effect: "People who enter the area or switch on a phone later never get the first warning, and nobody cancelled it.",
	Causes: "A request without the concurrent indicator, or an ETWS warning in a network that also runs others.",
	Check:  "Ask whether the first warning was still meant to be on air, and whether it was sent again.",
	OnStory: func(p *Pass) {
		for _, replacement := range p.Replacements {
			x := p.Of(replacement.Message)
			newcomer := p.WarningOf(x.Request)
			others := lists.Filter(replacement.Spells, func(s life.Spell) bool { return s.Warning.ID != newcomer.ID })
			if len(others) == 0 {
				continue
			}
			m := replacement.Message
			f := p.findOrigin(x.Request).in(cellsOf(others)).citing(m).unexchanged(m.Link, others[0].Start.Time, m.Time)
			if cbs.IsETWS(newcomer.ID) && !slices.ContainsFunc(others, func(s life.Spell) bool { return !cbs.IsETWS(s.Warning.ID) }) {
				f = f.as(Info)
			}
			f.say("%s sent %s, which does not run beside other warnings and replaced %s in %s; no cancel had ended that",
				f.Blamed, newcomer, some(warningsOf(others), (*exchange.Warning).String), f.theCells())
		}
	},
}

var emptyWarning = Rule{
	ID: "empty-warning", Severity: Error,
	Clauses: Clauses{
		decode.SBcAP: Ours + ", after TS 36.413 §8.12.1.2", decode.N50: Ours + ", after " + ngapWrite,
		decode.S1AP: Ours + ", after TS 36.413 §8.12.1.2", decode.NGAP: Ours + ", after TS 38.413 §8.9.1.2",
		decode.CBSP: "TS 23.041 §9.2.2", decode.SABP: Ours + ", after TS 25.419 §8.2.2",
	},
	Title:  "A request has nothing to broadcast",
	Fires:  "A write request has neither a warning type nor contents.",
	Effect: "Nobody is warned, although nodes may confirm it.",
	Causes: "An alert without text in the language or length that the CBC picks; a relay that drops the contents.",
	Check:  "Compare with the hop above, and with the alert as it reached the CBC.",
	OnWrite: func(p *Pass, m *network.Message) {
		if isEmpty(m) && !p.inherits(m, isEmpty) {
			p.find(m).say("%s sent a %s with neither Warning Type nor Warning Message Contents; at least one was due", m.Sender(), p.subject(m))
		}
	},
}

func isEmpty(m *network.Message) bool { return m.Lacks(decode.FieldContents | decode.FieldWarningType) }

const contentClauses = "TS 23.041 §9.3.35, §9.3.20, §9.3.24, §9.3.63; TS 23.038 §5"

var malformedContent = Rule{
	ID: "malformed-content", Severity: Error,
	Clauses: Clauses{
		decode.SBcAP: contentClauses, decode.N50: contentClauses, decode.S1AP: contentClauses, decode.NGAP: contentClauses,
		decode.F1AP: contentClauses + "; TS 38.331 §6.3.1", decode.W1AP: contentClauses + "; TS 36.331 §6.3.1",
		decode.CBSP: contentClauses + "; TS 23.041 §9.3.16", decode.SABP: contentClauses,
	},
	Title:  "The text, warning type, geo-fence or SIB is not well formed",
	Fires:  "Pages, coding scheme, warning type, geo-fence, SIB or SIB segments break their format, or contents come without a coding scheme. pwsdump shows what text can be read.",
	Effect: "Nodes pass these bytes on unread and confirm them. Phones then show garbage, a part, or nothing.",
	Causes: "Bare text where pages belong; a wrong page count or length octet; a warning type in host byte order; a segment dropped by the CU.",
	Check:  "See the fault with -V. If the hop above has the same bytes, the CBC made them.",
	OnFlawed: func(p *Pass, m *network.Message) {
		faults := defectWords(m, decode.MalformedContent)
		if faults == "" || p.inherits(m, func(source *network.Message) bool { return defectWords(source, decode.MalformedContent) != "" }) {
			return
		}
		if m.Text != "" {
			faults += ". What can be read: " + quote(m.Text, "")
		}
		p.sayDefects(p.find(m), faults)
	},
}

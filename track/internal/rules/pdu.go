package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var pduRules = []*Rule{&errorIndication, &malformedPDU, &missingMandatoryIE, &duplicateIE, &ieOrder, &unknownIE}

var errorIndication = Rule{
	ID: "error-indication", Severity: Error, Prevents: true, Clauses: errorHandling("10.2 to §10.4", "4.3.3B, §4.5"),
	Title:  "A node reported an error in a warning message",
	Fires:  "An Error Indication names a warning procedure, or has only a protocol cause and stands in for the answer to the one open request; it refuses the open request (on F1, by Transaction ID). A warning where nothing is refused, and for Criticality Diagnostics in a response.",
	Effect: "A refused write is not broadcast by that node, and a refused cancel stops nothing.",
	Causes: "An IE that the node's release does not know, such as the concurrent indicator or the NID; a faulty request; a node that is not ready.",
	Check:  "Read the cause and the IEs that it names, and look for findings on the request itself. The fault may lie with either end.",
	OnAnswer: func(p *Pass, m *network.Message, x *exchange.Exchange) {
		// With a cause other than "accepted", request-rejected gives the diagnostics.
		// On N50, a node's response comes in an indication.
		wentOn := m.IsResponse() && (m.Link.Cells != network.Relayed || m.Accepted) || m.IsIndication()
		if m.Has(decode.FieldDiagnostics) && wentOn {
			p.find(m).as(Warning).say("%s went on, but its %s reports a fault in the request: %s",
				m.Sender(), p.subject(m), cmp.Or(m.Diagnostics.Words, "no details"))
		}
		if m.Kind != decode.ErrorIndication || x == nil && !m.Diagnostics.NamesWarning && !m.Has(decode.FieldMessageID) {
			return
		}
		reason := strings.TrimSuffix(fmt.Sprintf("cause %q; %s", cmp.Or(m.Cause, "none given"), m.Diagnostics.Words), "; ")
		if x == nil {
			p.find(m).as(Warning).say("%s sent an Error Indication (%s) that refuses no request in the capture", m.Sender(), reason)
			return
		}
		f := p.find(m).in(p.Refusals[m]).doubt(!m.Diagnostics.NamesWarning && !m.Has(decode.FieldMessageID))
		f.say("%s refused the %s with an Error Indication (%s); a response was due%s",
			m.Sender(), p.subject(x.Request), reason, p.refusedWords(m))
	},
}

var malformedPDU = Rule{
	ID: "malformed-pdu", Severity: Error, Clauses: errorHandling("10.2", "4.5.2"),
	Title:    "A warning message, or one of its IEs, does not decode",
	Fires:    "The finding gives the path of the IE and the bit offset in the PDU. What came before is kept, and the next IE is read. An indicator IE with no octets still counts as present.",
	Effect:   "A strict receiver refuses the message, and then nothing is started or stopped. A lenient one may carry on, so vendors can behave differently.",
	Causes:   "A fault in the sender's encoder; a value outside its range; an ASN.1 module of another release.",
	Check:    "Run with -V -x to see the defect at its IE. See whether the receiver answered, or sent an Error Indication.",
	OnFlawed: reportDefects(decode.Malformed),
}

var missingMandatoryIE = Rule{
	ID: "missing-mandatory-ie", Severity: Error, Clauses: errorHandling("10.3.5", "4.5.3.5"),
	Title:    "A mandatory IE is absent",
	Fires:    "A warning message that was captured whole lacks an IE that its definition requires.",
	Effect:   "Every mandatory IE of these messages has the criticality reject, so the receiver must refuse the message and the warning is not started or stopped.",
	Causes:   "A sender that leaves out a value of zero, or one that was never configured.",
	Check:    "See what the receiver answered, and whether the hop above had the value.",
	OnFlawed: reportDefects(decode.MissingIE),
}

var duplicateIE = Rule{
	ID: "duplicate-ie", Severity: Error, Clauses: errorHandling("10.3.6", "4.5.3.6"),
	Title:    "An IE comes twice",
	Fires:    "A warning message has an IE more than once. pwsdump goes by the first.",
	Effect:   "The receiver must refuse the message as falsely constructed, so the warning is not started or stopped.",
	Causes:   "A relay that appends an IE to a message that already has it.",
	Check:    "Compare the two copies with -V, and see what the receiver answered.",
	OnFlawed: reportDefects(decode.DuplicateIE),
}

var ieOrder = Rule{
	ID: "ie-order", Severity: Error, Clauses: errorHandling("10.3.6", "4.5.3.6").except(decode.CBSP),
	Title:    "IEs are out of order",
	Fires:    "The IEs of a warning message are not in the order of their definition. Unknown IEs do not count.",
	Effect:   "The receiver must refuse the message as falsely constructed. Lenient ones do not, so a warning can go out at one vendor's sites and not at another's.",
	Causes:   "A relay that copies IEs in the order of the protocol that it received them on.",
	Check:    "Look for nodes that did not answer, or answered with an Error Indication.",
	OnFlawed: reportDefects(decode.MisorderedIE),
}

var unknownIE = Rule{
	ID: "unknown-ie", Severity: Warning, Clauses: errorHandling("10.3.4.2", "4.5.3.4.3"),
	Title:  "A message has an IE that is not defined for it",
	Fires:  "A warning if the IE's criticality is reject; otherwise info. Its bytes stay in the tree.",
	Effect: "With reject, a receiver that does not know the IE refuses the message, and nobody in its cells is warned.",
	Causes: "A private extension, or a feature of a release later than 19.",
	Check:  "Ask the sender's vendor what the IE is, and see whether every receiver accepted it.",
	OnFlawed: func(p *Pass, m *network.Message) {
		f := p.find(m)
		if defectWords(m, decode.UnknownCriticalIE) == "" {
			f = f.as(Info)
		}
		p.sayDefects(f, defectWords(m, decode.UnknownIE, decode.UnknownCriticalIE))
	},
}

// reportDefects is the check of a rule that rates one kind of defect.
func reportDefects(kind decode.DefectKind) func(*Pass, *network.Message) {
	return func(p *Pass, m *network.Message) { p.sayDefects(p.find(m), defectWords(m, kind)) }
}

// defectWords gives the first few defects of some kinds, or is empty.
func defectWords(m *network.Message, kinds ...decode.DefectKind) string {
	const few = 3
	var texts []string
	for _, d := range m.Defects {
		if slices.Contains(kinds, d.Kind) {
			texts = append(texts, d.Text)
		}
	}
	shown := strings.Join(texts[:min(few, len(texts))], ". Also, ")
	if len(texts) > few {
		shown += ". There are more"
	}
	return shown
}

func (p *Pass) sayDefects(f draft, faults string) {
	if faults == "" {
		return
	}
	m := f.Message
	f.variant = faults
	// Where the encoding is guessed, a fault in it may be ours.
	f.doubt(m.Link.Guessed).say("%s sent a %s in which %s", m.Sender(), p.subject(m), faults)
}

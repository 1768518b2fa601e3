package track

import (
	"strings"

	"github.com/pwsdump/pwsdump/decode"
)

// errorHandling cites clause 10, which SBc-AP has as 4.5 and F1AP takes from NGAP.
func errorHandling(clause, sbcap string) clauses {
	return clauses{
		decode.S1AP: "TS 36.413 §" + clause, decode.NGAP: "TS 38.413 §" + clause,
		decode.F1AP:  "TS 38.473 §10, TS 38.413 §" + clause,
		decode.W1AP:  likeF1,
		decode.SBcAP: "TS 29.168 §" + sbcap,
	}
}

const likeF1 = ours + ", by analogy with F1AP"

var malformedPDU = Rule{
	ID: "malformed-pdu", Severity: Error, clauses: errorHandling("10.2", "4.5.2"),
	Title:  "A warning message, or one of its IEs, does not decode",
	Fires:  "The finding gives the path of the IE and the bit offset in the PDU. What came before is kept, and the next IE is read. An indicator IE with no octets still counts as present.",
	Effect: "A strict receiver refuses the message, and then nothing is started or stopped. A lenient one may carry on, so vendors can behave differently.",
	Causes: "A fault in the sender's encoder; a value outside its range; an ASN.1 module of another release.",
	Check:  "Run with -V -x to see the defect at its IE. See whether the receiver answered, or sent an Error Indication.",
}

var missingMandatoryIE = Rule{
	ID: "missing-mandatory-ie", Severity: Error, clauses: errorHandling("10.3.5", "4.5.3.5"),
	Title:  "A mandatory IE is absent",
	Fires:  "A warning message that was captured whole lacks an IE that its definition requires.",
	Effect: "Every mandatory IE of these messages has the criticality reject, so the receiver must refuse the message and the warning is not started or stopped.",
	Causes: "A sender that leaves out a value of zero, or one that was never configured.",
	Check:  "See what the receiver answered, and whether the hop above had the value.",
}

var duplicateIE = Rule{
	ID: "duplicate-ie", Severity: Error, clauses: errorHandling("10.3.6", "4.5.3.6"),
	Title:  "An IE comes twice",
	Fires:  "A warning message has an IE more than once. pwsdump goes by the first.",
	Effect: "The receiver must refuse the message as falsely constructed, so the warning is not started or stopped.",
	Causes: "A relay that appends an IE to a message that already has it.",
	Check:  "Compare the two copies with -V, and see what the receiver answered.",
}

var ieOrder = Rule{
	ID: "ie-order", Severity: Error, clauses: errorHandling("10.3.6", "4.5.3.6"),
	Title:  "IEs are out of order",
	Fires:  "The IEs of a warning message are not in the order of their definition. Unknown IEs do not count.",
	Effect: "The receiver must refuse the message as falsely constructed. Lenient ones do not, so a warning can go out at one vendor's sites and not at another's.",
	Causes: "A relay that copies IEs in the order of the protocol that it received them on.",
	Check:  "Look for nodes that did not answer, or answered with an Error Indication.",
}

var unknownIE = Rule{
	ID: "unknown-ie", Severity: Warning, clauses: errorHandling("10.3.4.2", "4.5.3.4.3"),
	Title:  "A message has an IE that is not defined for it",
	Fires:  "A warning if the IE's criticality is reject; otherwise info. Its bytes stay in the tree.",
	Effect: "With reject, a receiver that does not know the IE refuses the message, and nobody in its cells is warned.",
	Causes: "A private extension, or a feature of a release later than 19.",
	Check:  "Ask the sender's vendor what the IE is, and see whether every receiver accepted it.",
}

var malformedContent = Rule{
	ID: "malformed-content", Severity: Error,
	clauses: clauses{
		decode.SBcAP: contentClauses, decode.S1AP: contentClauses, decode.NGAP: contentClauses,
		decode.F1AP: contentClauses + "; TS 38.331 §6.3.1", decode.W1AP: contentClauses + "; TS 36.331 §6.3.1",
	},
	Title:  "The text, warning type, geo-fence or SIB is not well formed",
	Fires:  "Pages, coding scheme, warning type, geo-fence, SIB or SIB segments break their format, or contents come without a coding scheme. pwsdump shows what text can be read.",
	Effect: "Nodes pass these bytes on unread and confirm them. Phones then show garbage, a part, or nothing.",
	Causes: "Bare text where pages belong; a wrong page count or length octet; a warning type in host byte order; a segment dropped by the CU.",
	Check:  "See the fault with -V. If the hop above has the same bytes, the CBC made them.",
}

const contentClauses = "TS 23.041 §9.3.35, §9.3.20, §9.3.24, §9.3.63; TS 23.038 §5"

var sibMismatch = Rule{
	ID: "sib-mismatch", Severity: Error,
	clauses: clauses{decode.F1AP: "TS 38.473 §8.5.1.2, §9.3.1.58", decode.W1AP: likeF1},
	Title:   "The SIB is not what the request says it is",
	Fires:   "The Notification Information names another warning than the SIB, the SIB is of another type than stated, or its identifier belongs in another type. The lifecycle follows the SIB, which is what goes on air.",
	Effect:  "Phones cannot read a SIB of the wrong type. With a wrong name, the DU may drop a new warning as a duplicate, or miss its cancel.",
	Causes:  "A CU that fills the IE and the SIB from different copies of the warning.",
	Check:   "Compare both with the request that the CU received.",
}

var missingNotification = Rule{
	ID: "missing-notification", Severity: Error,
	clauses: clauses{decode.F1AP: "TS 38.473 §8.5.1.4, §8.5.2.3"},
	Title:   "An F1 request does not name its warning",
	Fires:   "A write lacks Notification Information, or a cancel lacks both it and cancel-all.",
	Effect:  "The DU must treat it as a logical error. Such a write may not go on air, and such a cancel stops nothing.",
	Causes:  "A CU built to a version before V16.3.0, where the IE was really optional.",
	Check:   "See what the DU answered, and whether the warning is still on air.",
}

var defectRules = [...]*Rule{
	decode.Malformed: &malformedPDU, decode.MissingIE: &missingMandatoryIE, decode.DuplicateIE: &duplicateIE,
	decode.MisorderedIE: &ieOrder, decode.UnknownIE: &unknownIE, decode.UnknownCriticalIE: &unknownIE,
	decode.MalformedContent: &malformedContent, decode.SIBMismatch: &sibMismatch,
}

// judgePDU rates the defects that decode recorded, one finding for each rule.
func (a *analysis) judgePDU(m *message) {
	if m.Cut != "" {
		a.find(&captureGap, m).blaming(nil).say("%s from %s is incomplete: %s. What is missing was not judged; no node is at fault",
			a.subject(m), m.sender(), m.Cut)
	}
	if len(m.Defects) == 0 {
		return
	}
	for _, rule := range rules {
		var texts []string
		severity := Info
		for _, d := range m.Defects {
			if defectRules[d.Kind] == rule {
				if texts = append(texts, d.Text); d.Kind != decode.UnknownIE {
					severity = rule.Severity
				}
			}
		}
		if len(texts) == 0 {
			continue
		}
		shown := strings.Join(texts[:min(3, len(texts))], ". Also, ")
		if len(texts) > 3 {
			shown += ". There are more"
		}
		if rule == &malformedContent && m.Text != "" {
			shown += ". What can be read: " + quote(m.Text, "")
		}
		// W1AP's encoding is assumed, so a fault in it may be ours.
		a.find(rule, m).as(severity).doubt(m.Protocol == decode.W1AP).say("%s sent a %s in which %s", m.sender(), a.subject(m), shown)
	}
}

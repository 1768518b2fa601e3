package rules

import (
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var sibRules = []*Rule{&missingNotification, &unexpectedCancelledList, &sibMismatch}

var missingNotification = Rule{
	ID: "missing-notification", Severity: Error,
	Clauses: Clauses{decode.F1AP: "TS 38.473 §8.5.1.4, §8.5.2.3"},
	Title:   "An F1 request does not name its warning",
	Fires:   "A write lacks Notification Information, or a cancel lacks both it and cancel-all.",
	Effect:  "The DU must treat it as a logical error. Such a write may not go on air, and such a cancel stops nothing.",
	Causes:  "A CU built to a version before V16.3.0, where the IE was really optional.",
	Check:   "See what the DU answered, and whether the warning is still on air.",
	OnWrite: func(p *Pass, m *network.Message) {
		if m.Lacks(decode.FieldNotification) {
			p.find(m).say("%s sent a %s without Notification Information; its identifier and serial number were due there", m.Sender(), p.subject(m))
		}
	},
	OnCancel: func(p *Pass, m *network.Message) {
		if p.Of(m).StopsNothing() {
			p.find(m).say("%s sent %s a %s with neither Notification Information nor cancel-all, which stops nothing; one of them was due",
				m.Sender(), m.Receiver(), m.Name())
		}
	},
}

var unexpectedCancelledList = Rule{
	ID: "unexpected-cancelled-list", Severity: Error,
	Clauses: Clauses{decode.F1AP: "TS 38.473 §8.5.2.3"},
	Title:   "A DU stopped something for a cancel that named nothing",
	Fires:   "The response to a cancel with neither Notification Information nor cancel-all has a cancelled list. No state changes.",
	Effect:  "The DU may have stopped a warning that was meant to stay on air.",
	Causes:  "A DU that takes such a cancel to mean its latest warning, or all of them.",
	Check:   "Check on the DU what these cells still broadcast.",
	OnAnswer: func(p *Pass, m *network.Message, x *exchange.Exchange) {
		if x == nil || !x.StopsNothing() || len(m.Cells) == 0 {
			return
		}
		cells := p.reportedCells(m, func(int) bool { return true })
		p.find(m).in(cells).say("%s reports %s as cancelled, for a request that selects no warning; an Error Indication, or no list, was due",
			m.Sender(), p.cellWords(cells))
	},
}

var sibMismatch = Rule{
	ID: "sib-mismatch", Severity: Error,
	Clauses:  Clauses{decode.F1AP: "TS 38.473 §8.5.1.2, §9.3.1.58", decode.W1AP: likeF1},
	Title:    "The SIB is not what the request says it is",
	Fires:    "The Notification Information names another warning than the SIB, the SIB is of another type than stated, or its identifier belongs in another type. The lifecycle follows the SIB, which is what goes on air.",
	Effect:   "Phones cannot read a SIB of the wrong type. With a wrong name, the DU may drop a new warning as a duplicate, or miss its cancel.",
	Causes:   "A CU that fills the IE and the SIB from different copies of the warning.",
	Check:    "Compare both with the request that the CU received.",
	OnFlawed: reportDefects(decode.SIBMismatch),
}

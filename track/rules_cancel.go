package track

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/cbs"
)

var cancelClauses = clauses{
	decode.S1AP: "TS 36.413 §8.12.2.2", decode.NGAP: "TS 38.413 §8.9.2.2",
	decode.F1AP: "TS 38.473 §8.5.2.2", decode.W1AP: likeF1,
}

var cancelNotConfirmed = Rule{
	ID: "cancel-not-confirmed", Severity: Error, clauses: cancelClauses,
	Title:  "A cancel was not confirmed for a cell that was on air",
	Fires:  "A node's answers to a cancel, through all its MMEs or AMFs, leave out a cell of its own that the cancel covers and where the warning is on air. The cell becomes unknown. A warning whose request was not captured, or that is in its last period, may have run out, and is no finding.",
	Effect: "Either the cell still warns of a danger that is over, or it had stopped earlier without a word.",
	Causes: "A cell that lost its warnings and sent no Restart Indication; a node that fails to find the warning; an answer with the list that went to an MME outside the capture.",
	Check:  "Check with a phone or on the node whether the cell still broadcasts, and whether it was reset in between.",
}

var cancelWrongSerial = Rule{
	ID: "cancel-wrong-serial", Severity: Warning, clauses: everywhere(ours),
	Title:  "A cancel missed its warning by the serial number",
	Fires:  "A cancel for a serial number that was never written stops nothing, while that identifier is on air there under another. It is not certain if the two differ in more than the update number.",
	Effect: "The warning goes on, while its sender believes it to be over.",
	Causes: "A sender that raises the update number for the cancel, or has lost its record of the warning.",
	Check:  "See whether a cancel with the right serial number followed.",
}

var cancelAllCount = Rule{
	ID: "cancel-all-count", Severity: Error,
	clauses: clauses{
		decode.SBcAP: "TS 36.413 §8.12.2.2, whose list the MME relays",
		decode.S1AP:  cancelClauses[decode.S1AP], decode.NGAP: cancelClauses[decode.NGAP],
		decode.F1AP: cancelClauses[decode.F1AP], decode.W1AP: likeF1,
	},
	Title:  "The answer to a cancel-all has a count",
	Fires:  "A cancel-all response has a count other than 0.",
	Effect: "A count belongs to one warning, so the node may have ignored cancel-all and stopped only the one that the message names.",
	Causes: "A node that handles cancel-all as an ordinary cancel.",
	Check:  "Check whether other warnings are still on air in these cells.",
}

var broadcastCount = Rule{
	ID: "broadcast-count", Severity: Warning, clauses: everywhere(ours),
	Title:  "A cell broadcast far more or less often than asked",
	Fires:  "A cancel response's count, other than 0 or 65535, is off by more than 2 and by more than 20% from what the period and the time on air give. A count that is too high is not certain, as the warning may be older than the capture.",
	Effect: "With too few broadcasts, people who came into the area later were warned late or not at all.",
	Causes: "A cell that stopped early, or whose SIB schedule cannot keep the period; a node that counts pages or paging messages.",
	Check:  "Compare with the node's other cells. If all are off by one factor, it counts in another way.",
}

var unexpectedCancelledList = Rule{
	ID: "unexpected-cancelled-list", Severity: Error,
	clauses: clauses{decode.F1AP: "TS 38.473 §8.5.2.3"},
	Title:   "A DU stopped something for a cancel that named nothing",
	Fires:   "The response to a cancel with neither Notification Information nor cancel-all has a cancelled list. No state changes.",
	Effect:  "The DU may have stopped a warning that was meant to stay on air.",
	Causes:  "A DU that takes such a cancel to mean its latest warning, or all of them.",
	Check:   "Check on the DU what these cells still broadcast.",
}

func (a *analysis) judgeCancel(m *message) {
	if m.stopsNothing() {
		a.find(&missingNotification, m).say("%s sent %s a %s with neither Notification Information nor cancel-all, which stops nothing; one of them was due",
			m.sender(), m.receiver(), m.Name())
	}
}

func (a *analysis) judgeAimlessCancel(m *message) {
	if cells := a.listed; len(cells) > 0 {
		a.find(&unexpectedCancelledList, m).in(cells).say("%s reports %s as cancelled, for a request that selects no warning; an Error Indication, or no list, was due",
			m.sender(), a.cellWords(cells))
	}
}

func (a *analysis) judgeUncancelled(m *message, left []*life) {
	if left = slices.DeleteFunc(left, func(l *life) bool { return a.scheduledBy(l) == nil }); len(left) == 0 {
		return
	}
	request, cells, warnings := m.partner, a.cellsOf(left), a.warningsOf(left)
	// In a pool, the answer with the list may have taken a link that was not captured.
	elsewhere := m.hop() == hopCore && len(a.uppers[hopCore]) > 1 && len(request.copies()) < 2 && len(m.Cells) == 0
	f := a.find(&cancelNotConfirmed, m).in(cells).citing(request.copies()...).
		doubt(elsewhere || m.MissedFromSender(a.message(left[0].start).Time, m.Time))
	if len(warnings) == 1 {
		f = f.about(warnings[0])
	}
	f.say("%s answered the %s without %s, where it had confirmed %s; each cell on air was due in the cancelled list",
		m.node(), a.subject(request), a.cellWords(cells), some(warnings, (*warning).String))
}

// otherSerials yields what is in some states in a cell under w's identifier
// and another serial number.
func (a *analysis) otherSerials(c *cell, w *warning, wanted stateSet) (found []*life) {
	for l := range a.activeIn(c, wanted) {
		if other := a.warningOfLife(l); other != w && other.id == w.id {
			found = append(found, l)
		}
	}
	return found
}

func (a *analysis) hasOtherSerial(c *cell, w *warning, wanted stateSet) bool {
	return len(a.otherSerials(c, w, wanted)) > 0
}

func (a *analysis) judgeWrongSerial(m *message) {
	request, w := m.partner, m.partner.round.warning
	if w == nil || request.round.all || w.written != nil && w.written.ref < request.ref || w.stoppedSomething || request.round.taken {
		return
	}
	// Another node may yet answer that it stopped this one.
	if len(a.links) > 1 && !request.watchedFor(a.timeout) {
		return
	}
	var meant []*life
	for _, c := range a.covered(nil, request) {
		meant = append(meant, a.otherSerials(c, w, in(Broadcasting))...)
	}
	// Under another message code it may be a warning from before the capture,
	// which other nodes stopped before that began.
	unrelated := !slices.ContainsFunc(meant, func(l *life) bool {
		own, other := cbs.Serial(w.serial), cbs.Serial(a.warningOfLife(l).serial)
		return own.Scope() == other.Scope() && own.Code() == other.Code()
	})
	if len(meant) == 0 || unrelated && len(a.links) > 1 && request.nearStart(a.timeout) {
		return
	}
	if at := firstFrom(a.namelessStops, request.at-a.timeout); unrelated && at < len(a.namelessStops) && a.namelessStops[at].at <= request.at+a.timeout {
		return
	}
	if m.hop() == hopCBC { // where one request has many indications
		request.round.taken = true
	}
	cells := a.cellsOf(meant)
	a.find(&cancelWrongSerial, request).in(cells).citing(m).doubt(unrelated).say("%s cancelled %s, which no request in the capture wrote, and stopped nothing; %s is on air in %s, so that serial number was probably due",
		request.sender(), w, some(a.warningsOf(meant), (*warning).String), a.cellWords(cells))
}

type miscount struct {
	life          *life
	reported, due int64
	onAir         int64
}

// checkCount must run before the lifecycle is cancelled.
func (a *analysis) checkCount(l *life, m *message, reported uint16) (miscount, bool) {
	request := a.scheduledBy(l)
	// On SBc-AP the count comes in an indication, after the Stop was accepted.
	running := l.state == Broadcasting || l.state == Finished || l.state == CancelAccepted && l.endedAs == CancelAccepted
	if reported == 0 || reported == 65535 || request == nil || !running ||
		request.Period == 0 || request.Lacks(decode.FieldContents) || request.forbidsText() {
		return miscount{}, false
	}
	onAir := m.at - a.message(l.start).at
	fits := func(onAir int64) (due int64, ok bool) {
		if due = onAir/(int64(request.Period)*1e9) + 1; request.Broadcasts > 0 {
			due = min(due, int64(request.Broadcasts))
		}
		off := max(due-int64(reported), int64(reported)-due)
		return due, off <= 2 || 5*off <= due
	}
	due, ok := fits(onAir)
	// A node may go on counting across a reload.
	if _, okInAll := fits(l.onAir + m.at - max(l.ended, a.message(l.start).at)); ok || okInAll {
		return miscount{}, false
	}
	return miscount{l, int64(reported), due, onAir}, true
}

func (a *analysis) judgeCounts(m *message, miscounts []miscount) {
	if m.partner != nil && m.partner.round.all {
		var counted []*cell
		for i := range m.Cells {
			if m.Count(i) != 0 {
				counted = append(counted, a.reportedCell(m, i))
			}
		}
		if len(counted) > 0 {
			a.find(&cancelAllCount, m).in(counted).say("%s answered a cancel-all with a number of broadcasts for %s; 0 was due", m.sender(), a.cellWords(counted))
		}
	}
	if len(miscounts) == 0 {
		return
	}
	var cells []*cell
	tooFew := false
	for _, each := range miscounts {
		cells, tooFew = append(cells, a.cellOf(each.life)), tooFew || each.reported < each.due
	}
	first := miscounts[0]
	write := a.scheduledBy(first.life)
	a.find(&broadcastCount, m).about(a.warningOfLife(first.life)).in(cells).citing(write).doubt(!tooFew).say(
		"%s reports %s of %s where about %d were due, from %s on air at a period of %d s; the count is off in %s",
		m.sender(), count(int(first.reported), "broadcast"), a.warningOfLife(first.life), first.due, spanWords(first.onAir), write.Period, a.cellWords(cells))
}

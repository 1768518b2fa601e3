package rules

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var cancelRules = []*Rule{&cancelNotConfirmed, &cancelWrongSerial, &updateLeftOnAir, &cancelAllCount, &broadcastCount}

var cancelClauses = Clauses{
	decode.SBcAP: "TS 29.168 §4.3.3D.1", decode.N50: n50Notify,
	decode.S1AP: "TS 36.413 §8.12.2.2", decode.NGAP: "TS 38.413 §8.9.2.2",
	decode.F1AP: "TS 38.473 §8.5.2.2", decode.W1AP: likeF1,
	decode.CBSP: "TS 23.041 §9.2.4", decode.SABP: "TS 25.419 §8.3.2, §8.3.3",
}

var cancelNotConfirmed = Rule{
	ID: "cancel-not-confirmed", Severity: Error, Prevents: true, PassedUp: true, Clauses: cancelClauses,
	Title:  "A cancel was not confirmed for a cell that was on air",
	Fires:  "A node's answers to a cancel, through all its MMEs or AMFs, leave out a cell of its own that the cancel covers and where the warning is on air. The cell becomes unknown. A warning whose request was not captured, or that is in its last period, may have run out, and is no finding. A wholly empty answer is not certain, as an MME that is not tapped may have stopped it first. On a CBC's link it is the base station that a Stop indication lists as empty.",
	Effect: "Either the cell still warns of a danger that is over, or it had stopped earlier without a word.",
	Causes: "A cell that lost its warnings and sent no Restart Indication; a node that fails to find the warning; an answer with the list that went to an MME outside the capture.",
	Check:  "Check with a phone or on the node whether the cell still broadcasts, and whether it was reset in between.",
	OnStory: func(p *Pass) {
		for _, unstopped := range p.Unstopped {
			m := unstopped.Message
			listsCells := func(x *exchange.Exchange) bool {
				return x.Answer != nil && len(x.Answer.Cells)+len(x.Answer.Failures) > 0
			}
			empty := m.IsIndication() || !listsCells(p.Of(m)) && !slices.ContainsFunc(p.Parallel(p.Of(m)), listsCells)
			left := lists.Filter(unstopped.Spells, func(s life.Spell) bool {
				return s.Schedule != nil && (!empty || !p.Relays.StoppedAbove(s.Warning, s.Cell, m))
			})
			if len(left) > 0 {
				p.reportUnstopped(m, left, empty)
			}
		}
	},
}

func (p *Pass) reportUnstopped(m *network.Message, left []life.Spell, empty bool) {
	x, warnings := p.Of(m), warningsOf(left)
	f := p.find(m).about(warnings...).in(cellsOf(left)).doubt(empty).unreported(m.Link, left[0].Start.Time, m.Time)
	if empty {
		f = f.given(p.sight.Around(m.Lower(), false, m.Time, m.Time+p.Timeout)).given(p.sight.Around(m.Lower(), true, m.Time-p.Timeout, m.Time))
	}
	for _, other := range p.Parallel(x) {
		f = f.citing(other.Request)
	}
	for _, id := range m.EmptyNodes {
		own, _ := id.Cells()
		if own.Has(left[0].Cell.ID) {
			f = f.blaming(&network.Node{ID: id, Traits: m.Traits()})
		}
	}
	f.say("%s answered the %s without %s, where it had confirmed %s%s; each cell on air was due in the cancelled list",
		f.Blamed, p.subject(x.Request), f.theCells(), some(warnings, (*exchange.Warning).String), p.causeWords(m, f.Cells))
}

var cancelWrongSerial = Rule{
	ID: "cancel-wrong-serial", Severity: Warning, Clauses: everywhere(Ours),
	Title:  "A cancel missed its warning by the serial number",
	Fires:  "A cancel for a serial number that was never written stops nothing, while that identifier is on air there under another. It is not certain if the two differ in more than the update number.",
	Effect: "The warning goes on, while its sender believes it to be over.",
	Causes: "A sender that raises the update number for the cancel, or has lost its record of the warning.",
	Check:  "See whether a cancel with the right serial number followed.",
	OnStory: func(p *Pass) {
		for _, others := range p.OtherSerials {
			x := p.Of(others.Message)
			request, w := x.Request, x.Round.Warning
			// Under another message code it may be a warning from before the capture.
			unrelated := !slices.ContainsFunc(others.Spells, func(s life.Spell) bool { return s.Warning.SharesCode(w) })
			if p.othersMayStop(request, unrelated) {
				continue
			}
			f := p.findOrigin(request).in(cellsOf(others.Spells)).citing(others.Message).doubt(unrelated).
				unexchanged(request.Link, others.Spells[0].Start.Time, request.Time)
			f.say("%s cancelled %s, which no request in the capture wrote, and stopped nothing; %s is on air in %s, so that serial number was probably due",
				f.Blamed, w, some(warningsOf(others.Spells), (*exchange.Warning).String), f.theCells())
		}
	},
}

// othersMayStop reports whether a cancel may have stopped something at other
// nodes: after the capture's end, or, if its warning may be an older one, before
// its start or in an answer that names none.
func (p *Pass) othersMayStop(request *network.Message, mayBeOlder bool) bool {
	if len(p.Net.Links) > 1 && (!p.outlasts(request) || mayBeOlder && p.justBegan(request)) {
		return true
	}
	at := exchange.FirstFrom(p.NamelessStops, request.At-p.Timeout)
	return mayBeOlder && at < len(p.NamelessStops) && p.NamelessStops[at].At <= request.At+p.Timeout
}

var updateLeftOnAir = Rule{
	ID: "update-left-on-air", Severity: Warning, Clauses: everywhere(Ours + ", after TS 23.041 §9.4.1.2.1"),
	Title:  "A cancel stopped an update, and left the version before it on air",
	Fires:  "A cancel stops a warning, and an earlier update of it stays on air there past the reload window.",
	Effect: "People who come into the area get the outdated text, while the sender believes the alert to be over.",
	Causes: "A sender that takes an update to replace the version before it. Concurrent warnings run side by side, each until its own cancel.",
	Check:  "Cancel the earlier serial number, and have the CBC stop each version when it sends the next.",
	OnStory: func(p *Pass) {
		for _, outlived := range p.Outlived {
			m := outlived.Message
			if p.Of(m) == nil {
				continue
			}
			for _, w := range warningsOf(outlived.Spells) {
				left := lists.Filter(outlived.Spells, func(s life.Spell) bool { return s.Warning == w && !p.Relays.TakenUp(w, s.Cell, s.Start, m) })
				if len(left) == 0 {
					continue
				}
				f := p.findOrigin(p.Of(m).Request).about(w).in(cellsOf(left)).citing(left[0].Start).
					unexchanged(m.Link, left[0].Start.Time, m.Time+p.ReloadWindow)
				f.say("%s cancelled %s, and left its earlier update %s on air in %s; a cancel for that was due too",
					f.Blamed, p.WarningOf(m), w, f.theCells())
			}
		}
	},
}

var cancelAllCount = Rule{
	ID: "cancel-all-count", Severity: Error, PassedUp: true,
	Clauses: Clauses{
		decode.SBcAP: "TS 36.413 §8.12.2.2, whose list the MME relays", decode.N50: "TS 38.413 §8.9.2.2, whose list the AMF relays",
		decode.S1AP: cancelClauses[decode.S1AP], decode.NGAP: cancelClauses[decode.NGAP],
		decode.F1AP: cancelClauses[decode.F1AP], decode.W1AP: likeF1,
	},
	Title:  "The answer to a cancel-all has a count",
	Fires:  "A cancel-all response has a count other than 0.",
	Effect: "A count belongs to one warning, so the node may have ignored cancel-all and stopped only the one that the message names.",
	Causes: "A node that handles cancel-all as an ordinary cancel.",
	Check:  "Check whether other warnings are still on air in these cells.",
	OnAnswer: func(p *Pass, m *network.Message, x *exchange.Exchange) {
		if x == nil || !x.Round.All {
			return
		}
		counted := p.reportedCells(m, func(i int) bool { return m.Count(i) != 0 })
		if len(counted) > 0 {
			f := p.find(m).in(counted)
			f.say("%s answered a cancel-all with a number of broadcasts for %s; 0 was due", m.Sender(), f.theCells())
		}
	},
}

var broadcastCount = Rule{
	ID: "broadcast-count", Severity: Warning, PassedUp: true, Clauses: everywhere(Ours),
	Title:  "A cell broadcast far more or less often than asked",
	Fires:  "A cancel response's count, other than 0 or 65535, is off by more than 2 and by more than 20% from what the period and the time on air give. A count that is too high is not certain, as the warning may be older than the capture.",
	Effect: "With too few broadcasts, people who came into the area later were warned late or not at all.",
	Causes: "A cell that stopped early, or whose SIB schedule cannot keep the period; a node that counts pages or paging messages.",
	Check:  "Compare with the node's other cells. If all are off by one factor, it counts in another way.",
	OnAnswer: func(p *Pass, m *network.Message, _ *exchange.Exchange) {
		wrong := lists.Filter(p.CountsIn(m), func(c life.Count) bool { return isMiscount(c) && p.sight.Timed(c.Start, m) })
		if len(wrong) == 0 {
			return
		}
		var cells []*network.Cell
		tooFew := false
		for _, c := range wrong {
			for i := c.First; i <= c.Last; i++ {
				cells = append(cells, p.Net.ReportedCell(m, int(i)))
			}
			tooFew = tooFew || int64(c.Reported) < dueCount(c.Schedule, m.At-c.Start.At)
		}
		first := wrong[0]
		onAir := m.At - first.Start.At
		f := p.find(m).about(first.Warning).in(cells).citing(first.Schedule).doubt(!tooFew).unreported(m.Link, first.Start.Time, m.Time)
		if p.restartedElsewhere(cells, m, m.At-first.Start.At) {
			return
		}
		f.say("%s reports %s of %s where about %d were due, from %s on air at a period of %d s; the count is off in %s",
			m.Sender(), count(int(first.Reported), "broadcast"), first.Warning, dueCount(first.Schedule, onAir), span(onAir), first.Schedule.Period, f.theCells())
	},
}

func isMiscount(c life.Count) bool {
	const overflow = 65535
	if c.Reported == overflow || c.Schedule.Period == 0 || c.Schedule.Lacks(decode.FieldContents) || forbidsText(c.Schedule) {
		return false
	}
	fits := func(onAir int64) bool {
		due := dueCount(c.Schedule, onAir)
		off := max(due-int64(c.Reported), int64(c.Reported)-due)
		return off <= 2 || 5*off <= due
	}
	// A node may go on counting across a reload.
	return !fits(c.Answer.At-c.Start.At) && !fits(c.InAll)
}

func dueCount(schedule *network.Message, onAir int64) int64 {
	due := onAir/int64(schedule.Interval()) + 1
	if schedule.Broadcasts > 0 {
		return min(due, int64(schedule.Broadcasts))
	}
	return due
}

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

var cancelRules = []*Rule{&cancelNotConfirmed, &cancelWrongSerial, &cancelAllCount, &broadcastCount}

var cancelClauses = Clauses{
	decode.S1AP: "TS 36.413 §8.12.2.2", decode.NGAP: "TS 38.413 §8.9.2.2",
	decode.F1AP: "TS 38.473 §8.5.2.2", decode.W1AP: likeF1,
	decode.CBSP: "TS 23.041 §9.2.4", decode.SABP: "TS 25.419 §8.3.2, §8.3.3",
}

var cancelNotConfirmed = Rule{
	ID: "cancel-not-confirmed", Severity: Error, Clauses: cancelClauses,
	Title:  "A cancel was not confirmed for a cell that was on air",
	Fires:  "A node's answers to a cancel, through all its MMEs or AMFs, leave out a cell of its own that the cancel covers and where the warning is on air. The cell becomes unknown. A warning whose request was not captured, or that is in its last period, may have run out, and is no finding.",
	Effect: "Either the cell still warns of a danger that is over, or it had stopped earlier without a word.",
	Causes: "A cell that lost its warnings and sent no Restart Indication; a node that fails to find the warning; an answer with the list that went to an MME outside the capture.",
	Check:  "Check with a phone or on the node whether the cell still broadcasts, and whether it was reset in between.",
	OnStory: func(p *Pass) {
		for _, unstopped := range p.Unstopped {
			left := lists.Filter(unstopped.Spells, func(s life.Spell) bool { return s.Schedule != nil })
			if len(left) == 0 {
				continue
			}
			m, x, warnings := unstopped.Message, p.Of(unstopped.Message), warningsOf(left)
			// In a pool, the answer with the list may have taken a link that was not captured.
			elsewhere := m.Link.Cells == network.Picked && len(p.Net.Uppers[m.Hop()]) > 1 && len(x.Copies()) < 2 && len(m.Cells) == 0
			f := p.find(m).about(warnings...).in(cellsOf(left)).doubt(elsewhere).absent(m.Link.Upward(), left[0].Start.Time, m.Time)
			for _, other := range x.Copies() {
				f = f.citing(other.Request)
			}
			f.say("%s answered the %s without %s, where it had confirmed %s%s; each cell on air was due in the cancelled list",
				m.Lower(), p.subject(x.Request), p.cellWords(f.Cells), some(warnings, (*exchange.Warning).String), p.causeWords(m, f.Cells))
		}
	},
}

var cancelWrongSerial = Rule{
	ID: "cancel-wrong-serial", Severity: Warning, Clauses: everywhere(Ours),
	Title:  "A cancel missed its warning by the serial number",
	Fires:  "A cancel for a serial number that was never written stops nothing, while that identifier is on air there under another. It is not certain if the two differ in more than the update number.",
	Effect: "The warning goes on, while its sender believes it to be over.",
	Causes: "A sender that raises the update number for the cancel, or has lost its record of the warning.",
	Check:  "See whether a cancel with the right serial number followed.",
	OnStory: func(p *Pass) {
		// One request to a relay has many indications.
		indicated := map[*exchange.Round]bool{}
		for _, others := range p.OtherSerials {
			x := p.Of(others.Message)
			request, w := x.Request, x.Round.Warning
			// Under another message code it may be a warning from before the capture.
			unrelated := !slices.ContainsFunc(others.Spells, func(s life.Spell) bool { return sameMessageCode(s.Warning, w) })
			if indicated[x.Round] || p.othersMayStop(request, unrelated) {
				continue
			}
			indicated[x.Round] = others.Message.IsIndication()
			f := p.find(request).in(cellsOf(others.Spells)).citing(others.Message).doubt(unrelated)
			f.say("%s cancelled %s, which no request in the capture wrote, and stopped nothing; %s is on air in %s, so that serial number was probably due",
				request.Sender(), w, some(warningsOf(others.Spells), (*exchange.Warning).String), p.cellWords(f.Cells))
		}
	},
}

func sameMessageCode(x, y *exchange.Warning) bool {
	own, other := cbs.Serial(x.Serial), cbs.Serial(y.Serial)
	return own.Scope() == other.Scope() && own.Code() == other.Code()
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

var cancelAllCount = Rule{
	ID: "cancel-all-count", Severity: Error,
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
			p.find(m).in(counted).say("%s answered a cancel-all with a number of broadcasts for %s; 0 was due", m.Sender(), p.cellWords(counted))
		}
	},
}

var broadcastCount = Rule{
	ID: "broadcast-count", Severity: Warning, Clauses: everywhere(Ours),
	Title:  "A cell broadcast far more or less often than asked",
	Fires:  "A cancel response's count, other than 0 or 65535, is off by more than 2 and by more than 20% from what the period and the time on air give. A count that is too high is not certain, as the warning may be older than the capture.",
	Effect: "With too few broadcasts, people who came into the area later were warned late or not at all.",
	Causes: "A cell that stopped early, or whose SIB schedule cannot keep the period; a node that counts pages or paging messages.",
	Check:  "Compare with the node's other cells. If all are off by one factor, it counts in another way.",
	OnAnswer: func(p *Pass, m *network.Message, _ *exchange.Exchange) {
		wrong := lists.Filter(p.CountsIn(m), isMiscount)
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
		p.find(m).about(first.Warning).in(cells).citing(first.Schedule).doubt(!tooFew).say(
			"%s reports %s of %s where about %d were due, from %s on air at a period of %d s; the count is off in %s",
			m.Sender(), count(int(first.Reported), "broadcast"), first.Warning, dueCount(first.Schedule, onAir), span(onAir), first.Schedule.Period, p.cellWords(cells))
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

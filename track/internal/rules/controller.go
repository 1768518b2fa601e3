package rules

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var controllerRules = []*Rule{&warningVanished, &resetOnAir, &confirmedWhileFailed}

var warningVanished = Rule{
	ID: "warning-vanished", Severity: Error,
	Clauses: Clauses{decode.CBSP: "TS 23.041 §9.3.9, §9.2.4, §9.2.8", decode.SABP: "TS 25.419 §8.2.2, §8.3.3, §8.5.3"},
	Title:   "A node no longer knows a warning that should be on air",
	Fires:   "A kill, replace or status query fails with \"not identified\" in a cell where the warning is on air. The cell becomes unknown. A warning whose request was not captured, or that is in its last period, may have run out, and is no finding.",
	Effect:  "The broadcast ended at some time after its confirmation, and nobody was told. People who came into the cell later were not warned.",
	Causes:  "A node that broadcasts a count of 0 once, and not until it is killed; a node that lost its messages and sent no RESTART; a kill or RESET from another CBC.",
	Check:   "See whether the count was 0, and when a status query last found the warning. Then look at the node's log between those times.",
	OnStory: func(p *Pass) {
		for _, vanished := range p.Vanished {
			spells := lists.Filter(vanished.Spells, func(s life.Spell) bool { return s.Schedule != nil })
			if len(spells) == 0 {
				continue
			}
			m, first := vanished.Message, spells[0]
			f := p.find(m).about(first.Warning).in(cellsOf(spells)).citing(first.Schedule)
			// A kill, a RESET or a RESTART that was not captured would explain it.
			f = f.absent(m.Link.Downward(), first.Start.Time, m.Time).unreported(m.Link, first.Start.Time, m.Time)
			f.say("%s no longer knows %s in %s, %s after it confirmed it: %q; the broadcast was due to go on %s",
				m.Sender(), first.Warning, p.cellWords(f.Cells), span(m.At-first.Start.At), p.Net.CauseOf(m, first.Cell), durationWords(first.Schedule))
		}
	},
}

func durationWords(request *network.Message) string {
	switch {
	case request.WarningPeriod > 0:
		return "for " + span(int64(request.WarningPeriod)*1e9)
	case request.Broadcasts > 0:
		return fmt.Sprintf("for %s, %s apart", count(int(request.Broadcasts), "broadcast"), span(int64(request.Interval())))
	}
	return "until it was killed"
}

var resetOnAir = Rule{
	ID: "reset-on-air", Severity: Warning,
	Clauses: Clauses{decode.CBSP: Ours + "; the wiping is by TS 23.041 §9.2.11", decode.SABP: Ours + "; the wiping is by TS 25.419 §8.6.2"},
	Title:   "A RESET took a warning off the air",
	Fires:   "A RESET is confirmed for a cell that holds a warning for which no kill was sent. What a restart had already taken is left to not-reloaded.",
	Effect:  "People who come into the cells are not warned until the warning is written again, while the CBC may go on listing it.",
	Causes:  "A CBC that opens every connection with a RESET, as after its own restart; a RESET that polls failed cells; an operator who meant to clear other messages.",
	Check:   "See whether the warning was written again, and whether the CBC's link had just come up.",
	OnStory: func(p *Pass) {
		for _, reset := range p.Resets {
			answer, warnings := reset.Message, warningsOf(reset.Spells)
			f := p.find(cmp.Or(p.Partner(answer), answer)).blaming(answer.Receiver()).about(warnings...).in(cellsOf(reset.Spells))
			// A kill or a RESTART that was not captured may have stopped it before.
			start := reset.Spells[0].Start
			if start != nil {
				f = f.absent(answer.Link.Downward(), start.Time, answer.Time).unreported(answer.Link, start.Time, answer.Time)
			}
			f.say("%s reset %s at %s, which took %s off the air; only a kill was due to stop a warning",
				answer.Receiver(), p.cellWords(f.Cells), answer.Sender(), some(warnings, (*exchange.Warning).String))
		}
	},
}

var confirmedWhileFailed = Rule{
	ID: "confirmed-while-failed", Severity: Warning,
	Clauses: Clauses{decode.CBSP: "TS 23.041 §9.2.12", decode.SABP: "TS 23.041 §9.2.12, TS 25.419 §8.8.2"},
	Title:   "A write was confirmed for a cell that is out of service",
	Fires:   "A write is confirmed for a cell between its FAILURE and its RESTART. The cell counts as failed, and goes on air if it restarts with its data available.",
	Effect:  "The CBC takes people in the cell to be warned, and they are not.",
	Causes:  "A node that queues the message for a cell that is down, and confirms it like the others; a cell that came back without a RESTART.",
	Check:   "A status query tells: a cell that is down has a count of 0.",
	OnStory: func(p *Pass) {
		for _, hollow := range p.Hollow {
			m := hollow.Answer
			f := p.find(m).in(hollow.Cells).citing(hollow.Failure).unreported(m.Link, hollow.Failure.Time, m.Time)
			f.say("%s confirmed %s in %s, %s after it reported a failure there and with no restart since; \"not operational\" was due",
				m.Sender(), p.WarningOf(m), p.cellWords(f.Cells), span(m.At-hollow.Failure.At))
		}
	},
}

// judgeRejections is cell-not-started for the answers that have a Failure List.
func (p *Pass) judgeRejections() {
	for _, rejection := range p.Rejections {
		m, more := rejection.Answer, ""
		if rejection.MayBeOnAir {
			more = ". The message that uses the reference was written before the capture, and may be this very warning"
		}
		p.find(m).in(rejection.Cells).doubt(rejection.MayBeOnAir).say("%s did not start %s in %s%s; every requested cell was due%s",
			m.Sender(), p.WarningOf(m), p.cellWords(rejection.Cells), p.causeWords(m, rejection.Cells), more)
	}
}

// causeWords quotes the causes that a message gives for some cells, if it gives any.
func (p *Pass) causeWords(m *network.Message, cells []*network.Cell) string {
	if len(m.Failures) == 0 {
		return ""
	}
	var causes []string
	byCause := map[string][]*network.Cell{}
	for _, c := range cells {
		cause := p.Net.CauseOf(m, c)
		if byCause[cause] == nil {
			causes = append(causes, cause)
		}
		byCause[cause] = append(byCause[cause], c)
	}
	return ": " + strings.Join(lists.Map(causes, func(cause string) string {
		text := fmt.Sprintf("%q", cause)
		if cause == "" {
			text = "no cause"
		}
		if len(causes) > 1 {
			text += " for " + some(byCause[cause], (*network.Cell).Name)
		}
		return text
	}), "; ")
}

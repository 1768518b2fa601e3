package rules

import (
	"cmp"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var restartRules = []*Rule{&pwsFailure, &notReloaded, &staleReload}

var pwsFailure = Rule{
	ID: "pws-failure", Severity: Error, PassedUp: true,
	Clauses: Clauses{
		decode.SBcAP: "TS 29.168 §4.3.3F", decode.N50: n50Notify, decode.S1AP: "TS 36.413 §8.12.4", decode.NGAP: "TS 38.413 §8.9.4",
		decode.F1AP: "TS 38.473 §8.5.4", decode.W1AP: likeF1,
		decode.CBSP: "TS 23.041 §9.2.12", decode.SABP: "TS 25.419 §8.8",
	},
	Title:  "A node reported that cells cannot broadcast warnings",
	Fires:  "A Failure Indication. A warning if nothing was on air there. The same report through another MME or AMF within 5 s is not counted again.",
	Effect: "People in these cells get no warning until the cells restart and are reloaded.",
	Causes: "A cell that went down or was locked; lost power or fronthaul. The report itself is correct behaviour.",
	Check:  "Look for a later Restart Indication and reload, and at the site's alarms.",
	OnStory: func(p *Pass) {
		for _, failure := range p.Failures {
			m, warnings := failure.Message, warningsOf(failure.Spells)
			f := p.find(m).about(warnings...).in(failure.Cells)
			if len(warnings) == 0 && !failure.Busy {
				f = f.as(Warning)
			}
			switch {
			case len(failure.Cells) == 0:
				f.doubt(failure.Busy).say("%s reports that warning broadcast has failed, without a readable list of cells", m.Sender())
			case len(warnings) == 0:
				f.say("%s reports that warning broadcast has failed in %s%s; no warning was known to be on air there", m.Sender(), p.cellWords(f.Cells), p.causeWords(m, f.Cells))
			default:
				f.say("%s reports that warning broadcast has failed in %s%s, which took %s off the air; the broadcast was due to go on",
					m.Sender(), p.cellWords(f.Cells), p.causeWords(m, f.Cells), some(warnings, (*exchange.Warning).String))
			}
		}
	},
}

var notReloaded = Rule{
	ID: "not-reloaded", Severity: Error,
	Clauses: Clauses{
		decode.SBcAP: "TS 29.168 §4.3.3E.2" + ownWindow, decode.N50: "TS 23.041 §9.1.3.5.2" + ownWindow,
		decode.S1AP: "TS 36.413 §8.12.3, TS 29.168 §4.3.3E.2" + ownWindow, decode.NGAP: "TS 38.413 §8.9.3, TS 23.041 §9.2.32" + ownWindow,
		decode.F1AP: "TS 38.473 §8.5.3, TS 23.041 §9.2.32" + ownWindow, decode.W1AP: likeF1,
		decode.CBSP: "TS 23.041 §9.2.10" + ownWindow, decode.SABP: "TS 25.419 §8.7.2, TS 23.041 §9.2.10" + ownWindow,
	},
	Title:  "A restarted cell did not get its warning back",
	Fires:  "A warning that a restarted cell lost, or missed while its link was down, and that is neither cancelled nor over, is not sent to it within the reload window. The capture must outlast the window, and have the request that started the warning. On CBSP and SABP it is not certain if the RESTART opened a connection and nothing else shows the loss.",
	Effect: "People who come into the cell, or whose phones were off, are not warned, while the sender believes that the cell broadcasts.",
	Causes: "A core that does not pass the Restart Indication on; a CBC without restoration; a reload through an MME outside the capture.",
	Check:  "Reloading is the CBC's duty. The finding names the highest node that the capture shows to have been told, which may only be a relay.",
	OnStory: func(p *Pass) {
		for _, loss := range p.Losses {
			var byWarning map[*exchange.Warning][]life.Spell
			for _, s := range loss.Spells {
				if !p.Relays.TakenUp(s.Warning, s.Cell, cmp.Or(s.Start, s.Schedule), loss.Message) {
					lists.AppendTo(&byWarning, s.Warning, s)
				}
			}
			for _, w := range warningsOf(loss.Spells) {
				if len(byWarning[w]) > 0 {
					p.reportLoss(loss.Message, byWarning[w])
				}
			}
		}
	},
}

// reportLoss blames the highest node that was told of a restart.
func (p *Pass) reportLoss(restart *network.Message, lost []life.Spell) {
	type topic struct {
		restart *network.Message
		warning *exchange.Warning
	}
	first, top := lost[0], restart
	for _, other := range p.Relays.Restarts(first.Cell.ID, restart, network.Jitter, p.Timeout) {
		if other.Hop() < top.Hop() {
			top = other
		}
	}
	from, to := top.Time, top.Time+p.ReloadWindow
	// The reload may come through any member of a pool.
	f := p.find(top).blaming(top.Receiver()).about(first.Warning).in(cellsOf(lost)).citing(restart, first.Schedule).once(topic{top, first.Warning}).
		absent(top.Link.Downward(), from, to).given(p.sight.Around(top.Lower(), true, from, to)).doubt(p.LossIsUnproven(restart))
	if first.Start != nil {
		f = f.unexchanged(restart.Link, first.Start.Time, restart.Time)
	}
	above, relayed := top.Hop().Above()
	f.say("%s did not send %s again after %s reported the restart of %s%s; a reload was due within %s", top.Receiver(), first.Warning,
		top.Sender(), f.theCells(), words.When(relayed && p.Net.Has(above), ", and the hop above shows no such report"), span(p.ReloadWindow))
}

var staleReload = Rule{
	ID: "stale-reload", Severity: Error, Clauses: everywhere(Ours + ", after TS 29.168 §4.3.3E.2"),
	Title:  "A cancelled warning was loaded into a restarted cell",
	Fires:  "A warning is sent to a cell within the reload window after its restart, though an earlier cancel covered that cell. It stands in for serial-reused.",
	Effect: "People are warned of a danger that is over, perhaps hours later, and nobody is watching to cancel it.",
	Causes: "A sender that keeps a warning for a cell that was down when the cancel came, since that cell never confirmed the cancel.",
	Check:  "See whether it is still on air, and cancel it. Then look at how the sender clears warnings for cells that are down.",
	OnStory: func(p *Pass) {
		for _, rewrite := range p.Rewrites {
			stale := lists.Filter(rewrite.Priors, isStale)
			if len(stale) == 0 {
				continue
			}
			m, first := rewrite.Request, stale[0]
			f := p.findOrigin(m).in(cellsOfPriors(stale)).citing(first.Cancel, first.Restart).unexchanged(m.Link, first.Cancel.Time, m.Time)
			f.say("%s sent %s to %s after a restart, although it had been cancelled there %s before; only warnings still in force were due",
				f.Blamed, first.Warning, f.theCells(), span(m.At-first.Cancel.At))
		}
	},
}

func isStale(prior life.Prior) bool {
	return prior.State != life.Broadcasting && prior.Restart != nil && prior.Cancel != nil
}

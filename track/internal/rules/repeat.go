package rules

import (
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var repeatRules = []*Rule{&duplicateSerial, &duplicateRequest, &serialReused, &sameTextNewSerial}

var duplicateRequest = Rule{
	ID: "duplicate-request", Severity: Warning, Clauses: everywhere(Ours),
	Title:  "A request was sent again while its warning was on air",
	Fires:  "The same content comes again on one association for a cell where it is on air. Copies through other MMEs or AMFs are normal, and so is a reload that covers more than the restarted cells.",
	Effect: "None by itself: the node changes nothing. A new period or count in the repeat is ignored too.",
	Causes: "A sender that did not get or did not understand the first response; an operator who pressed send twice.",
	Check:  "See whether the first response reached the sender, and whether the repeat was meant to change something.",
	OnStory: func(p *Pass) {
		for _, rewrite := range p.Rewrites {
			m := rewrite.Request
			onAir := lists.Filter(rewrite.Priors, func(prior life.Prior) bool {
				return prior.State == life.Broadcasting && sameContent(m, prior.SameLink)
			})
			if len(onAir) == 0 || rewrite.Reloads || p.relaysPoolCopy(rewrite.Exchange) {
				continue
			}
			cells, earlier := cellsOfPriors(onAir), onAir[0].SameLink
			// A tap may record a reload just before its restart.
			if p.restartedElsewhere(cells, m, p.ReloadWindow) || m.Lower().Restarts(m.At, m.At+network.Jitter) {
				continue
			}
			f := p.findRepeat(m, earlier).in(cells).unreported(m.Link, earlier.Time, m.Time)
			if m.MayGoElsewhere() && m.At-earlier.At <= p.Timeout {
				f = f.as(Info).doubt(true) // a pool's copies, perhaps
			}
			f.say("%s sent %s to %s again after %s, with the same content, while it was on air in %s; one request was enough",
				f.Blamed, rewrite.Round.Warning, f.Message.Receiver(), span(m.At-earlier.At), f.theCells())
		}
	},
}

// findRepeat blames the relay itself, unless it got the request twice too.
func (p *Pass) findRepeat(m, earlier *network.Message) draft {
	origin, first := p.origin(m), p.origin(earlier)
	if origin.Hop() == first.Hop() && origin.Ref > first.Ref {
		return p.find(origin).citing(m, earlier, first)
	}
	return p.find(m).citing(earlier)
}

// relaysPoolCopy reports whether a CU is passing on the copy that a second AMF
// sent it. Spotting those is the DU's job (TS 38.473 §8.5.1.2).
func (p *Pass) relaysPoolCopy(x *exchange.Exchange) bool {
	m := x.Request
	above, relayed := m.Hop().Above()
	return relayed && m.Link.CarriesSIBs && slices.ContainsFunc(lists.LastFew(x.Round.Warning.Rounds[above]), func(r *exchange.Round) bool {
		return r.Kind == m.Kind && r.IsPooled() && m.At >= r.First().Request.At && m.At-r.Last().Request.At <= p.Timeout
	})
}

var serialReused = Rule{
	ID: "serial-reused", Severity: Warning, Clauses: everywhere("TS 23.041 §8.2"),
	Title:  "A warning that had ended was sent again under its old serial number",
	Fires:  "The same content comes again for a cell where it was cancelled, replaced or finished within 24 hours (in Japan, 1 hour).",
	Effect: "Phones that showed it the first time drop it, so only people who missed it then are warned.",
	Causes: "Sending a stored alert again; a CBC that restarts its serial numbers.",
	Check:  "Ask whether everyone was meant to be alerted again. If so, the serial number had to change.",
	OnStory: func(p *Pass) {
		over := life.In(life.Cancelled, life.Replaced, life.Finished)
		for _, rewrite := range p.Rewrites {
			m := rewrite.Request
			reused := lists.Filter(rewrite.Priors, func(prior life.Prior) bool {
				return over.Has(prior.EndedAs) && remembered(prior, m) && (sameContent(m, p.Partner(prior.Start)) || sameContent(m, prior.Schedule))
			})
			if len(reused) == 0 || slices.ContainsFunc(rewrite.Priors, isStale) {
				continue
			}
			cells, first := cellsOfPriors(reused), reused[0]
			f := p.findOrigin(m).in(cells).citing(p.Partner(first.Start))
			f.say("%s sent %s again to %s, %s after it was %s there; phones that showed it drop it, so a new serial number was due",
				f.Blamed, first.Warning, f.theCells(), span(m.At-first.Ended), first.EndedAs)
		}
	},
}

var sameTextNewSerial = Rule{
	ID: "same-text-new-serial", Severity: Info, Clauses: everywhere(Ours + ", after TS 23.041 §8.2"),
	Title:  "The same text was sent under a new serial number",
	Fires:  "A cell gets an identifier and content that it has had within 24 hours (in Japan, 1 hour), under another serial number.",
	Effect: "Phones ring again for a message that people have already read.",
	Causes: "A deliberate reminder; a CBC that gives a new serial number to each retry or reload.",
	Check:  "Ask whether a second alert was meant.",
	OnStory: func(p *Pass) {
		for _, rewrite := range p.Rewrites {
			m := rewrite.Request
			shown := lists.Filter(rewrite.SameText, func(prior life.Prior) bool { return remembered(prior, m) })
			if len(shown) > 0 {
				f := p.findOrigin(m).in(cellsOfPriors(shown)).citing(shown[0].Start)
				f.say("%s sent %s to %s with the content of %s; phones alert again", f.Blamed, rewrite.Round.Warning, f.theCells(), shown[0].Warning)
			}
		}
	},
}

func cellsOfPriors(priors []life.Prior) []*network.Cell {
	return lists.Map(priors, func(prior life.Prior) *network.Cell { return prior.Cell })
}

func sameContent(m, earlier *network.Message) bool {
	// Phones check a text apart from the primary notification before it (TS 23.041 §8.2).
	if earlier == nil || m.Has(decode.FieldContents) && earlier.Lacks(decode.FieldContents) {
		return false
	}
	shared, different := m.Compare(earlier.Body)
	return shared&^decode.FieldFence != 0 && different == 0
}

// remembered reports whether phones may still know a warning when m comes.
func remembered(prior life.Prior, m *network.Message) bool {
	return prior.Start != nil && (prior.State == life.Broadcasting || m.At-prior.Ended < phoneMemory(prior.Cell.ID.PLMN().InJapan()))
}

// phoneMemory is how long a phone drops what it has shown (TS 23.041 §8.2).
func phoneMemory(japan bool) int64 {
	if japan {
		return int64(time.Hour)
	}
	return int64(24 * time.Hour)
}

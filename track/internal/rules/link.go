package rules

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/history"
	"github.com/pwsdump/pwsdump/internal/words"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

var linkRules = []*Rule{&linkDown, &nodeNotAsked}

var linkDown = Rule{
	ID: "link-down", Severity: Warning, Prevents: true, Clauses: everywhere(Ours),
	Title: "A link was down when it was needed",
	Fires: "A link is down when a request is due over it, or goes down while a warning is on air behind it. Info if the node is reached another way, and for a link that carries no message, so that nothing shows whose it is. " +
		"Not certain if the capture only shows the link coming up afterwards. Also a CBC's link that is closed as soon as it is up, five times or more. The finding names the lower end, and blames neither.",
	Effect: "A warning that is sent meanwhile does not reach the node's cells. One that was on air can no longer be stopped, and may have died with the site.",
	Causes: "A site without power or backhaul, often from the very event that the warning is about; maintenance; a peer that is not configured at the other end.",
	Check:  "Look at the site's and the transport network's alarms for that time, and whether the warning was loaded when the link came back.",
	OnStory: func(p *Pass) {
		for _, cut := range p.Cuts {
			p.reportCut(cut)
		}
		troubled := p.Net.TroubledLinks()
		p.reportFlapping(troubled)
		p.reportNameless(troubled)
	},
}

func (p *Pass) reportCut(cut *life.Cut) {
	first := cut.Downtimes[0]
	place := Place{first.File, first.Frame, first.From}
	if !first.WentDown() {
		m := cut.Due[0].Request
		place = Place{m.File, m.Frame, p.Relays.On(first.Link, m)}
	}
	f := p.findOn(first.Link, place).in(cut.Cells).doubt(!cut.IsCertain())
	f.until = first.To
	warnings := warningsOf(cut.OnAir)
	var effects []string
	if len(cut.OnAir) > 0 {
		f = f.citing(cut.OnAir[0].Start)
		effects = append(effects, some(warnings, (*exchange.Warning).String)+" was on air behind it")
	}
	for _, x := range lists.LastFew(cut.Due) {
		f = f.citing(x.Request)
		warnings = append(warnings, x.Round.Warning)
	}
	if len(cut.Due) > 0 {
		later := words.When(len(cut.Due) > 1, " and "+count(len(cut.Due)-1, "later request"))
		effects = append(effects, "the "+p.subject(cut.Due[0].Request)+later+" could not pass it")
	}
	outcome := "; neither end is shown to be at fault"
	switch {
	case !cut.Isolated:
		f, outcome = f.as(Info), "; the node had another link"
	case len(f.Cells) > 0:
		outcome = ". That cut off " + p.cellWords(f.Cells) + outcome
	}
	links := linkWords(first.Link)
	if len(cut.Downtimes) > 1 {
		links += ", like " + count(len(cut.Downtimes)-1, "other link") + " of that node,"
	}
	f.about(slices.Compact(warnings)...).say("%s %s: %s%s", links, p.downWords(first), strings.Join(effects, ", and "), outcome)
}

func (p *Pass) downWords(d network.Downtime) string {
	switch {
	case !d.WentDown():
		return OutageWords(d.Kind)
	case d.To == history.Never:
		return OutageWords(d.Kind) + " and did not come back in the capture"
	}
	return OutageWords(d.Kind) + " and was down for " + span(d.To-d.From)
}

// OutageWords says what happened to a link.
func OutageWords(kind history.OutageKind) string {
	return [...]string{
		history.Aborted: "was aborted", history.ShutDown: "was shut down", history.Unanswered: "fell silent",
		history.Refused: "could not be set up", history.NotYetUp: "was not yet up", history.Restarted: "was about to be set up anew",
	}[kind]
}

// reportFlapping sums the links between two addresses, as each try may come from another port.
func (p *Pass) reportFlapping(troubled []*network.Link) {
	const often = 5
	type ends struct{ upper, lower netip.Addr }
	flaps := map[ends]int{}
	troubled = lists.Filter(troubled, func(l *network.Link) bool { return !l.OnDemand && (l.Hop == network.CBC || l.Controls) })
	for _, l := range troubled {
		flaps[ends{l.UpperEnd.Addr(), l.LowerEnd.Addr()}] += l.History().Flaps
	}
	for _, l := range troubled {
		key, h := ends{l.UpperEnd.Addr(), l.LowerEnd.Addr()}, l.History()
		if flaps[key] >= often && h.Flaps > 0 {
			p.findOn(l, Place{h.File, h.Frame, h.First}).once(key).say(
				"%s was closed as soon as it was up, %d times, so no warning could pass it; a lasting link was due", linkWords(l), flaps[key])
		}
	}
}

// reportNameless tells of the links that were down when a warning first went out
// on their protocol, and that carry no message by which to know their nodes.
func (p *Pass) reportNameless(troubled []*network.Link) {
	troubled = lists.Filter(troubled, func(l *network.Link) bool { return l.IsSilent() && !l.OnDemand })
	if len(troubled) == 0 {
		return
	}
	var writes map[decode.Protocol][]*network.Message
	for _, w := range p.Warnings {
		for h := range network.Hops {
			m := w.FirstWrite(h)
			if m != nil {
				lists.AppendTo(&writes, m.Protocol, m)
			}
		}
	}
	for _, own := range writes {
		slices.SortFunc(own, func(x, y *network.Message) int { return cmp.Compare(x.Ref, y.Ref) })
	}
	for _, l := range troubled {
		own := writes[l.Protocol]
		for _, d := range lists.Filter(p.sight.Downtimes(l), network.Downtime.WentDown) {
			at := exchange.FirstFrom(own, d.From)
			if at < len(own) && own[at].At < d.To {
				p.findOn(l, Place{d.File, d.Frame, d.From}).as(Info).doubt(true).citing(own[at]).about(p.WarningOf(own[at])).once(l.LowerEnd.Addr()).say(
					"%s %s, and the %s went out meanwhile. It carries no message, so nothing shows whether its node is in the area",
					linkWords(l), p.downWords(d), p.subject(own[at]))
			}
		}
	}
}

var nodeNotAsked = Rule{
	ID: "node-not-asked", Severity: Warning, Prevents: true,
	Clauses: Clauses{decode.S1AP: Ours + ", after TS 23.041 §9.1.3.4.2", decode.NGAP: Ours + ", after TS 23.041 §9.1.3.5.2"},
	Title:   "A connected node in the area got no request",
	Fires:   "A write that is no reload reaches some of a relay's nodes, and not a connected one that is in its list. The hop above is not tapped, so it is never certain; if it is, this is not-forwarded.",
	Effect:  "People who are served by that node are not warned.",
	Causes:  "An MME or AMF whose map of tracking areas is wrong; a CBC whose routing list leaves the node's area out; a request through a pool member that is not tapped.",
	Check:   "Capture the CBC's link too, or read the relay's log for that moment.",
	OnStory: func(p *Pass) {
		for _, group := range p.passedOver(true) {
			m := group[0].Request
			f := p.findPassedOver(group).blaming(m.Sender()).doubt(true)
			f.say("%s sent %s to other nodes, and not to %s, connected and in its area; a request was due there too",
				m.Sender(), p.WarningOf(m), targetWords(group))
		}
	},
}

// passedOver groups the connected nodes that a request did not reach, so that a
// hole on one's link casts no doubt on the others.
func (p *Pass) passedOver(sideways bool) (groups [][]*life.Unreached) {
	type key struct {
		x       *exchange.Exchange
		quality network.Quality
		tie     life.Tie
	}
	places := map[key]int{}
	for i := range p.Unreached {
		u := &p.Unreached[i]
		if len(u.Up) == 0 || u.IsSideways() != sideways {
			continue
		}
		k := key{u.Exchange, u.View.Quality, u.Tie}
		if _, known := places[k]; !known {
			places[k] = len(groups)
			groups = append(groups, nil)
		}
		groups[places[k]] = append(groups[places[k]], u)
	}
	return groups
}

func (p *Pass) findPassedOver(group []*life.Unreached) draft {
	var cells []*network.Cell
	for _, u := range group {
		cells = append(cells, u.Cells...)
	}
	f := p.find(group[0].Request).in(cells).given(group[0].View)
	f.below, f.variant = !group[0].IsSideways(), group[0].Target.Label()
	return f
}

func targetWords(group []*life.Unreached) string {
	return some(group, func(u *life.Unreached) string { return u.Target.String() })
}

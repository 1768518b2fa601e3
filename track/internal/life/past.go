package life

import (
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Rewrite is a write request for cells that have had its warning, or its text, before.
type Rewrite struct {
	*exchange.Exchange
	// Priors are of its own warning, and SameText of others that said the same.
	Priors, SameText []Prior
	// Reloads is set if one of its cells has just restarted, or lost the warning.
	Reloads bool
}

// Prior is how a warning stood in a cell when a write request came.
type Prior struct {
	Spell
	State, EndedAs State
	Ended          int64
	// SameLink is the request for its present time on air on the same association, or nil.
	SameLink *network.Message
	// Cancel last covered it, unless it was written again since.
	Cancel *network.Message
	// Restart is its cell's, if that is within the reload window.
	Restart *network.Message
}

// Placement is where a request puts a warning whose contents contradict each other.
type Placement struct {
	*exchange.Exchange
	Cells []*network.Cell
	// Areas are the tracking areas of those cells.
	Areas lists.Set[decode.Area]
	// AtNode is set if its receiver may have cells in its area that are not known.
	AtNode bool
}

// past holds each write request against what its cells have had before.
type past struct {
	*Store
	facts *Facts
	// repeats has requests for a warning on air, other than the one that started it.
	repeats map[repeatKey]*exchange.Exchange
	// priors is a buffer, as growing each list by itself took twice the memory.
	priors []Prior
}

type repeatKey struct {
	life int32
	link *network.Link
	sib  uint8
}

func (p *past) recall(x *exchange.Exchange, targets []*network.Cell) {
	w, m := x.Round.Warning, x.Request
	if m.Segment > 0 { // it goes on with the request before it
		return
	}
	if w.Contested {
		p.notePlacement(x, targets)
	}
	rewrite := Rewrite{Exchange: x}
	p.priors = p.priors[:0]
	for _, c := range targets {
		l := p.Find(c, w)
		if l == nil || !l.EverOnAir() {
			rewrite.SameText = p.appendSameText(rewrite.SameText, c, x)
		}
		restart := p.recentRestart(c, l, m)
		if l == nil || l.write != 0 && p.set.At(l.write).Round == x.Round || p.wasReset(l) {
			rewrite.Reloads = rewrite.Reloads || restart != nil
			continue
		}
		justReloaded := restart != nil && l.start > restart.Ref && m.At-p.Start(l).At <= p.set.Timeout
		// A controller's restart may leave the warning on air, and a CBC may reload all the same.
		kept := restart != nil && l.start <= restart.Ref && m.Link.Controls
		rewrite.Reloads = rewrite.Reloads || l.wentDown() || restart != nil && l.State != Broadcasting || justReloaded || kept
		prior := p.prior(l, m)
		if l.EverOnAir() || prior.Cancel != nil {
			p.priors = append(p.priors, prior)
		}
	}
	rewrite.Priors = append(rewrite.Priors, p.priors...)
	if len(rewrite.Priors)+len(rewrite.SameText) > 0 {
		p.facts.Rewrites = append(p.facts.Rewrites, rewrite)
	}
}

func (p *past) appendSameText(priors []Prior, c *network.Cell, x *exchange.Exchange) []Prior {
	for _, other := range x.Round.Warning.SameText {
		l := p.Find(c, other)
		if l != nil && l.EverOnAir() {
			priors = append(priors, p.prior(l, x.Request))
		}
	}
	return priors
}

func (p *past) prior(l *Lifecycle, m *network.Message) Prior {
	prior := Prior{
		Spell: p.spell(l), State: l.State, EndedAs: l.EndedAs, Ended: p.Ended(l),
		Cancel: p.cancelSinceWrite(l), Restart: p.recentRestart(p.Cell(l), l, m),
	}
	for _, earlier := range [...]*exchange.Exchange{p.repeats[repeatKey{l.number, m.Link, m.SIB}], p.startedBy(l)} {
		if p.isCurrent(l, earlier, m) {
			prior.SameLink = earlier.Request
		}
	}
	return prior
}

// recentRestart is the restart of a cell to which a write may be the reply. The lifecycle may be nil.
func (p *past) recentRestart(c *network.Cell, l *Lifecycle, m *network.Message) *network.Message {
	restart := p.net.Message(p.state(c).restart)
	if restart == nil || m.At-restart.At > p.set.ReloadWindow {
		return nil
	}
	// A controller may open each connection with one, which is nothing to the warnings that follow.
	if m.Link.Controls && l != nil && l.EverOnAir() && restart.Ref < p.FirstStart(l).Ref {
		return nil
	}
	return restart
}

func (p *past) cancelSinceWrite(l *Lifecycle) *network.Message {
	if l.cancel > l.write {
		return p.net.Message(l.cancel)
	}
	all := p.set.At(p.stateOf(l).cancelAll)
	if all != nil && all.Round.All && l.write != 0 && all.Request.Ref > l.write {
		return all.Request
	}
	return nil
}

func (p *past) noteRepeat(l *Lifecycle, x *exchange.Exchange) {
	key := repeatKey{l.number, x.Request.Link, x.Request.SIB}
	if !p.isCurrent(l, p.repeats[key], x.Request) {
		lists.Put(&p.repeats, key, x)
	}
}

// isCurrent reports whether earlier is for l's present time on air, on the same
// association as m.
func (p *past) isCurrent(l *Lifecycle, earlier *exchange.Exchange, m *network.Message) bool {
	if earlier == nil || earlier.Request.Link != m.Link || earlier.Request.Epoch != m.Epoch || earlier.Request.SIB != m.SIB || earlier.Request.Channel != m.Channel {
		return false
	}
	return earlier.Request.Ref > l.start || earlier == p.startedBy(l) || earlier.Answer != nil && earlier.Answer.Ref >= l.start
}

func (p *past) notePlacement(x *exchange.Exchange, targets []*network.Cell) {
	s, n := x.Round.Reached, x.Node()
	placement := Placement{Exchange: x, Cells: append([]*network.Cell(nil), targets...)}
	switch {
	case s.Unknown:
	case s.IsList():
		placement.AtNode = n.Traits.Cells != network.Picked || !n.Identified()
	default:
		placement.AtNode = s.Overlap(n).Some != network.No
	}
	for _, c := range targets {
		if c.Area != 0 {
			placement.Areas.Add(c.Area)
		} else if n.Configured && len(n.Areas) == 1 {
			placement.Areas.Add(n.Areas[0])
		}
	}
	p.facts.Placements = append(p.facts.Placements, placement)
}

package life

import (
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// start puts a warning on air in the cells that a response or indication lists.
// The exchange is nil if the request was not captured.
func (r *replay) start(m *network.Message, x *exchange.Exchange, w *exchange.Warning, listed []*network.Cell) {
	r.noteSurplus(m, x, w)
	finish := r.FinishFrom(x, m.At)
	var ending []*Lifecycle
	var replaced []Spell
	for _, c := range listed {
		l := r.ensure(c, w)
		if l.State == Finished && x != nil && r.startedBy(l) != nil && r.startedBy(l).Round == x.Round {
			continue // a pool's second copy, for a broadcast that is already over
		}
		running := l.State == Broadcasting
		if !running {
			l.sibs = 0
			l.set(isRetimed, false)
			r.state(c).failure = 0
		}
		if x == nil {
			r.confirm(l, m)
			continue
		}
		news := !running || r.bringsNews(l, x.Request)
		if news && x.Request.Lacks(decode.FieldConcurrent) {
			replaced = r.replaceOthers(replaced, l, m, x)
		}
		r.confirm(l, m)
		if running {
			r.past.noteRepeat(l, x)
		}
		if news && r.takeSchedule(l, x.Request, m) && finish != 0 {
			ending = append(ending, l)
		}
	}
	r.finishLater(ending, Cause{At: finish, Message: m.Ref})
	if len(replaced) > 0 {
		r.facts.Replacements = append(r.facts.Replacements, Change{m, replaced})
	}
}

func (r *replay) confirm(l *Lifecycle, m *network.Message) { r.apply(l, l.confirmation(), causedBy(m)) }

func (r *replay) finishLater(lives []*Lifecycle, why Cause) {
	if len(lives) == 0 || why.At > r.net.Sight.Summary.End {
		return
	}
	on := RanOut
	if isPrimaryAlone(r.set.At(why.Message).Request) {
		on = PrimaryOver
	}
	r.timers.set(why.At, func() {
		for _, l := range lives {
			if r.finishTime(l) == why.At {
				r.apply(l, on, why)
			}
		}
	})
}

// replaceOthers ends the other warnings in a newcomer's cell. A SIB replaces
// only its own type, so a warning lasts while its other SIB does.
func (r *replay) replaceOthers(replaced []Spell, newcomer *Lifecycle, m *network.Message, x *exchange.Exchange) []Spell {
	c, sibs, own := r.Cell(newcomer), x.Round.SIBs, exchange.SIBOf(x.Request)
	for l := range r.activeIn(c, In(Broadcasting, Failed)) {
		switch {
		case l == newcomer || sibs != nil && l.sibs&own == 0:
		case sibs != nil && l.sibs&^*sibs != 0:
			l.sibs &^= own
		case r.apply(l, Displaced, causedBy(m)):
			replaced = append(replaced, r.spell(l))
		}
	}
	r.state(c).overwritten = m.Ref
	return replaced
}

func (r *replay) noteSurplus(m *network.Message, x *exchange.Exchange, w *exchange.Warning) {
	if x == nil {
		return
	}
	var places []int
	for i, id := range r.net.Listed(m) {
		if !x.Round.Scope.Lacks(id, m.AreaOf(i)) {
			continue
		}
		c := r.net.ReportedCell(m, i)
		l := r.Find(c, w)
		if l != nil && l.State == Broadcasting {
			continue
		}
		for like := range max(1, len(c.Alike())) {
			places = append(places, i+like)
		}
	}
	if places != nil {
		r.facts.Surpluses = append(r.facts.Surpluses, Surplus{m, places})
	}
}

package life

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// awaitAnswer sets the timer for a request that will get none.
func (r *replay) awaitAnswer(x *exchange.Exchange) {
	if x.Answer != nil || r.net.Sight.After(x.Request) < r.set.Timeout {
		return
	}
	why := Cause{At: x.Request.At + r.set.Timeout, Message: x.Request.Ref}
	on := WriteUnanswered
	if x.Request.Kind == decode.CancelRequest {
		on = CancelUnanswered
	}
	r.timers.set(why.At, func() {
		m := x.Request
		silence := Silence{Exchange: x, View: r.net.Sight.Of(m.Link.Upward(), r.set.OpenSince(x), m.Time+r.set.Timeout)}
		for _, l := range r.waitingFor(x, why.At) {
			if r.apply(l, on, why) {
				silence.Cells = append(silence.Cells, r.Cell(l))
			}
		}
		d, down := r.net.Sight.Interrupts(m, r.set.Timeout)
		if down && !x.Round.IsProbe() {
			silence.Cut = r.links.noteDue(d, x, silence.Cells, !r.tookAnotherWay(x))
			r.outages.owe(x.Node(), x)
		}
		r.facts.Silences = append(r.facts.Silences, silence)
	})
}

func (r *replay) tookAnotherWay(x *exchange.Exchange) bool {
	if x.Request.Link.Cells == network.Relayed {
		return x.Round.Accepted()
	}
	return slices.ContainsFunc(r.set.Parallel(x), func(other *exchange.Exchange) bool { return other.Answer != nil })
}

// waitingFor gives the lifecycles whose state hangs on an answer that is overdue now.
func (r *replay) waitingFor(x *exchange.Exchange, now int64) (waiting []*Lifecycle) {
	m, round := x.Request, x.Round
	answeredLater := slices.ContainsFunc(x.Copies(), func(other *exchange.Exchange) bool { return other.Answer != nil && other.Answer.At > now })
	switch {
	case answeredLater || round.Test || round.IsProbe() || m.Link.Cells == network.Relayed && round.Accepted():
	case m.Kind == decode.WriteRequest && round.Warning != nil:
		for _, c := range r.covered(x) {
			l := r.ensure(c, round.Warning)
			if l.write <= m.Ref || r.set.At(l.write).Round == round {
				waiting = append(waiting, l)
			}
		}
	case m.Kind == decode.CancelRequest && !x.StopsNothing():
		waiting = append(r.toBeStopped(x), r.mayBeStopped(x)...)
	}
	return waiting
}

// mayBeStopped gives what is on air in cells that may or may not lie in a cancel's area.
func (r *replay) mayBeStopped(x *exchange.Exchange) []*Lifecycle {
	vague := lists.Filter(x.Node().Cells, func(c *network.Cell) bool { return c.Owner == x.Node() && r.set.Covers(x, c) == network.Perhaps })
	return lists.Filter(r.onAirIn(vague), func(l *Lifecycle) bool {
		return l.start < x.Request.Ref && (x.Round.SelectsAll() || r.Warning(l) == x.Round.Warning)
	})
}

func (r *replay) onError(x *exchange.Exchange) {
	if x != nil && x.Request.Kind == decode.WriteRequest {
		r.refuse(x)
	}
}

// refuse marks the cells of a write that was turned down as not started.
func (r *replay) refuse(x *exchange.Exchange) {
	round, ownership := x.Round, x.Request.Link.Cells
	if round.Warning == nil || round.Test || ownership == network.Relayed && round.MayBeAccepted() {
		return
	}
	cells := r.set.Covered(nil, x)
	r.applyAll(cells, round.Warning, Refused, causedBy(x.Answer))
	if ownership == network.Picked && !x.Node().Identified() {
		cells = append(cells, r.takeUnheld(x, round.Warning)...)
	}
	lists.Put(&r.facts.Refusals, x.Answer, cells)
}

// closeLater settles the cells of a write for which no node will have spoken.
func (r *replay) closeLater(round *exchange.Round) {
	ownership, last := round.Traits().Cells, round.Last().Request
	sharedList := ownership == network.Picked && round.Scope.IsList()
	byInventory := ownership == network.Relayed || round.Traits().Controls && isAnsweredByCell(round)
	if ownership != network.Picked && (!byInventory || len(r.net.Inventory.Entries) == 0) {
		return
	}
	closing := last.At + r.set.Timeout
	for _, x := range round.Exchanges {
		if x.Answer != nil {
			closing = max(closing, x.Answer.At+1)
		}
	}
	why := Cause{At: min(closing, r.net.End()), Message: round.First().Request.Ref, FromRound: true}
	r.timers.set(why.At+1, func() {
		if sharedList && r.net.Sight.After(last) >= r.set.Timeout {
			r.settleUnclaimed(round, why)
		}
		if ownership == network.Picked {
			r.forwarding.sideways(round)
		}
		r.addAbsentees(round, why)
	})
}

func (r *replay) settleUnclaimed(round *exchange.Round, why Cause) {
	waiting := lists.Filter(r.set.Unheld(round), func(c *network.Cell) bool { return r.ensure(c, round.Warning).State == Pending })
	if len(waiting) > 0 {
		r.facts.Unclaimed = append(r.facts.Unclaimed, UnclaimedCells{round, waiting})
	}
	for _, c := range round.Scope.Cells {
		// Unless a later request is what it waits for.
		l := r.ensure(c, round.Warning)
		if l.State == Pending && r.Latest(l).Message <= round.Last().Request.Ref {
			r.apply(l, Unclaimed, why)
		}
	}
}

// addAbsentees gives a row to each cell that the inventory puts in a round's
// area, and of which the capture shows nothing.
func (r *replay) addAbsentees(round *exchange.Round, why Cause) {
	m, s, inventory := round.First().Request, round.Reached, &r.net.Inventory
	relayed := m.Link.Cells == network.Relayed
	if len(inventory.Entries) == 0 || relayed && (!round.MayBeAccepted() || len(m.Targets()) > 0) {
		return
	}
	add := func(entries []*network.Entry) {
		for _, e := range entries {
			if e.NID == s.NID && !r.hasRow(e, round.Warning) {
				r.apply(r.ensure(r.net.Cells.Ensure(e.Cell, e.NID, m.Traits()), round.Warning), AbsentFromCapture, why)
			}
		}
	}
	for _, area := range s.Areas {
		add(inventory.InArea(area))
	}
	if s.Everywhere() && relayed {
		add(lists.Filter(inventory.Entries, func(e *network.Entry) bool { return e.Cell.IsNR() == m.Has(decode.FieldRATSelector) }))
	}
}

func (s *Store) hasRow(e *network.Entry, w *exchange.Warning) bool {
	for h := range network.Hops {
		l := s.Find(s.net.Cells.OnHop(e.Cell, e.NID, h), w)
		if l != nil && l.State != Unseen {
			return true
		}
	}
	return false
}

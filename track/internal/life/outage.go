package life

import (
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// outages follows cells that fail and restart, and what is due to them afterwards.
type outages struct {
	*Store
	facts  *Facts
	timers *timers
	// restarted has the latest restart of each node, by its number.
	restarted []network.Ref
	// relayedRestarts has those that relays reported within the reload window.
	relayedRestarts []*network.Message
	// owed has the writes that could not reach a node, and cancelAll is the latest of any.
	owed      map[*network.Node][]*exchange.Exchange
	cancelAll network.Ref
}

// echoWindow is how long after one report of a restart or failure another
// through a different link counts as the same. TS 29.168 §4.3.3E.2 gives no time.
const echoWindow = int64(5 * time.Second)

func (o *outages) echoes(m *network.Message, earlier network.Ref) bool {
	first := o.net.Message(earlier)
	return first != nil && first.Link != m.Link && m.At-first.At <= echoWindow
}

func (o *outages) onFailure(m *network.Message) {
	failure := Failure{Change: Change{Message: m}}
	for _, c := range o.net.Learn(m) {
		state := o.state(c)
		if state.failed() && o.echoes(m, state.failure) {
			continue
		}
		state.failure = m.Ref
		failure.Cells = append(failure.Cells, c)
		for l := range o.activeIn(c, In(Broadcasting)) {
			o.apply(l, NamedInFailure, causedBy(m))
			failure.Spells = append(failure.Spells, o.spell(l))
		}
	}
	if len(m.Cells) == 0 {
		failure.Busy = len(o.onAirIn(m.Lower().Cells)) > 0
	}
	if len(failure.Cells) > 0 || len(m.Cells) == 0 {
		o.facts.Failures = append(o.facts.Failures, failure)
	}
}

func (o *outages) onRestart(m *network.Message) {
	var emptied []*Lifecycle
	var restarted []*network.Cell
	for _, c := range o.net.Learn(m) {
		if o.echoes(m, o.state(c).restart) {
			continue
		}
		o.state(c).restart = m.Ref
		o.restarted[m.Lower().Number] = m.Ref
		restarted = append(restarted, c)
		for l := range o.activeIn(c, In(Broadcasting, Failed, Unknown)) {
			if l.State == Unknown && !o.wasCutOffOnAir(l, m.At) {
				continue
			}
			o.apply(l, NamedInRestart, causedBy(m))
			l.EndedAs = Lost
			l.set(mayBeAddressed, false)
			emptied = append(emptied, l)
		}
	}
	if m.Link.Cells == network.Relayed {
		recent := exchange.FirstFrom(o.relayedRestarts, m.At-o.set.ReloadWindow)
		o.relayedRestarts = append(o.relayedRestarts[recent:], m)
	}
	o.awaitReload(m, emptied)
	o.awaitOwed(m, restarted)
}

// wasCutOffOnAir reports whether only its link's fall made a warning unknown, and it is not over.
func (s *Store) wasCutOffOnAir(l *Lifecycle, now int64) bool {
	finish := s.finishTime(l)
	return s.Latest(l).Input == LinkDown && (finish == 0 || finish > now)
}

// owe notes a write that a node will be due when it is back.
func (o *outages) owe(n *network.Node, x *exchange.Exchange) {
	if x.Round.Kind != decode.WriteRequest || x.Round.Warning == nil || n.Traits.Cells == network.Relayed {
		return
	}
	earlier := slices.DeleteFunc(lists.LastFew(o.owed[n]), func(other *exchange.Exchange) bool {
		return other.Round.Warning.Code() == x.Round.Warning.Code() || x.Request.Lacks(decode.FieldConcurrent)
	})
	lists.Put(&o.owed, n, append(earlier, x))
}

// awaitOwed is awaitReload for the warnings that a node missed while it was cut off.
func (o *outages) awaitOwed(m *network.Message, cells []*network.Cell) {
	n, end := m.Lower(), m.At+o.set.ReloadWindow
	owed := o.owed[n]
	delete(o.owed, n)
	if len(owed) == 0 || o.net.Sight.After(m) < o.set.ReloadWindow {
		return
	}
	o.timers.set(end+1, func() {
		loss := Change{Message: m}
		for _, x := range lists.Filter(owed, func(x *exchange.Exchange) bool { return o.isInForce(x, end) }) {
			s, w := x.Round.Reached, x.Round.Warning
			for _, c := range cells {
				l := o.Find(c, w)
				unsent := l == nil || !l.EverOnAir() && l.write < m.Ref && !l.is(mayBeAddressed)
				if unsent && o.net.Covers(s, s.Overlap(n), c) == network.Yes && !o.state(c).failed() && o.state(c).overwritten < m.Ref {
					loss.Spells = append(loss.Spells, Spell{Cell: c, Warning: w, Schedule: x.Request})
				}
			}
		}
		if len(loss.Spells) > 0 {
			o.facts.Losses = append(o.facts.Losses, loss)
		}
	})
}

// isInForce reports whether nothing on its own hop has ended a write, or updated it, by a time.
func (o *outages) isInForce(x *exchange.Exchange, at int64) bool {
	finish := o.FinishOf(x)
	isCancel := func(r *exchange.Round) bool { return r.Kind == decode.CancelRequest }
	return (finish == 0 || finish > at) && o.cancelAll < x.Request.Ref &&
		!slices.ContainsFunc(x.Round.Warning.RoundsBetween(x.Request.Hop(), x.Request.At, at), isCancel)
}

// awaitReload notes what is still due of that which a restart took, once the reload window has passed.
func (o *outages) awaitReload(m *network.Message, emptied []*Lifecycle) {
	if len(emptied) == 0 || o.net.Sight.After(m) < o.set.ReloadWindow {
		return
	}
	o.timers.set(m.At+o.set.ReloadWindow+1, func() {
		due := lists.Filter(emptied, func(l *Lifecycle) bool { return o.isStillDue(l, m) })
		// No reload can reach a node that has gone again.
		gone := o.net.Sight.Standing(m.Lower(), m.Time+1, o.set.ReloadWindow-1, nil).IsCutOff()
		if len(due) > 0 && !gone {
			o.facts.Losses = append(o.facts.Losses, Change{m, lists.Map(due, o.spell)})
		}
	})
}

// isStillDue reports whether a lost warning is due to its cell once the reload
// window has passed.
func (o *outages) isStillDue(l *Lifecycle, restart *network.Message) bool {
	c := o.Cell(l)
	state := o.state(c)
	// Without its request, nothing shows that it was not about to end.
	request, finish := o.scheduledBy(l), o.finishTime(l)
	if request == nil || finish != 0 && finish <= restart.At+o.set.ReloadWindow {
		return false
	}
	since := l.start
	if o.startedBy(l) != nil {
		since = o.startedBy(l).Request.Ref
	}
	cancelled := max(l.cancel, state.cancelAll) > since
	superseded := state.overwritten > restart.Ref && (!request.Link.CarriesSIBs || request.Lacks(decode.FieldConcurrent))
	addressed := l.write > restart.Ref || l.is(mayBeAddressed)
	return l.EndedAs == Lost && !addressed && !cancelled && !superseded && !state.failed() && c.Owner != nil
}

// noteVagueRequest marks the lost warnings that a request may be for, where it
// is not known whether their cells lie in its area.
func (o *outages) noteVagueRequest(x *exchange.Exchange) {
	round := x.Round
	if round.All {
		o.cancelAll = x.Request.Ref
	}
	if round.Scope.IsList() && !round.Scope.Unknown || round.Scope.Everywhere() && x.Request.Link.Cells != network.Relayed {
		return
	}
	for _, c := range o.mayBeReloaded(x.Request) {
		if o.set.Covers(x, c) != network.Perhaps {
			continue
		}
		if round.SelectsAll() {
			o.state(c).overwritten = x.Request.Ref
			continue
		}
		l := o.Find(c, round.Warning)
		if l != nil {
			l.set(mayBeAddressed, true)
		}
	}
}

// mayBeReloaded gives the cells behind a request's receiver that may have just restarted.
func (o *outages) mayBeReloaded(m *network.Message) (cells []*network.Cell) {
	isRecent := func(restart *network.Message) bool { return restart != nil && m.At-restart.At <= o.set.ReloadWindow }
	if m.Link.Cells != network.Relayed {
		if isRecent(o.net.Message(o.restarted[m.Lower().Number])) {
			return m.Lower().Cells
		}
		return nil
	}
	if len(m.Targets()) > 0 {
		return o.net.TargetedCells(m)
	}
	for _, restart := range lists.Filter(o.relayedRestarts, isRecent) {
		for i := range restart.Cells {
			cells = append(cells, o.net.ReportedCell(restart, i))
		}
	}
	return cells
}

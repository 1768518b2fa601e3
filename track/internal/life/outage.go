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
	for _, c := range o.net.Learn(m).Cells {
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
		failure.Busy = slices.ContainsFunc(m.Lower().Cells, func(c *network.Cell) bool {
			return len(slices.Collect(o.activeIn(c, In(Broadcasting)))) > 0
		})
	}
	if len(failure.Cells) > 0 || len(m.Cells) == 0 {
		o.facts.Failures = append(o.facts.Failures, failure)
	}
}

func (o *outages) onRestart(m *network.Message) {
	var emptied []*Lifecycle
	for _, c := range o.net.Learn(m).Cells {
		if o.echoes(m, o.state(c).restart) {
			continue
		}
		o.state(c).restart = m.Ref
		o.restarted[m.Lower().Number] = m.Ref
		for l := range o.activeIn(c, In(Broadcasting, Failed)) {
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
}

// awaitReload notes what is still due of that which a restart took, once the reload window has passed.
func (o *outages) awaitReload(m *network.Message, emptied []*Lifecycle) {
	if len(emptied) == 0 || o.net.Sight.After(m) < o.set.ReloadWindow {
		return
	}
	o.timers.set(m.At+o.set.ReloadWindow+1, func() {
		due := lists.Filter(emptied, func(l *Lifecycle) bool { return o.isStillDue(l, m) })
		if len(due) > 0 {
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
	if target, targeted := m.Node.Cells(); targeted {
		return o.net.Cells.RelayedInRange(target)
	}
	for _, restart := range lists.Filter(o.relayedRestarts, isRecent) {
		for i := range restart.Cells {
			cells = append(cells, o.net.ReportedCell(restart, i))
		}
	}
	return cells
}

package track

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
)

// stopsNothing knows an F1 cancel that selects no warning (TS 38.473 §8.5.2.3).
func (m *message) stopsNothing() bool {
	return m.Protocol == decode.F1AP && m.Lacks(decode.FieldNotification|decode.FieldCancelAll)
}

func (a *analysis) onCancel(m *message) {
	a.judgeCancel(m)
	a.awaitAnswer(m)
	r := m.round
	if m.stopsNothing() || r.isProbe() {
		return
	}
	a.targets = a.cancelTargets(a.targets[:0], m)
	a.announce(m, namedInCancel, a.targets)
	for _, c := range a.targets {
		if r.all || r.warning == nil {
			c.cancelAll = m.ref
		} else {
			a.life(c, r.warning).cancel = m.ref
		}
	}
	a.excuseUnsure(m)
}

// cancelTargets is covered, and also the cells that a write for the same area
// has shown to be in it.
func (a *analysis) cancelTargets(found []*cell, m *message) []*cell {
	r, n := m.round, m.node()
	if r.scope.isList() || r.all || r.warning == nil {
		return a.covered(found, m)
	}
	sameArea := func(l *life) bool {
		return l != nil && a.startedBy(l) != nil && a.startedBy(l).round.reached == r.reached && !r.reached.unknown
	}
	if m.hop() == hopCBC {
		for _, l := range r.warning.cbcLives {
			c := a.cellOf(l)
			if covers := a.coversFromCBC(m, c); covers == yes || covers == perhaps && (sameArea(l) || a.sameRoute(l, m)) {
				found = append(found, c)
			}
		}
		return found
	}
	reach := r.scope.reach(n)
	for _, c := range n.cells {
		if c.owner != n {
			continue
		}
		if covers := a.covers(r.scope, reach, c); covers == yes || covers == perhaps && sameArea(a.findLife(c, r.warning)) {
			found = append(found, c)
		}
	}
	return found
}

// sameRoute reports whether a Stop without a warning area goes to every
// tracking area that the write went to.
func (a *analysis) sameRoute(l *life, stop *message) bool {
	write := a.message(l.write)
	return write != nil && stop.round.scope.everywhere() && routedWithin(write, stop)
}

func routedWithin(write, stop *message) bool {
	route := stop.round.reached.areas
	return len(write.Route) > 0 && !slices.ContainsFunc(write.Route, func(area decode.Area) bool { return !route.has(area) })
}

// selected yields the lifecycles on air in a cell that a cancel is for.
func (a *analysis) selected(found []*life, request *message, c *cell) []*life {
	if r := request.round; !r.all && r.warning != nil {
		if l := a.findLife(c, r.warning); l != nil && l.state == Broadcasting {
			found = append(found, l)
		}
		return found
	}
	for l := range a.activeIn(c, in(Broadcasting)) {
		if l.start < request.ref {
			found = append(found, l)
		}
	}
	return found
}

func (a *analysis) onCancelResponse(m *message) {
	a.learn(m)
	request := m.partner
	if request != nil && request.stopsNothing() {
		a.judgeAimlessCancel(m)
		return
	}
	a.stop(m)
	if request == nil || !isLastAnswer(m) {
		return
	}
	a.judgeWrongSerial(m)
	a.targets = a.cancelTargets(a.targets[:0], request)
	var left []*life
	for _, c := range a.targets {
		left = a.selected(left, request, c)
	}
	// What began after the cancel, or may have made its last broadcast, was not there to stop.
	left = slices.DeleteFunc(left, func(l *life) bool { return a.startedAfter(l, request) || a.inLastPeriod(l, m.at) })
	for _, l := range left {
		a.apply(l, cancelLeftOut, m.cause())
	}
	a.judgeUncancelled(m, left)
}

func (a *analysis) startedAfter(l *life, request *message) bool {
	write := a.startedBy(l)
	return write != nil && write.ref > request.ref
}

// isLastAnswer reports whether a node has now answered a cancel, readably,
// through all its links. Only the first answer need list cells (TS 23.041
// §9.1.3.4.3).
func isLastAnswer(m *message) bool {
	readable := func(answer *message) bool {
		return answer != nil && answer.ref <= m.ref && (answer.Has(decode.FieldList) || answer.Lacks(decode.FieldList))
	}
	return readable(m) && !slices.ContainsFunc(m.partner.copies(), func(request *message) bool { return !readable(request.partner) })
}

// stop takes warnings off the air in the cells that a response or indication lists.
func (a *analysis) stop(m *message) {
	request, w := m.partner, a.warningOf(m)
	all := request != nil && request.round.all
	// A cancel that was cut short may have been a cancel-all.
	unsure := request != nil && !all && !request.Lacks(decode.FieldCancelAll)
	var miscounts []miscount
	var stopped []*cell
	for i := range m.Cells {
		c := a.reportedCell(m, i)
		var l *life
		switch {
		case all:
			for l := range a.activeIn(c, in(Broadcasting, Unknown, Accepted, CancelAccepted)) {
				if !a.startedAfter(l, request) && a.apply(l, listedCancelled, m.cause()) && a.multiHop {
					stopped = append(stopped, c)
				}
			}
			continue
		case w != nil && (!unsure || a.findLife(c, w) != nil):
			l = a.life(c, w)
		default:
			if l = a.soleWarning(c, m); l == nil {
				continue
			}
		}
		if wrong, found := a.checkCount(l, m, m.Count(i)); found {
			miscounts = append(miscounts, wrong)
		}
		if a.apply(l, listedCancelled, m.cause()) && a.multiHop {
			stopped = append(stopped, c)
		}
		if !l.is(hasCount) || m.Count(i) != 0 {
			l.broadcasts = m.Count(i)
			l.set(hasCount, true)
		}
	}
	a.judgeCounts(m, miscounts)
	a.judgeForwardingToDUs(m, stopped)
}

// soleWarning is what a cancel that names no warning has stopped in a cell. If
// several are on air, none is known to be any longer.
func (a *analysis) soleWarning(c *cell, m *message) *life {
	onAir := slices.Collect(a.activeIn(c, in(Broadcasting)))
	if len(onAir) == 1 && (m.partner != nil || m.Protocol == decode.W1AP) {
		return onAir[0]
	}
	for _, l := range onAir {
		a.apply(l, cancelAmbiguous, m.cause())
	}
	return nil
}

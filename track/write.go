package track

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
)

func (a *analysis) onWrite(m *message) {
	a.judgeWrite(m)
	a.awaitAnswer(m)
	r, w := m.round, m.round.warning
	if w == nil || r.test {
		return
	}
	a.targets = a.covered(a.targets[:0], m)
	known := len(a.targets)
	all := a.withConfirmed(a.targets, m)
	a.targets = all
	a.judgeHistory(m, all)

	a.announce(m, namedInWrite, all[:known])
	for _, c := range all {
		a.life(c, w).write = m.ref
	}
	a.excuseUnsure(m)
	if m == r.first() {
		a.closeLater(r)
	}
}

// withConfirmed adds the cells that the response will show the request to be for.
func (a *analysis) withConfirmed(targets []*cell, m *message) []*cell {
	response := m.response()
	if response == nil {
		return targets
	}
	for _, c := range targets {
		c.mark = m.ref
	}
	s := m.round.scope
	for i := range response.Cells {
		if c := a.reportedCell(response, i); c.mark != m.ref && (!s.isList() || s.ids.has(c.id)) {
			c.mark, targets = m.ref, append(targets, c)
		}
	}
	return targets
}

// announce makes a request's events: once for a list however many nodes get
// it, and once for a node however many links bring it.
func (a *analysis) announce(m *message, on input, covered []*cell) {
	r, why := m.round, m.cause()
	switch {
	case r.scope.isList() && m == r.first():
		covered, why.fromRound = r.scope.cells, true
	case r.scope.isList() || !m.isFirstCopy() || m.hop() == hopCBC && m != r.first():
		return
	}
	for _, c := range covered {
		if !r.all && r.warning != nil {
			a.apply(a.life(c, r.warning), on, why)
			continue
		}
		for l := range a.activeIn(c, in(Broadcasting, Failed, Accepted)) {
			a.apply(l, on, why)
		}
	}
}

func (a *analysis) onWriteResponse(m *message) {
	listed := a.learn(m)
	w := a.warningOf(m)
	if w == nil {
		return
	}
	a.judgeOutsiders(m)
	a.start(m, w, listed)
	switch {
	case m.Lacks(decode.FieldList):
		a.onEmptyResponse(m, w)
	case m.Has(decode.FieldList) && m.partner != nil:
		a.targets = a.covered(a.targets[:0], m.partner)
		missing := slices.DeleteFunc(a.targets, func(c *cell) bool { return c.mark == m.ref })
		a.applyAll(missing, w, leftOut, m.cause())
		a.judgeLeftOut(m, missing)
	}
}

func (a *analysis) applyAll(cells []*cell, w *warning, on input, why cause) {
	for _, c := range cells {
		a.apply(a.life(c, w), on, why)
	}
}

// start puts a warning on air in the cells that a response or indication lists.
func (a *analysis) start(m *message, w *warning, listed []*cell) {
	request := m.partner
	finish, replaces := finishOf(request, m.at), request != nil && request.Lacks(decode.FieldConcurrent)
	var ending, ousted []*life
	var fresh []*cell
	for _, c := range listed {
		l, on := a.life(c, w), listedCompleted
		if l.state == Finished && request != nil && a.startedBy(l) != nil && a.startedBy(l).round == request.round {
			continue // a pool's second copy, for a broadcast that is already over
		}
		if l.wentDown() {
			on = listedAfterOutage
		}
		running := l.state == Broadcasting
		if !running {
			l.sibs, c.failure = 0, 0
			l.set(isRetimed, false)
			if a.multiHop {
				fresh = append(fresh, c)
			}
		}
		newSIB := request != nil && request.SIB != 0 && l.sibs&sibBit(request.SIB) == 0
		if replaces && (!running || newSIB) {
			ousted = a.oust(ousted, c, l, m)
		}
		if a.apply(l, on, m.cause()); request == nil {
			continue
		}
		if running {
			a.noteRepeat(l, request)
		}
		if (!running || newSIB) && a.takeSchedule(l, m) && finish != 0 {
			ending = append(ending, l)
		}
	}
	if len(ending) > 0 && finish <= a.summary.End {
		a.schedule(finish, func() {
			for _, l := range ending {
				if a.finishTime(l) == finish {
					a.apply(l, ranOut, cause{at: finish, message: m})
				}
			}
		})
	}
	a.judgeDisplacement(m, ousted)
	a.judgeForwardingToDUs(m, fresh)
}

// startedBy is the request behind a lifecycle's latest time on air, or nil.
func (a *analysis) startedBy(l *life) *message {
	if l.start == 0 {
		return nil
	}
	return a.message(l.start).partner
}

// oust replaces the other warnings in a cell. On F1 and W1 a SIB replaces only
// its own type, so a warning lasts while its other SIB does.
func (a *analysis) oust(ousted []*life, c *cell, newcomer *life, m *message) []*life {
	sibs := m.partner.round.sibs
	for l := range a.activeIn(c, in(Broadcasting, Failed)) {
		if l == newcomer || sibs != nil && l.sibs&sibBit(m.partner.SIB) == 0 {
			continue
		}
		if sibs != nil && l.sibs&^*sibs != 0 {
			l.sibs &^= sibBit(m.partner.SIB)
		} else if a.apply(l, displaced, m.cause()) {
			ousted = append(ousted, l)
		}
	}
	c.overwritten = m.ref
	return ousted
}

// strays gives the listed cells that no node but n accounts for.
func (a *analysis) strays(r *round, n *node) []*cell {
	if !r.sought && r.scope.hop == hopCore {
		r.sought = true
		for _, c := range r.scope.cells {
			if a.holder(c) == nil {
				r.strays = append(r.strays, c)
			}
		}
	}
	if n == nil || n.identified() {
		return r.strays
	}
	// Cells that it reports only later are not yet known to be its own.
	later := slices.DeleteFunc(slices.Clone(n.cells), func(c *cell) bool { return c.nid != r.scope.nid || !r.scope.ids.has(c.id) })
	if len(later) == 0 {
		return r.strays
	}
	return append(later, r.strays...)
}

// takeStrays marks the cells that nobody has as not started, for the first
// node of a round that fails. It returns those that this changed.
func (a *analysis) takeStrays(m *message, w *warning) (taken []*cell) {
	r := m.partner.round
	strays := a.strays(r, m.node())
	if r.taken {
		strays = strays[:len(strays)-len(r.strays)]
	}
	r.taken = true
	for _, c := range strays {
		if a.apply(a.life(c, w), unclaimedLeftOut, m.cause()) {
			taken = append(taken, c)
		}
	}
	return taken
}

// closeLater settles the cells of a round for which no node will have spoken.
func (a *analysis) closeLater(r *round) {
	last, hop := r.last(), r.scope.hop
	if hop == hopDU || (!r.scope.isList() || hop != hopCore) && len(a.options.Inventory) == 0 {
		return
	}
	closing := last.at + a.timeout
	for _, m := range r.requests {
		if m.partner != nil {
			closing = max(closing, m.partner.at+1)
		}
	}
	why := cause{min(closing, max(a.summary.End, a.messages[len(a.messages)-1].at)), r.first(), true}
	a.schedule(why.at+1, func() {
		if hop == hopCore && last.watchedFor(a.timeout) {
			a.judgeStrays(r)
			for _, c := range r.scope.cells {
				// Unless a later request is what it waits for.
				if l := a.life(c, r.warning); l.latest <= last.ref {
					a.apply(l, unclaimed, why)
				}
			}
		}
		a.addAbsentees(r, why)
	})
}

package track

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
)

// awaitAnswer sets the timer for a request that will get none.
func (a *analysis) awaitAnswer(m *message) {
	if m.partner != nil || !m.watchedFor(a.timeout) {
		return
	}
	why := cause{at: m.at + a.timeout, message: m}
	a.schedule(why.at, func() {
		r := m.round
		var doubtful []*life
		answeredLater := slices.ContainsFunc(m.copies(), func(other *message) bool {
			return other.partner != nil && other.partner.at > why.at
		})
		switch {
		case answeredLater || r.test || r.isProbe() || m.hop() == hopCBC && r.accepted():
		case m.Kind == decode.WriteRequest && r.warning != nil:
			for _, c := range a.covered(nil, m) {
				l := a.life(c, r.warning)
				if later := a.message(l.write); later == nil || later.round == r || later.ref < m.ref {
					doubtful = append(doubtful, l)
				}
			}
		case m.Kind == decode.CancelRequest && !m.stopsNothing():
			for _, c := range a.cancelTargets(nil, m) {
				doubtful = a.selected(doubtful, m, c)
			}
			doubtful = slices.DeleteFunc(doubtful, func(l *life) bool { return a.startedAfter(l, m) })
		}
		on := writeUnanswered
		if m.Kind == decode.CancelRequest {
			on = cancelUnanswered
		}
		doubtful = slices.DeleteFunc(doubtful, func(l *life) bool { return !a.apply(l, on, why) })
		a.judgeSilence(m, a.cellsOf(doubtful))
	})
}

func (a *analysis) cellsOf(lives []*life) (cells []*cell) {
	for _, l := range lives {
		cells = append(cells, a.cellOf(l))
	}
	return cells
}

func (a *analysis) onError(m *message) {
	var cells []*cell
	if request := m.partner; request != nil && request.Kind == decode.WriteRequest {
		cells = a.refuse(m)
	}
	a.judgeError(m, cells)
}

// refuse marks the cells of a write that m turns down as not started.
func (a *analysis) refuse(m *message) []*cell {
	r := m.partner.round
	if r.warning == nil || r.test || m.hop() == hopCBC && r.mayBeAccepted() {
		return nil
	}
	cells := a.covered(nil, m.partner)
	a.applyAll(cells, r.warning, refused, m.cause())
	if m.hop() == hopCore && !m.node().identified() {
		cells = append(cells, a.takeStrays(m, r.warning)...)
	}
	return cells
}

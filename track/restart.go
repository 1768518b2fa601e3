package track

import (
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/decode"
)

// echoWindow is how long after one report of a restart or failure another
// through a different link counts as the same. TS 29.168 §4.3.3E.2 gives no time.
const echoWindow = int64(5 * time.Second)

func (a *analysis) echoes(m *message, earlier ref) bool {
	first := a.message(earlier)
	return first != nil && first.link != m.link && m.at-first.at <= echoWindow
}

func (a *analysis) onRestart(m *message) {
	var emptied []*life
	for _, c := range a.learn(m) {
		if a.echoes(m, c.restart) {
			continue
		}
		c.restart, m.node().restarted = m.ref, m.ref
		for l := range a.activeIn(c, in(Broadcasting, Failed)) {
			a.apply(l, namedInRestart, m.cause())
			l.endedAs = Lost
			l.set(isExcused, false)
			emptied = append(emptied, l)
		}
	}
	if m.hop() == hopCBC {
		a.noteCBCRestart(m)
	}
	if len(emptied) > 0 && m.watchedFor(a.window) {
		a.schedule(m.at+a.window+1, func() {
			a.judgeReload(m, slices.DeleteFunc(emptied, func(l *life) bool { return !a.owed(l, m) }))
		})
	}
}

// owed reports whether a lost warning is still due to its cell once the reload
// window has passed.
func (a *analysis) owed(l *life, restart *message) bool {
	c := a.cellOf(l)
	since := l.start
	if write := a.startedBy(l); write != nil {
		since = write.ref
	}
	cancelled := max(l.cancel, c.cancelAll) > since
	// Without its request, nothing shows that it was not about to end.
	request, finish := a.scheduledBy(l), a.finishTime(l)
	over := request == nil || finish != 0 && finish <= restart.at+a.window
	superseded := c.overwritten > restart.ref && request != nil && (c.hop != hopDU || request.Lacks(decode.FieldConcurrent))
	return l.state != Broadcasting && l.endedAs == Lost && l.write < restart.ref && !l.is(isExcused) &&
		!cancelled && !over && !superseded && !c.failed() && c.owner != nil
}

// excuseUnsure notes the lost warnings that a request may be for, where it is
// not known whether their cells lie in its area.
func (a *analysis) excuseUnsure(m *message) {
	r, n := m.round, m.node()
	if r.scope.isList() && !r.scope.unknown || r.scope.everywhere() && m.hop() != hopCBC {
		return
	}
	candidates := a.cbcRestartedCells(m)
	if restart := a.message(n.restarted); m.hop() != hopCBC && restart != nil && m.at-restart.at <= a.window {
		candidates = n.cells
	}
	for _, c := range candidates {
		covers := a.covers(r.scope, r.scope.reach(n), c)
		if m.hop() == hopCBC {
			covers = a.coversFromCBC(m, c)
		}
		if covers != perhaps {
			continue
		}
		if r.all || r.warning == nil {
			c.overwritten = m.ref
		} else if l := a.findLife(c, r.warning); l != nil {
			l.set(isExcused, true)
		}
	}
}

func (a *analysis) onFailure(m *message) {
	var down []*cell
	var silenced []*life
	for _, c := range a.learn(m) {
		if c.failed() && a.echoes(m, c.failure) {
			continue
		}
		c.failure, down = m.ref, append(down, c)
		for l := range a.activeIn(c, in(Broadcasting)) {
			a.apply(l, namedInFailure, m.cause())
			silenced = append(silenced, l)
		}
	}
	if len(down) > 0 || len(m.Cells) == 0 {
		a.judgeFailure(m, down, silenced)
	}
}

package missed

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// addOutages gives one miss to each cell that was on air and then was not, with its outages summed.
func (ms *misses) addOutages() {
	for _, s := range ms.joined.Stores() {
		var struck []*life.Lifecycle
		known := map[*life.Lifecycle]bool{}
		for _, l := range s.StepsWhere(isOutage) {
			if !known[l] && l.EverOnAir() && ms.decides(s, l) {
				known[l] = true
				struck = append(struck, l)
			}
		}
		steps := s.StepsOf(struck)
		for _, l := range struck {
			ms.addOutage(s, l, steps(l))
		}
	}
}

func isOutage(step *life.Step) bool {
	return step.Event == life.EventFailed || step.Event == life.EventLost || step.Input == life.ListedInReset || step.Event == life.EventUnconfirmed && step.Input == life.NotHeld
}

func (ms *misses) decides(s *life.Store, l *life.Lifecycle) bool {
	_, joined := ms.joined.Find(s.Cell(l).ID, s.Warning(l))
	return joined == l
}

func (ms *misses) addOutage(s *life.Store, l *life.Lifecycle, steps []*life.Step) {
	c, w := s.Cell(l), s.Warning(l)
	m := Miss{Warning: w, Cell: c, Node: ms.nodeOf(c), Reason: Outage, Certain: true}
	var began *life.Step
	var finish int64
	end := func(until int64, closing *network.Message) {
		over := ms.endOf(w, ms.Find(c, w), began.At, finish)
		if over != 0 && (until == 0 || over < until) {
			until, closing = over, nil
		}
		report, last := ms.net.Message(began.Message), cmp.Or(until, ms.net.End())
		if m.Message == nil {
			m.Message, m.Since = report, began.At
		}
		m.Until, m.Closing = until, closing
		m.Duration += max(0, last-began.At)
		// A hole may hide an earlier reload.
		reloaded := closing != nil && closing.RequestKind() == decode.WriteRequest && ms.set.WarningOf(closing) == w
		hidden := !reloaded && ms.net.Sight.Around(report.Lower(), false, began.At, last).Hides()
		m.Certain = m.Certain && !hidden && !ms.facts.LossIsUnproven(report) && began.Input != life.NotHeld
		began = nil
	}
	onAir, heard := false, int64(0)
	for _, step := range steps {
		message := ms.net.Message(step.Message)
		switch {
		case isOutage(step) && (onAir || began == nil && step.Input == life.ListedWhileFailed):
			began, onAir = new(*step), false
			if step.Input == life.NotHeld { // it ended unseen
				began.At = heard
			}
			if step.Input == life.ListedWhileFailed && m.Message == nil {
				m.Failure = ms.facts.ConfirmedDespite[l]
			}
		case step.Event == life.EventStarted, step.Event == life.EventReloaded:
			if began != nil {
				end(step.At, message)
			}
			onAir, heard, finish = true, step.At, ms.FinishFrom(ms.set.Of(message), step.At)
		case step.Event == life.EventContinued:
			heard = step.At
		case step.Input == life.ListedInReset: // which is no cancel
		case step.Event == life.EventCancelled, step.Event == life.EventReplaced, step.Event == life.EventFinished:
			if began != nil && began.Input != life.ListedInReset {
				end(step.At, message)
			}
			began, onAir = nil, false
		}
	}
	// Only a new write shows that what a RESET stopped was still due.
	if began != nil && began.Input != life.ListedInReset {
		end(0, nil)
	}
	if m.Message != nil {
		ms.all = append(ms.all, m)
	}
}

// close says for how long the warning ran without the cell.
func (ms *misses) close(m *Miss) {
	var l *life.Lifecycle
	if m.Cell != nil {
		l = ms.Find(m.Cell, m.Warning)
	}
	finish := int64(0)
	x := ms.set.Of(m.Message)
	if x != nil {
		finish = ms.FinishOf(x)
	}
	m.Until = ms.endOf(m.Warning, l, m.Since, finish)
	m.Duration = max(0, cmp.Or(m.Until, ms.net.End())-m.Since)
}

// endOf is when a warning was no longer due in a cell, or 0. The lifecycle may be nil.
func (ms *misses) endOf(w *exchange.Warning, l *life.Lifecycle, since, finish int64) (end int64) {
	consider := func(at int64) {
		if at != 0 && at >= since && at <= ms.net.End() && (end == 0 || at < end) {
			end = at
		}
	}
	consider(finish)
	consider(ms.stoppedAt(w))
	if l == nil {
		return end
	}
	for _, m := range ms.Enders(l) {
		consider(m.At)
	}
	return end
}

// stoppedAt is the time of the first of the cancels that no write follows, on the top hop, or 0.
func (ms *misses) stoppedAt(w *exchange.Warning) int64 {
	at, known := ms.ends[w]
	for h := network.CBC; !known && h < network.Hops; h++ {
		for _, round := range slices.Backward(w.Rounds[h]) {
			known = true
			if round.Kind != decode.CancelRequest {
				break
			}
			at = round.First().Request.At
		}
	}
	lists.Put(&ms.ends, w, at)
	return at
}

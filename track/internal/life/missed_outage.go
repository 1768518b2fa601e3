package life

import (
	"cmp"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// addOutages gives one miss to each cell that was on air and then was not, with its outages summed.
func (ms *misses) addOutages(facts *Facts) {
	for _, s := range [...]*Store{ms.joined.lives, ms.joined.patches} {
		var struck []*Lifecycle
		steps := map[*Lifecycle][]*Step{}
		for _, l := range s.stepsWhere(isOutage) {
			if _, known := steps[l]; !known && l.EverOnAir() && ms.decides(s, l) {
				steps[l] = nil
				struck = append(struck, l)
			}
		}
		if len(struck) == 0 {
			continue
		}
		for step, l := range s.Events() {
			if own, wanted := steps[l]; wanted {
				steps[l] = append(own, step)
			}
		}
		for _, l := range struck {
			ms.addOutage(s, l, steps[l], facts)
		}
	}
}

func isOutage(step *Step) bool {
	return step.Event == EventFailed || step.Event == EventLost || step.Input == ListedInReset || step.Event == EventUnconfirmed && step.Input == NotHeld
}

func (ms *misses) decides(s *Store, l *Lifecycle) bool {
	_, joined := ms.joined.find(s.Cell(l).ID, s.Warning(l))
	return joined == l
}

func (ms *misses) addOutage(s *Store, l *Lifecycle, steps []*Step, facts *Facts) {
	c, w := s.Cell(l), s.Warning(l)
	m := Miss{Warning: w, Cell: c, Node: ms.net.Holder(c), Reason: Outage, Certain: true}
	if c.Ownership == network.Relayed {
		m.Node = ms.net.BaseStation(c.ID)
	}
	var began *Step
	var finish int64
	end := func(until int64, closing *network.Message) {
		if over := ms.endOf(w, ms.Find(c, w), began.At, finish); over != 0 && (until == 0 || over < until) {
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
		m.Certain = m.Certain && !hidden && !facts.LossIsUnproven(report) && began.Input != NotHeld
		began = nil
	}
	onAir, heard := false, int64(0)
	for _, step := range steps {
		message := ms.net.Message(step.Message)
		switch {
		case isOutage(step) && (onAir || began == nil && step.Input == ListedWhileFailed):
			began, onAir = new(*step), false
			if step.Input == NotHeld { // it ended unseen
				began.At = heard
			}
			if step.Input == ListedWhileFailed && m.Message == nil {
				m.Failure = facts.confirmedDespite[l]
			}
		case step.Event == EventStarted, step.Event == EventReloaded:
			if began != nil {
				end(step.At, message)
			}
			onAir, heard, finish = true, step.At, ms.finishOf(ms.set.Of(message), step.At)
		case step.Event == EventContinued:
			heard = step.At
		case step.Input == ListedInReset: // which is no cancel
		case step.Event == EventCancelled, step.Event == EventReplaced, step.Event == EventFinished:
			if began != nil && began.Input != ListedInReset {
				end(step.At, message)
			}
			began, onAir = nil, false
		}
	}
	// Only a new write shows that what a RESET stopped was still due.
	if began != nil && began.Input != ListedInReset {
		end(0, nil)
	}
	if m.Message != nil {
		ms.all = append(ms.all, m)
	}
}

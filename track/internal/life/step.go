package life

import (
	"iter"
	"slices"

	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Cause is when and why lifecycles change.
type Cause struct {
	At int64
	// Message states it, or is what it is inferred from.
	Message network.Ref
	// FromRound is set if that speaks of a whole list, not of the cell's own node.
	FromRound bool
}

func causedBy(m *network.Message) Cause { return Cause{At: m.At, Message: m.Ref} }

// Step is one transition, of lifecycles whose numbers follow each other, as
// those of one list mostly do.
type Step struct {
	At          int64
	Message     network.Ref
	first, last int32
	Input       Input
	Event       Event
	FromRound   bool
}

// apply is the one place where a state changes. It reports whether the input
// had any effect.
func (s *Store) apply(l *Lifecycle, on Input, why Cause) bool {
	t := next[on][l.State]
	if t == nil {
		return false
	}
	step := s.record(l, on, t.event, why)
	if t.to == unchanged {
		return true
	}
	// What was only taken to have ended was on air until its cancel after all.
	stillToEnd := l.end == 0 || l.EndedAs == CancelAccepted || l.EndedAs == Unknown
	switch {
	case l.State == Broadcasting, t.to == Cancelled && stillToEnd:
		l.end, l.EndedAs = step, t.to
	case t.to == Unknown && l.EndedAs == CancelAccepted:
		l.EndedAs = Unknown
	case t.to == Broadcasting:
		s.beginSpell(l, why.Message)
	}
	l.State, l.latest = t.to, step
	if mayBeOnAir.Has(l.State) && !l.is(isActive) {
		c := s.stateOf(l)
		l.nextActive, c.active = c.active, l.number
		l.set(isActive, true)
	}
	return true
}

func (s *Store) applyAll(cells []*network.Cell, w *exchange.Warning, on Input, why Cause) {
	for _, c := range cells {
		s.apply(s.ensure(c, w), on, why)
	}
}

func (s *Store) beginSpell(l *Lifecycle, confirmation network.Ref) {
	if l.start != 0 {
		lists.Put(&s.earlier, l.number, pastSpells{s.FirstStart(l).Ref, s.OnAir(l, 0)})
		l.set(isResumed, true)
	}
	l.start, l.end, l.EndedAs = confirmation, 0, Unseen
	l.set(hasCount, false)
}

// record adds l to the latest step if it continues that, and returns the step's number.
func (s *Store) record(l *Lifecycle, on Input, event Event, why Cause) int32 {
	step := s.step
	if step == nil || step.last != l.number-1 || step.Input != on || step.Event != event || why != (Cause{step.At, step.Message, step.FromRound}) {
		step, _ = s.steps.Add()
		step.At, step.Message, step.FromRound, step.first, step.Input, step.Event = why.At, why.Message, why.FromRound, l.number, on, event
		s.step = step
	}
	step.last = l.number
	return s.steps.Len()
}

// Events yields the timeline in order.
func (s *Store) Events() iter.Seq2[*Step, *Lifecycle] {
	return s.StepsWhere(func(step *Step) bool { return step.Event != Silent })
}

// StepsWhere yields some steps in order, with each lifecycle that took them.
func (s *Store) StepsWhere(wanted func(*Step) bool) iter.Seq2[*Step, *Lifecycle] {
	return s.unfoldSteps(func(yield func(*Step, *Lifecycle) bool) {
		for step := range s.steps.All() {
			if !wanted(step) {
				continue
			}
			for number := step.first; number <= step.last; number++ {
				if !yield(step, s.lives.At(number)) {
					return
				}
			}
		}
	})
}

// StepsOf gathers the steps of some lifecycles in one pass, and returns what gives them.
func (s *Store) StepsOf(lives []*Lifecycle) func(*Lifecycle) []*Step {
	steps := make(map[int32][]*Step, len(lives))
	for _, l := range lives {
		steps[l.number] = nil
	}
	for step := range s.steps.All() {
		for number := step.first; number <= step.last && len(lives) > 0; number++ {
			if own, wanted := steps[number]; wanted {
				steps[number] = append(own, step)
			}
		}
	}
	return func(l *Lifecycle) []*Step { return slices.Clip(steps[l.number]) }
}

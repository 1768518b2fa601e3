package life

import (
	"cmp"
	"iter"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Joined has one lifecycle for each cell and warning, whatever hops it is on.
// The hop nearest the air decides wherever it saw a step, and what another
// confirmed counts where it did not.
type Joined struct {
	lives *Store
	// patches has a lifecycle anew for each to which another hop adds something.
	patches *Store
	patched map[*Lifecycle]*Lifecycle
}

// versions are the lifecycles of one cell and warning, from the lowest hop up.
type versions []*Lifecycle

func (s *Store) versionsOf(id decode.Cell, w *exchange.Warning, into versions) versions {
	for h := network.Hops; h > 0; h-- {
		l := s.Find(s.net.Cells.OnHop(id, w.NID, h-1), w)
		if l != nil && l.State != Unseen {
			into = append(into, l)
		}
	}
	return into
}

// lowest yields the lifecycles that no hop nearer the air has too.
func (s *Store) lowest() iter.Seq[*Lifecycle] {
	return func(yield func(*Lifecycle) bool) {
		relayed := s.net.HasRelays()
		for l := range s.Where(func(l *Lifecycle) bool { return l.State != Unseen }) {
			if (!relayed || s.isLowest(l)) && !yield(l) {
				return
			}
		}
	}
}

func (s *Store) isLowest(l *Lifecycle) bool {
	var room [network.Hops]*Lifecycle
	all := s.versionsOf(s.Cell(l).ID, s.Warning(l), room[:0])
	return len(all) == 0 || s.Cell(all[0]).Hop <= s.Cell(l).Hop
}

// All yields the lifecycles in order of their first step, each with the store that resolves it.
func (j *Joined) All() iter.Seq2[*Store, *Lifecycle] {
	return func(yield func(*Store, *Lifecycle) bool) {
		for l := range j.lives.lowest() {
			if !yield(j.resolve(l)) {
				return
			}
		}
	}
}

// Group is some lifecycles that are alike: one of them, and the cells of all.
type Group struct {
	Store *Store
	Life  *Lifecycle
	Cells []*network.Cell
}

// Groups is All for a caller that only counts. Each is valid until the next.
func (j *Joined) Groups() iter.Seq[Group] {
	return func(yield func(Group) bool) {
		if j.lives.net.HasRelays() { // another hop may tell them apart
			single := make([]*network.Cell, 1)
			for s, l := range j.All() {
				single[0] = s.Cell(l)
				if !yield(Group{s, l, single}) {
					return
				}
			}
			return
		}
		for l, cells := range j.lives.Groups() {
			if l.State != Unseen && !yield(Group{j.lives, l, cells}) {
				return
			}
		}
	}
}

func (j *Joined) resolve(l *Lifecycle) (*Store, *Lifecycle) {
	if len(j.patched) > 0 && j.patched[l] != nil {
		return j.patches, j.patched[l]
	}
	return j.lives, l
}

// Find gives the lifecycle of a warning in a cell, or nil.
func (j *Joined) Find(id decode.Cell, w *exchange.Warning) (*Store, *Lifecycle) {
	all := j.lives.versionsOf(id, w, nil)
	if len(all) == 0 {
		return nil, nil
	}
	return j.resolve(all[0])
}

func join(s *Store) *Joined {
	j := &Joined{lives: s, patches: &Store{set: s.set, net: s.net, isJoined: true}}
	if !s.net.HasRelays() {
		return j
	}
	var disputed []versions
	var all versions
	for l := range s.lowest() {
		all = s.versionsOf(s.Cell(l).ID, s.Warning(l), all[:0])
		if len(all) > 1 && slices.ContainsFunc(all[1:], l.mayLearnFrom) {
			disputed = append(disputed, slices.Clone(all))
		}
	}
	steps := s.StepsOf(slices.Concat(disputed...))
	for _, all := range disputed {
		j.patch(all, steps)
	}
	return j
}

func (l *Lifecycle) mayLearnFrom(upper *Lifecycle) bool {
	return upper.EverOnAir() && !l.EverOnAir() || upper.is(isResumed) && !l.is(isResumed) ||
		upper.State != l.State && !In(Pending, Accepted, CancelAccepted, Unknown).Has(upper.State)
}

// patch replays the steps of the lowest hop, and those of the others that it did not see.
func (j *Joined) patch(all versions, steps func(*Lifecycle) []*Step) {
	s, lowest := j.lives, all[0]
	merged := steps(lowest)
	for _, upper := range all[1:] {
		below := merged
		for _, step := range steps(upper) {
			if s.adds(step, lowest, below) {
				merged = append(slices.Clip(merged), step)
			}
		}
	}
	if len(merged) == len(steps(lowest)) {
		return
	}
	slices.SortStableFunc(merged, func(x, y *Step) int { return cmp.Compare(s.when(x), s.when(y)) })
	l := j.patches.ensure(s.Cell(lowest), s.Warning(lowest))
	for _, step := range merged {
		on, why := step.Input, Cause{At: step.At, Message: step.Message, FromRound: step.FromRound}
		switch {
		case on == ListedCompleted || on == ListedAfterOutage:
			on = l.confirmation()
		case step.Event == EventFinished && step.Message < l.start:
			continue // of a time on air that the other hop did not see end
		case l.EverOnAir():
			// A time on air is measured by one clock.
			why.At += s.when(step) - step.At + s.Start(l).At - s.set.Relays.When(s.Start(l))
		}
		j.patches.apply(l, on, why)
	}
	for _, each := range slices.Backward(all) {
		l.write, l.cancel = cmp.Or(each.write, l.write), cmp.Or(each.cancel, l.cancel)
		if each.is(hasCount) && l.State == Cancelled {
			l.broadcasts = each.broadcasts
			l.set(hasCount, true)
		}
	}
	lists.Put(&j.patched, lowest, l)
}

// when is a step's time in common time.
func (s *Store) when(step *Step) int64 {
	return s.set.Relays.Common(s.net.Message(step.Message).Link, step.At)
}

// settles has, for each input of an upper hop that can count, those of a lower
// hop that tell of the same step.
var settles = map[Input][]Input{
	ListedCompleted:   {ListedCompleted, ListedAfterOutage, LeftOut, Refused, NeverAsked},
	ListedAfterOutage: {ListedCompleted, ListedAfterOutage, LeftOut, Refused, NeverAsked},
	LeftOut:           {ListedCompleted, ListedAfterOutage, LeftOut, Refused, NeverAsked, WriteUnanswered},
	ListedCancelled:   {ListedCancelled, CancelLeftOut},
	NamedInFailure:    {NamedInFailure},
	NamedInRestart:    {NamedInRestart},
	Displaced:         {Displaced},
	RanOut:            {RanOut},
	PrimaryOver:       {PrimaryOver},
}

// adds reports whether a step of an upper hop tells of something that the hops below did not see.
func (s *Store) adds(step *Step, lowest *Lifecycle, below []*Step) bool {
	same, counts := settles[step.Input]
	if !counts {
		return false
	}
	link := s.net.Message(s.Latest(lowest).Message).Link
	seen := slices.ContainsFunc(below, func(other *Step) bool {
		m := s.net.Message(other.Message)
		near := network.Distance(s.when(other), s.when(step)) <= s.set.Timeout || s.set.Relays.Unsure(m.Link)
		return slices.Contains(same, other.Input) && near && !leavesOpen(other, m)
	})
	switch {
	case seen:
		return false
	case step.Event == EventFinished || step.Event == EventReplaced:
		// What is only inferred counts where the same hop saw the start.
		return !lowest.EverOnAir() || lowest.wentDown()
	case step.Input == ListedCancelled && lowest.State == Broadcasting && link.Cells == network.Addressed:
		// A CU's word does not stop a cell whose DU was evidently told nothing.
		at := s.set.Relays.On(link, s.net.Message(step.Message))
		return s.net.Sight.Of(link.Downward(), at-s.set.Timeout, at+s.set.Timeout).Hides()
	}
	return true
}

// leavesOpen knows the answers without a list that do not rule a success out: a
// DU need give none, and a base station gives one only to the first MME that cancels.
func leavesOpen(step *Step, answer *network.Message) bool {
	return step.Input == LeftOut && SaysNothing(answer) ||
		step.Input == CancelLeftOut && answer.Link.Cells == network.Picked && answer.Lacks(decode.FieldList)
}

// SaysNothing knows a confirmation without the list that is optional on its protocol.
func SaysNothing(answer *network.Message) bool {
	return answer.Link.ListOptional && answer.Lacks(decode.FieldList)
}

// Stores are those that resolve its lifecycles.
func (j *Joined) Stores() [2]*Store { return [2]*Store{j.lives, j.patches} }

package life

import (
	"iter"
	"maps"
	"slices"

	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Store holds the lifecycles and their steps.
type Store struct {
	set   *exchange.Set
	net   *network.Network
	lives lists.Slab[Lifecycle]
	// states has those of the cells that need one, and places where, by the cell's number.
	states lists.Slab[cellState]
	places []int32
	steps  lists.Slab[Step]
	// found is the lifecycle that was last looked up, and step the latest step.
	found int32
	step  *Step
	// crowded finds the lifecycles of cells that have many.
	crowded map[lifeKey]int32
	// retimed has the confirmation of a second SIB, where its schedule holds.
	retimed map[int32]*network.Message
	// earlier sums up the times on air before the latest.
	earlier map[int32]pastSpells
	// relayed has, for each warning, its lifecycles behind relays.
	relayed map[*exchange.Warning][]*Lifecycle
	// copies has the lifecycles of hidden cells, by the number of the one that stands
	// for them. A store that isJoined has one for each cell itself.
	copies   lists.Slab[[]Lifecycle]
	isJoined bool
}

type lifeKey struct{ cell, warning int32 }

type pastSpells struct {
	firstStart network.Ref
	onAir      int64
}

// snapshot is a copy that later steps do not change.
func (s *Store) snapshot() *Store {
	return &Store{
		set: s.set, net: s.net, lives: s.lives.Clone(), states: s.states.Clone(), places: slices.Clone(s.places), steps: s.steps,
		crowded: maps.Clone(s.crowded), retimed: maps.Clone(s.retimed), earlier: maps.Clone(s.earlier),
	}
}

// Where yields some lifecycles, in order of their first step. Those that are
// alike are picked together.
func (s *Store) Where(wanted func(*Lifecycle) bool) iter.Seq[*Lifecycle] {
	return func(yield func(*Lifecycle) bool) {
		for l := range s.lives.All() {
			if !wanted(l) {
				continue
			}
			likes := s.likes(l)
			more := yield(l)
			for i := 0; more && i < len(likes); i++ {
				more = yield(&likes[i])
			}
			if !more {
				return
			}
		}
	}
}

// Cell is the cell of a lifecycle.
func (s *Store) Cell(l *Lifecycle) *network.Cell { return s.net.Cells.At(l.cell) }

// Warning is the warning of a lifecycle.
func (s *Store) Warning(l *Lifecycle) *exchange.Warning { return s.set.Warnings[l.warning] }

// Latest is the step of its last change of state. It must not be Unseen.
func (s *Store) Latest(l *Lifecycle) *Step { return s.steps.At(l.latest) }

// Write is the latest write request that covered it, or nil.
func (s *Store) Write(l *Lifecycle) *network.Message { return s.net.Message(l.write) }

// Start is the confirmation that began its latest time on air, or nil.
func (s *Store) Start(l *Lifecycle) *network.Message { return s.net.Message(l.start) }

// FirstStart is the confirmation that began its first time on air, or nil.
func (s *Store) FirstStart(l *Lifecycle) *network.Message {
	if l.is(isResumed) {
		return s.net.Message(s.earlier[l.number].firstStart)
	}
	return s.Start(l)
}

// Ended is when its latest time on air ended, or 0.
func (s *Store) Ended(l *Lifecycle) int64 {
	if l.end == 0 {
		return 0
	}
	return s.steps.At(l.end).At
}

// OnAir sums its times on air. One that goes on counts up to now.
func (s *Store) OnAir(l *Lifecycle, now int64) (total int64) {
	if l.start == 0 {
		return 0
	}
	if l.is(isResumed) {
		total = s.earlier[l.number].onAir
	}
	return total + max(0, s.OnAirUntil(l, now)-s.Start(l).At)
}

// OnAirUntil is the last moment up to now at which it is known to be on air.
func (s *Store) OnAirUntil(l *Lifecycle, now int64) int64 {
	if l.State != Broadcasting {
		return s.Ended(l)
	}
	return max(now, s.Start(l).At)
}

func (s *Store) state(c *network.Cell) *cellState {
	if int(c.Number) >= len(s.places) {
		s.places = append(s.places, make([]int32, int(s.net.Cells.Len())+1-len(s.places))...)
	}
	place := &s.places[c.Number]
	if *place == 0 {
		_, *place = s.states.Add()
	}
	return s.states.At(*place)
}

// stateOf is that of a lifecycle's cell, or of the one that stands for it.
func (s *Store) stateOf(l *Lifecycle) *cellState {
	return s.states.At(s.places[s.lives.At(l.number).cell])
}

// fewLives is how many lifecycles of a cell are searched one by one.
const fewLives = 8

// Find gives the lifecycle of a warning in a cell, or nil. The cell may be nil.
func (s *Store) Find(c *network.Cell, w *exchange.Warning) *Lifecycle {
	if c == nil {
		return nil
	}
	// The lifecycles of a list follow each other, and are asked for in that order again.
	if s.found < s.lives.Len() {
		l := s.lives.At(s.found + 1)
		if l.cell == c.Number && l.warning == w.Number {
			s.found++
			return l
		}
	}
	l := s.search(c, w)
	if l != nil {
		s.found = l.number
	}
	return l
}

func (s *Store) search(c *network.Cell, w *exchange.Warning) *Lifecycle {
	if int(c.Number) >= len(s.places) || s.places[c.Number] == 0 {
		return s.findHidden(c, w)
	}
	state := s.states.At(s.places[c.Number])
	if w.Number > state.highest || state.recent == 0 {
		return nil
	}
	recent := s.lives.At(state.recent)
	if recent.warning == w.Number {
		return recent
	}
	number := state.lives
	if state.lifeCount > fewLives {
		number = s.crowded[lifeKey{c.Number, w.Number}]
	}
	for number != 0 {
		l := s.lives.At(number)
		if l.warning == w.Number {
			state.recent = number
			return l
		}
		number = l.next
	}
	return nil
}

// ensure is Find, and adds the lifecycle if it is new.
func (s *Store) ensure(c *network.Cell, w *exchange.Warning) *Lifecycle {
	known := s.Find(c, w)
	if known != nil {
		return known
	}
	state := s.state(c)
	l, number := s.lives.Add()
	l.number, l.cell, l.warning, l.next = number, c.Number, w.Number, state.lives
	state.lives, state.recent, s.found = number, number, number
	state.lifeCount++
	state.highest = max(state.highest, w.Number)
	switch {
	case state.lifeCount == fewLives+1:
		for each := number; each != 0; each = s.lives.At(each).next {
			lists.Put(&s.crowded, lifeKey{c.Number, s.lives.At(each).warning}, each)
		}
	case state.lifeCount > fewLives:
		s.crowded[lifeKey{c.Number, w.Number}] = number
	}
	if c.Ownership == network.Relayed {
		lists.AppendTo(&s.relayed, w, l)
	}
	return l
}

var mayBeOnAir = In(Broadcasting, Failed, Unknown, Accepted, CancelAccepted)

// activeIn yields a cell's lifecycles that are in one of some states, all of
// which are in mayBeOnAir. It drops those that no longer are from the list.
func (s *Store) activeIn(c *network.Cell, wanted StateSet) iter.Seq[*Lifecycle] {
	return func(yield func(*Lifecycle) bool) {
		place := &s.state(c).active
		for *place != 0 {
			l := s.lives.At(*place)
			if !mayBeOnAir.Has(l.State) || l.State == CancelAccepted && l.EndedAs != CancelAccepted {
				*place = l.nextActive
				l.set(isActive, false)
				continue
			}
			if wanted.Has(l.State) && !yield(l) {
				return
			}
			place = &l.nextActive
		}
	}
}

// otherSerials gives what is in some states in a cell under w's identifier and
// another serial number.
func (s *Store) otherSerials(c *network.Cell, w *exchange.Warning, wanted StateSet) (found []*Lifecycle) {
	for l := range s.activeIn(c, wanted) {
		if l.warning != w.Number && s.Warning(l).ID == w.ID {
			found = append(found, l)
		}
	}
	return found
}

// onAirIn gives what is on air in some cells.
func (s *Store) onAirIn(cells []*network.Cell) (found []*Lifecycle) {
	for _, c := range cells {
		found = slices.AppendSeq(found, s.activeIn(c, In(Broadcasting)))
	}
	return found
}

// Enders gives the latest messages after which a lifecycle is no longer due: its
// cancel, a cancel-all, and the confirmation of a warning that displaces it.
func (s *Store) Enders(l *Lifecycle) []*network.Message {
	state := s.stateOf(l)
	enders := []*network.Message{s.net.Message(l.cancel), s.net.Message(state.cancelAll)}
	if m := s.net.Message(state.overwritten); m != nil && s.set.WarningOf(m) != s.Warning(l) {
		enders = append(enders, m)
	}
	return slices.DeleteFunc(enders, func(m *network.Message) bool { return m == nil })
}

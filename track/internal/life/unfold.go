package life

import (
	"iter"
	"slices"

	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Of cells that are alike, the replay sees only the first (network.Fold). Its
// readers see them all: the facts are unfolded at its end, and a lifecycle when it
// is first asked for.

// likes gives the copies of a lifecycle for the hidden cells.
func (s *Store) likes(l *Lifecycle) []Lifecycle {
	cells := s.Cell(l).Alike()
	if cells == nil || s.isJoined {
		return nil
	}
	copies := s.copies.GrowTo(l.number)
	if *copies == nil {
		*copies = slices.Repeat([]Lifecycle{*l}, len(cells)-1)
		for i, c := range cells[1:] {
			(*copies)[i].cell = c.Number
		}
	}
	return *copies
}

// findHidden is Find for a cell of which the replay knows nothing.
func (s *Store) findHidden(c *network.Cell, w *exchange.Warning) *Lifecycle {
	cells := c.Alike()
	if cells == nil || c == cells[0] || s.isJoined {
		return nil
	}
	l := s.Find(cells[0], w)
	if l == nil {
		return nil
	}
	return &s.likes(l)[c.Number-cells[1].Number]
}

// Groups yields one lifecycle for all that are alike, with their cells, which are
// valid until the next.
func (s *Store) Groups() iter.Seq2[*Lifecycle, []*network.Cell] {
	return func(yield func(*Lifecycle, []*network.Cell) bool) {
		single := make([]*network.Cell, 1)
		for l := range s.lives.All() {
			single[0] = s.Cell(l)
			cells := single[0].Alike()
			if cells == nil {
				cells = single
			}
			if !yield(l, cells) {
				return
			}
		}
	}
}

// taking is a step of one lifecycle.
type taking struct {
	step *Step
	life *Lifecycle
}

// isBeside reports whether the same cause takes another lifecycle of the same cell a step on.
func (t taking) isBeside(step *Step, l *Lifecycle) bool {
	return l != t.life && l.cell == t.life.cell && step.Message == t.step.Message && step.At == t.step.At
}

// unfoldSteps gives each hidden cell in turn what one cause did to the first.
func (s *Store) unfoldSteps(folded iter.Seq2[*Step, *Lifecycle]) iter.Seq2[*Step, *Lifecycle] {
	return func(yield func(*Step, *Lifecycle) bool) {
		var run []taking
		repeat := func() bool {
			for i := 0; len(run) > 0 && i < len(s.likes(run[0].life)); i++ {
				for _, t := range run {
					if !yield(t.step, &s.likes(t.life)[i]) {
						return false
					}
				}
			}
			run = run[:0]
			return true
		}
		for step, l := range folded {
			ended := len(run) > 0 && !run[0].isBeside(step, l)
			if ended && !repeat() || !yield(step, l) {
				return
			}
			run = append(run, taking{step, l})
		}
		repeat()
	}
}

// unfold must know each fact that can have a base station's cells.
func (f *Facts) unfold() {
	for i := range f.Rewrites {
		unfoldBy(&f.Rewrites[i].Priors, func(p *Prior) **network.Cell { return &p.Cell })
		unfoldBy(&f.Rewrites[i].SameText, func(p *Prior) **network.Cell { return &p.Cell })
	}
	for i := range f.Placements {
		unfoldCells(&f.Placements[i].Cells)
	}
	for i := range f.Silences {
		unfoldCells(&f.Silences[i].Cells)
	}
	for i := range f.Shortfalls {
		unfoldCells(&f.Shortfalls[i].Cells)
		unfoldCells(&f.Shortfalls[i].Failed)
	}
	for m, cells := range f.Refusals {
		unfoldCells(&cells)
		f.Refusals[m] = cells
	}
	for i := range f.Failures {
		unfoldCells(&f.Failures[i].Cells)
		unfoldSpells(&f.Failures[i].Spells)
	}
	for i := range f.Unreached {
		unfoldCells(&f.Unreached[i].Cells)
	}
	for _, cut := range f.Cuts {
		unfoldCells(&cut.Cells)
		unfoldSpells(&cut.OnAir)
	}
	for _, changes := range [...][]Change{f.Replacements, f.Unstopped, f.OtherSerials, f.Outlived, f.Losses} {
		for i := range changes {
			unfoldSpells(&changes[i].Spells)
		}
	}
}

func unfoldCells(cells *[]*network.Cell) {
	unfoldBy(cells, func(c **network.Cell) **network.Cell { return c })
}

func unfoldSpells(spells *[]Spell) {
	unfoldBy(spells, func(s *Spell) **network.Cell { return &s.Cell })
}

// unfoldBy repeats the items of a cell for each that is alike to it.
func unfoldBy[T any](items *[]T, cellOf func(*T) **network.Cell) {
	var unfolded []T
	for rest := *items; len(rest) > 0; {
		first, size := *cellOf(&rest[0]), 1
		for size < len(rest) && *cellOf(&rest[size]) == first {
			size++
		}
		cells := first.Alike()
		if cells == nil {
			cells = []*network.Cell{first}
		}
		unfolded = slices.Grow(unfolded, size*len(cells))
		for _, c := range cells {
			for _, item := range rest[:size] {
				unfolded = append(unfolded, item)
				*cellOf(&unfolded[len(unfolded)-1]) = c
			}
		}
		rest = rest[size:]
	}
	*items = unfolded
}

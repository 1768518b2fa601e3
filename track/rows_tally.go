package track

import (
	"cmp"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

const examplesOfState = 12

// tally sums up the lifecycles of one warning.
type tally struct {
	cells, confirmed [network.Hops]int
	groupsOnAir      int

	// These count each cell once, whatever hops it is on.
	byState      [life.States]int
	examples     map[State][]string
	starts       []confirmation
	everOnAir    int
	perhapsOnAir int
	lastOnAir    int64
	// areas are those of the confirmed cells, with repeats.
	areas       []decode.Area
	generations generations
	// kept is set if the filter keeps any.
	kept bool
}

// confirmation is a time, and how many cells first went on air then.
type confirmation struct {
	at    int64
	cells int
}

// tallyWarnings gives a tally for each warning, by its number.
func (r *Report) tallyWarnings() []tally {
	tallies := make([]tally, len(r.set.Warnings))
	lives := r.story.Snapshot
	for l, cells := range lives.Groups() {
		if l.State == life.Unseen {
			continue
		}
		t, hop := &tallies[l.WarningNumber()], cells[0].Hop
		t.cells[hop] += len(cells)
		if l.EverOnAir() {
			t.confirmed[hop] += len(cells)
			t.groupsOnAir++
		}
	}
	for g := range r.story.Cells.Groups() {
		t := &tallies[g.Life.WarningNumber()]
		t.add(g, r.present())
		t.kept = t.kept || r.keep.anyOf(g)
	}
	return tallies
}

func (t *tally) add(g life.Group, now int64) {
	lives, l, first, size := g.Store, g.Life, g.Cells[0], len(g.Cells)
	t.generations.add(first, l, size)
	for _, c := range g.Cells[:min(size, max(0, examplesOfState-t.byState[l.State]))] {
		lists.AppendTo(&t.examples, State(l.State), c.ID.Name(lives.Warning(l).NID))
	}
	t.byState[l.State] += size
	if l.State == life.Unknown && l.EndedAs == life.Unknown && lives.Latest(l).Input != life.NotHeld {
		t.perhapsOnAir += size
	}
	if !l.EverOnAir() {
		return
	}
	t.everOnAir += size
	if t.areas == nil || t.areas[len(t.areas)-1] != first.Area {
		t.areas = append(t.areas, first.Area)
	}
	t.lastOnAir = max(t.lastOnAir, lives.OnAirUntil(l, now))
	at := lives.FirstStart(l).At
	if t.starts == nil {
		const most = 1 << 15 // as one answer may confirm a great many
		t.starts = make([]confirmation, 0, min(t.groupsOnAir, most))
	}
	if len(t.starts) == 0 || t.starts[len(t.starts)-1].at != at {
		t.starts = lists.AppendDoubling(t.starts, confirmation{at: at})
	}
	t.starts[len(t.starts)-1].cells += size
}

// fill needs the row's Requested.
func (t *tally) fill(row *WarningRow) {
	row.Confirmed, row.PerhapsOnAir, row.Examples = t.everOnAir, t.perhapsOnAir, t.examples
	row.Generations = t.generations.rows()
	row.ByState = map[State]int{}
	for s, n := range t.byState {
		row.Cells += n
		if n > 0 {
			row.ByState[State(s)] = n
		}
	}
	if t.everOnAir == 0 {
		return
	}
	slices.SortFunc(t.starts, func(x, y confirmation) int { return cmp.Compare(x.at, y.at) })
	row.FirstOnAir, row.LastOnAir = t.nthStart(0), timeOf(t.lastOnAir)
	// A confirmation before the request is of another request, or by another clock.
	if row.Requested.IsZero() || row.FirstOnAir.Before(row.Requested) {
		return
	}
	delay := func(n int) time.Duration { return t.nthStart(n).Sub(row.Requested) }
	low, high := delay((t.everOnAir-1)/2), delay(t.everOnAir/2)
	row.FirstCell, row.MedianCell, row.LastCell = delay(0), low+(high-low)/2, delay(t.everOnAir-1)
}

// nthStart is when a cell went on air, by its place in the order of time.
func (t *tally) nthStart(n int) time.Time {
	i := 0
	for n >= t.starts[i].cells {
		n -= t.starts[i].cells
		i++
	}
	return timeOf(t.starts[i].at)
}

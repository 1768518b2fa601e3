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
	for l := range lives.All() {
		if l.State == life.Unseen {
			continue
		}
		t, hop := &tallies[l.WarningNumber()], lives.Cell(l).Hop
		t.cells[hop]++
		if l.EverOnAir() {
			t.confirmed[hop]++
		}
	}
	for lives, l := range r.story.Cells.All() {
		t := &tallies[l.WarningNumber()]
		t.add(lives, l, r.present())
		t.kept = t.kept || r.keep.lifecycle(lives, l)
	}
	return tallies
}

func (t *tally) add(lives *life.Store, l *life.Lifecycle, now int64) {
	c := lives.Cell(l)
	t.generations.add(c, l)
	t.byState[l.State]++
	if t.byState[l.State] <= examplesOfState {
		lists.AppendTo(&t.examples, State(l.State), c.ID.Name(lives.Warning(l).NID))
	}
	if l.State == life.Unknown && l.EndedAs == life.Unknown && lives.Latest(l).Input != life.NotHeld {
		t.perhapsOnAir++
	}
	if !l.EverOnAir() {
		return
	}
	t.everOnAir++
	if t.areas == nil || t.areas[len(t.areas)-1] != c.Area {
		t.areas = append(t.areas, c.Area)
	}
	t.lastOnAir = max(t.lastOnAir, lives.OnAirUntil(l, now))
	at := lives.FirstStart(l).At
	if len(t.starts) == 0 || t.starts[len(t.starts)-1].at != at {
		t.starts = lists.AppendDoubling(t.starts, confirmation{at: at})
	}
	t.starts[len(t.starts)-1].cells++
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

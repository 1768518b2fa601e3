package track

import (
	"iter"
	"time"

	"github.com/pwsdump/pwsdump/track/internal/life"
)

// Lifecycle is how one warning fared in one cell, over all hops.
type Lifecycle struct {
	Cell string
	WarningID
	State State
	// Inferred is set if no message states the state.
	Inferred       bool
	Node, Protocol string
	// Started is the first confirmation, and Ended the end of the latest time on air.
	Started, Ended time.Time
	// OnAir sums the times on air, one that goes on up to the capture's end.
	OnAir time.Duration
	// Broadcasts is as a cancel response reported it.
	Broadcasts int
}

// Cells yields a row for each cell and warning, in order of their first event.
// The row is reused.
func (r *Report) Cells() iter.Seq[*Lifecycle] {
	return func(yield func(*Lifecycle) bool) {
		var row Lifecycle
		for lives, l := range r.story.Cells.All() {
			if !r.keep.lifecycle(lives, l) {
				continue
			}
			row = r.cellRow(lives, l)
			if !yield(&row) {
				return
			}
		}
	}
}

func (a *analysis) cellRow(lives *life.Store, l *life.Lifecycle) Lifecycle {
	c, latest := lives.Cell(l), lives.Latest(l)
	row := Lifecycle{
		Cell: a.cellNameIn(c, lives.Warning(l)), WarningID: idOf(lives.Warning(l)), State: State(l.State), Inferred: latest.Input.Inferred(),
		Node: a.nodeFor(c, latest).Label(), Protocol: a.net.Message(latest.Message).Protocol.String(),
		OnAir: Absent, Broadcasts: Absent,
	}
	if l.EverOnAir() {
		row.Started = timeOf(lives.FirstStart(l).At)
		row.OnAir = time.Duration(lives.OnAir(l, a.present()))
	}
	if lives.Ended(l) != 0 {
		row.Ended = timeOf(lives.Ended(l))
	}
	count, reported := l.Broadcasts()
	if reported {
		row.Broadcasts = count
	}
	return row
}

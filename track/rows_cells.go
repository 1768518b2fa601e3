package track

import (
	"iter"
	"time"
)

// Lifecycle is how one warning fared in one cell, on the hop nearest the air.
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

// shown yields the lifecycles that make rows, in order of their first event.
func (r *Report) shown() iter.Seq[*life] {
	return func(yield func(*life) bool) {
		for l := range r.lives.all() {
			if l.state != unseen && (!r.a.multiHop || !r.seenBelow(l)) && !yield(l) {
				return
			}
		}
	}
}

func (r *Report) seenBelow(l *life) bool {
	c := r.a.cellOf(l)
	for h := c.hop + 1; h < hops; h++ {
		if below := r.a.findCell(cellKey{c.id, c.nid, h}); below != nil {
			if other := r.a.findIn(r.lives, below, l.warning); other != nil && other.state != unseen {
				return true
			}
		}
	}
	return false
}

// Cells yields a row for each cell and warning. The row is reused.
func (r *Report) Cells() iter.Seq[*Lifecycle] {
	return func(yield func(*Lifecycle) bool) {
		var row Lifecycle
		for l := range r.shown() {
			if r.keepsLife(l) {
				if r.fill(&row, l); !yield(&row) {
					return
				}
			}
		}
	}
}

func (r *Report) fill(row *Lifecycle, l *life) {
	c, m := r.a.cellOf(l), r.a.message(l.latest)
	*row = Lifecycle{
		Cell: r.cellName(c), WarningID: idOf(r.a.warningOfLife(l)), State: l.state, Inferred: l.is(isInferred),
		Node: r.a.nodeFor(c, m, l.is(fromRound)).label(), Protocol: m.Protocol.String(),
		OnAir: Absent, Broadcasts: Absent,
	}
	if l.firstStart != 0 {
		row.Started, row.OnAir = timeOf(r.a.message(l.firstStart).at), time.Duration(l.onAir)
	}
	if l.state == Broadcasting {
		row.OnAir += time.Duration(r.onAirUntil(l) - r.a.message(l.start).at)
	} else if l.ended != 0 {
		row.Ended = timeOf(l.ended)
	}
	if l.is(hasCount) {
		row.Broadcasts = int(l.broadcasts)
	}
}

// onAirUntil is the last moment at which a lifecycle is known to be on air.
func (r *Report) onAirUntil(l *life) int64 {
	if l.state != Broadcasting {
		return l.ended
	}
	return max(min(r.now, r.a.summary.End), r.a.message(l.start).at)
}

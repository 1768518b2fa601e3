package link

import (
	"sync/atomic"

	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Direction is one way of one epoch of an association. A transport embeds it in
// its own state, and calls Start, then Visit for each packet.
type Direction struct {
	// What each packet touches comes first, to share cache lines.
	watch    *Watch
	LastSeen int64
	epoch    uint32
	side     uint8
	// Bare is set if the capture shows PDUs without their transport.
	Bare bool
	// Kept is set once the caller holds one of its PDUs: it must not be forgotten.
	Kept bool
	// Sent is the numbering of what it carried.
	Sent Sequence

	Tag   uint32 // SCTP's verification tag
	First Path
	older *Direction // before a restart

	member atomic.Pointer[Association] // also read by the goroutine that handles PDUs
}

// Start makes d the next epoch of previous, which ran between the same ends; or
// else the way back of reverse; or else, if both are nil, a new association.
func (d *Direction) Start(e Ends, previous, reverse *Direction) {
	var a *Association
	switch {
	case previous != nil:
		a, d.side = previous.Association(), previous.side
	case reverse != nil:
		a, d.side = reverse.Association(), 1-reverse.side
	default:
		a = &Association{}
	}
	d.member.Store(a)
	d.First = Path{e, d}
	d.older = a.sides[d.side]
	if d.older != nil && d.older.epoch == a.epoch {
		a.epoch++
	}
	d.foldOlder()
	d.epoch = a.epoch
	a.sides[d.side] = d
	a.closed = 0
}

// foldOlder keeps a flapping association from growing. Of its early epochs, only
// the times of their losses remain.
func (d *Direction) foldOlder() {
	const keptEpochs = 4
	for range keptEpochs {
		d = d.older
		if d == nil {
			return
		}
	}
	if d.older != nil {
		d.Sent.inheritLosses(&d.older.Sent)
		d.older = nil
	}
}

// Association is the link that d belongs to.
func (d *Direction) Association() *Association { return d.member.Load() }

// Side tells an association's two ways apart: it is 0 or 1.
func (d *Direction) Side() uint8 { return d.side }

// Reverse is the latest epoch of the other way, if any was seen.
func (d *Direction) Reverse() *Direction { return d.Association().sides[1-d.side] }

// Current reports whether no later epoch has taken d's place.
func (d *Direction) Current() bool { return d.Association().sides[d.side] == d }

// Visit notes that a packet of d is in the file at hand.
func (d *Direction) Visit(at *Stamp) {
	d.LastSeen = at.Time
	if d.watch != at.Watch {
		d.watch = at.Watch
		d.Association().watchedBy(at.Watch)
	}
}

// LastSeenBy reports whether d's latest packet was in this watch.
func (d *Direction) LastSeenBy(w *Watch) bool { return d.watch == w }

// Lose notes that the capture lacks something that d carried between two times.
func (d *Direction) Lose(from, to int64) { d.Sent.lose(from, to) }

// Acknowledge notes that d's sender has received all up to number.
func (d *Direction) Acknowledge(number uint32, now int64, file *tally.File) {
	a := d.Association()
	reverse := d.Reverse()
	switch {
	case reverse == nil:
		if a.unheard == nil {
			a.unheard = &Sequence{}
		}
		a.unheard.acknowledge(number, now, file)
	case reverse.epoch == d.epoch:
		reverse.Sent.acknowledge(number, now, file)
	}
}

// Pair makes one association of two opposite directions that are still alone.
func (d *Direction) Pair(reverse *Direction) {
	from, to := d.Association(), reverse.Association()
	if from == to || d.Reverse() != nil || reverse.Reverse() != nil {
		return
	}
	newest, side := from.sides[d.side], 1-reverse.side
	for moved := newest; moved != nil; moved = moved.older {
		moved.member.Store(to)
		moved.side = side
	}
	to.sides[side] = newest
	for _, w := range from.watches {
		to.watchedBy(w)
	}
}

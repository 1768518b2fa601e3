package link

import (
	"cmp"
	"slices"
	"sync/atomic"

	"github.com/pwsdump/pwsdump/internal/history"
)

// Association is the link between two endpoints, over all its paths and across
// restarts on the same ports. Its first direction is side 0.
type Association struct {
	// joined is set if this turned out to be the other way of another. The
	// goroutine that handles PDUs reads it too.
	joined atomic.Pointer[Association]
	// Each acknowledgement reads these too, so they lie side by side for the cache.
	sides [2]*Direction
	pulse *pulse
	epoch uint32
	// acknowledged is set for a side whose packets the other has answered.
	acknowledged [2]bool
	// watchful is set once any packet may change the link's state.
	watchful bool
	listed   bool // as troubled

	// heardBefore and last stand for the packets that sides no longer tell of.
	heardBefore [2]int64
	last        int64
	first       Mark

	// Protocol is the name of what it carries, once that is known.
	Protocol string
	// Number counts, from 1, those of which a PDU has been handed on.
	Number  int32
	origin  *Direction
	watches []*Watch
	record  *record
}

// record is what a link has only once something has happened to it.
type record struct {
	sides   [2]trouble
	outages []history.Outage
	flaps   int
	// up is the latest handshake, and closed the latest packet that closes it.
	up, closed int64
	upEpoch    uint32
	told       []history.Link
}

// trouble is what the capture lacks of one side.
type trouble struct {
	holes []hole // of its current numbering, in order
	gaps  []history.Gap
	// suspects are gaps unless numbering clears them.
	suspects []history.Gap
	proofs   proofs // of its earlier numberings
}

func (a *Association) recorded() *record {
	if a.record == nil {
		a.record = &record{}
	}
	return a.record
}

func (a *Association) troubleOf(side uint8) *trouble { return &a.recorded().sides[side] }

// Epoch counts the restarts so far.
func (a *Association) Epoch() uint32 { return a.epoch }

// Restart begins the next epoch, whose directions are yet to start.
func (a *Association) Restart() { a.epoch++ }

// Last is the time of its latest packet.
func (a *Association) Last() int64 { return max(a.last, a.heard(0), a.heard(1)) }

// heard is the time of a side's latest packet in the order of frames, or 0.
func (a *Association) heard(side uint8) int64 {
	d := a.sides[side]
	if d != nil && d.watch != nil {
		return d.LastSeen
	}
	return a.heardBefore[side]
}

// watch has each packet looked at from now on.
func (a *Association) watch() {
	a.watchful = true
	for _, d := range a.sides {
		if d != nil {
			d.sent.watchful = true
		}
	}
}

// Lose notes that the capture lacks something that a side sent between two times.
func (a *Association) Lose(side uint8, shown Mark, from, to int64) {
	t := a.troubleOf(side)
	t.gaps = addGap(t.gaps, gapAt(shown, history.Skipped, from, to))
}

// FirstPath is the earliest path, as one side sends on it.
func (a *Association) FirstPath(side uint8) Ends {
	if side == 0 {
		return a.origin.First.Ends
	}
	return a.origin.First.Reversed()
}

// Watched is the stretch of time around t for which a capture was recording a.
func (a *Association) Watched(t int64) Span {
	all := Span{From: t, To: t}
	// Files that overlap carry on for each other.
	extend := func(part *Watch) {
		w := part.whole()
		if w.Overlaps(all.From, all.To) {
			all = Span{min(all.From, w.From), max(all.To, w.To), true}
		}
	}
	for i, part := range a.watches {
		extend(part)
		extend(a.watches[len(a.watches)-1-i])
	}
	return all
}

// Stretches lists, in order, all times for which a capture was recording a.
func (a *Association) Stretches() (all []Span) {
	for _, w := range a.watches {
		from := w.whole().From
		if !slices.ContainsFunc(all, func(s Span) bool { return s.Overlaps(from, from) }) {
			all = append(all, a.Watched(from))
		}
	}
	return all
}

// watchedBy takes files that share a link, one after the other, for one tap's.
func (a *Association) watchedBy(w *Watch) {
	recent := a.watches[max(0, len(a.watches)-maxTaps):]
	for i, known := range slices.Backward(recent) {
		if known.whole() == w.whole() {
			if known.ended {
				recent[i] = w // the newer part stands for the whole from here on
			}
			return
		}
	}
	// A file that began just before the last one's end could not be told from
	// another tap's until now.
	n := len(a.watches)
	if n >= 2 && a.watches[n-1].ended && a.watches[n-1].From < a.watches[n-2].To {
		earlier, later := a.watches[n-2], a.watches[n-1]
		if later.whole() == earlier.whole() || later.follow(earlier, 0) {
			a.watches = slices.Delete(a.watches, n-2, n-1)
			recent = a.watches[max(0, len(a.watches)-maxTaps):]
		}
	}
	// Of several taps, the one that stopped last is the likeliest to go on.
	best := -1
	for i, known := range recent {
		if known.ended && (best < 0 || known.To > recent[best].To) {
			best = i
		}
	}
	if best >= 0 && w.follow(recent[best], history.Never) {
		recent[best] = w
		return
	}
	a.watches = append(a.watches, w)
}

// maxTaps bounds the search among the files that have shown one link.
const maxTaps = 16

// begin notes a packet that may be the earliest.
func (a *Association) begin(m Mark) {
	if a.first.Frame == 0 {
		a.first = m
	}
	a.first.Time = min(a.first.Time, m.Time)
	a.last = max(a.last, m.Time)
}

// absorb takes over as side 1 what was known of other's only side.
func (a *Association) absorb(other *Association) {
	a.sides[1] = other.sides[0]
	a.heardBefore[1] = other.heardBefore[0]
	a.last = max(a.last, other.last)
	a.watch()
	if other.first.Frame != 0 {
		a.begin(other.first)
	}
	if a.Protocol == "" {
		a.Protocol = other.Protocol
	}
	if a.record != nil {
		a.record.sides[1] = trouble{}
		a.record.outages = slices.DeleteFunc(a.record.outages, func(o history.Outage) bool { return o.Kind == history.Unanswered })
	}
	if other.record != nil {
		a.recorded().sides[1] = other.record.sides[0]
	}
	a.pulse, a.Number = nil, cmp.Or(a.Number, other.Number)
	for _, w := range other.watches {
		a.watchedBy(w)
	}
}

package track

import "iter"

// life is one warning in one cell on one hop. There can be millions, so it is
// small and has no pointers.
type life struct {
	number, cell, warning int32
	next, nextActive      int32 // in its cell's lists

	firstStart, start ref // the confirmations that began its first and latest time on air
	latest            ref // behind the last change of state
	write, cancel     ref // the latest that covered it

	ended int64
	onAir int64 // in the spells that have ended

	broadcasts uint16
	sibs       uint16
	state      State
	// endedAs is how its latest time on air ended.
	endedAs State
	flags   lifeFlags
}

type lifeFlags uint8

const (
	isActive   lifeFlags = 1 << iota
	hasCount             // broadcasts was reported
	isExcused            // a request since its cell's restart may have been for it
	fromRound            // latest speaks of a whole list, not of the cell's own node
	isInferred           // the last change of state
	isRetimed            // it is in lifecycles.retimed
)

func (l *life) is(f lifeFlags) bool { return l.flags&f != 0 }

func (l *life) set(f lifeFlags, on bool) {
	if l.flags &^= f; on {
		l.flags |= f
	}
}

// wentDown reports whether an outage took it off the air, and it has not been back.
func (l *life) wentDown() bool { return l.endedAs == Failed || l.endedAs == Lost }

// batch is a run of events that differ only in their lifecycles, whose numbers
// follow each other, as those of one list mostly do.
type batch struct {
	at          int64
	message     ref
	first, last int32
	input       input
	event       event
	fromRound   bool
}

type lifeKey struct{ cell, warning int32 }

type lifecycles struct {
	lives slab[life]
	// crowded finds the lifecycles of cells that have many.
	crowded map[lifeKey]int32
	// retimed has the confirmation of a second SIB, where its schedule holds.
	retimed map[int32]*message

	batches slab[batch]
	// snapshot is lives at Options.At.
	snapshot *slab[life]

	// Buffers.
	listed, targets []*cell
	spans           []int64
	adopted         map[adoption]bool
}

// fewLives is how many lifecycles of a cell are searched one by one.
const fewLives = 8

func (a *analysis) findLife(c *cell, w *warning) *life {
	if c.recent != 0 {
		if l := a.lives.at(c.recent); l.warning == w.number {
			return l
		}
	}
	l := a.findIn(&a.lives, c, w.number)
	if l != nil {
		c.recent = l.number
	}
	return l
}

func (a *analysis) findIn(lives *slab[life], c *cell, warning int32) *life {
	number := c.lives
	if c.lifeCount > fewLives {
		number = a.crowded[lifeKey{c.number, warning}]
	}
	for number != 0 {
		l := a.lives.at(number)
		if l.warning == warning && number > lives.size {
			return nil
		} else if l.warning == warning {
			return lives.at(number)
		}
		number = l.next
	}
	return nil
}

func (a *analysis) life(c *cell, w *warning) *life {
	if l := a.findLife(c, w); l != nil {
		return l
	}
	l, number := a.lives.add()
	l.number, l.cell, l.warning, l.next = number, c.number, w.number, c.lives
	c.lives, c.recent = number, number
	c.lifeCount++
	for each := l; c.lifeCount > fewLives; each = a.lives.at(each.next) {
		put(&a.crowded, lifeKey{c.number, each.warning}, each.number)
		if c.lifeCount > fewLives+1 || each.next == 0 {
			break
		}
	}
	if c.hop == hopCBC {
		w.cbcLives = append(w.cbcLives, l)
	}
	return l
}

func (a *analysis) cellOf(l *life) *cell           { return a.cellList.at(l.cell) }
func (a *analysis) warningOfLife(l *life) *warning { return a.warningList[l.warning] }

var mayBeOnAir = in(Broadcasting, Failed, Unknown, Accepted, CancelAccepted)

// activeIn yields a cell's lifecycles that are in one of some states, all of
// which are in mayBeOnAir. It drops those that no longer are from the list.
func (a *analysis) activeIn(c *cell, wanted stateSet) iter.Seq[*life] {
	return func(yield func(*life) bool) {
		for place := &c.active; *place != 0; {
			l := a.lives.at(*place)
			if !mayBeOnAir.has(l.state) || l.state == CancelAccepted && l.endedAs != CancelAccepted {
				*place = l.nextActive
				l.set(isActive, false)
				continue
			}
			if wanted.has(l.state) && !yield(l) {
				return
			}
			place = &l.nextActive
		}
	}
}

// cause is why lifecycles change.
type cause struct {
	at        int64
	message   *message
	fromRound bool
}

func (m *message) cause() cause { return cause{at: m.at, message: m} }

// apply is the one place where a state changes. It reports whether the input
// had any effect.
func (a *analysis) apply(l *life, on input, why cause) bool {
	t := next[on][l.state]
	if t == nil {
		return false
	}
	if t.event != silently {
		a.record(l, batch{at: why.at, message: why.message.ref, input: on, event: t.event, fromRound: why.fromRound})
	}
	if t.to == unchanged {
		return true
	}
	switch {
	case l.state == Broadcasting:
		l.onAir += why.at - a.message(l.start).at
		l.ended, l.endedAs = why.at, t.to
	case t.to == Broadcasting:
		if l.start, l.ended, l.endedAs = why.message.ref, 0, unseen; l.firstStart == 0 {
			l.firstStart = l.start
		}
		l.set(hasCount, false)
	case t.to == Cancelled && (l.endedAs == CancelAccepted || l.endedAs == Unknown):
		// It was on air until now after all.
		l.onAir += why.at - l.ended
		fallthrough
	case t.to == Cancelled && l.ended == 0:
		l.ended, l.endedAs = why.at, Cancelled
	}
	l.state, l.latest = t.to, why.message.ref
	l.set(fromRound, why.fromRound)
	l.set(isInferred, inferences[on] != "")
	if c := a.cellOf(l); mayBeOnAir.has(l.state) && !l.is(isActive) {
		l.nextActive, c.active = c.active, l.number
		l.set(isActive, true)
	}
	return true
}

func (a *analysis) record(l *life, b batch) {
	if a.batches.size > 0 {
		latest := a.batches.at(a.batches.size)
		if b.first, b.last = latest.first, l.number-1; *latest == b {
			latest.last++
			return
		}
	}
	b.first, b.last = l.number, l.number
	added, _ := a.batches.add()
	*added = b
}

// eachEvent yields the timeline in order.
func (a *analysis) eachEvent() iter.Seq2[*batch, *life] {
	return func(yield func(*batch, *life) bool) {
		for b := range a.batches.all() {
			for number := b.first; number <= b.last; number++ {
				if !yield(b, a.lives.at(number)) {
					return
				}
			}
		}
	}
}

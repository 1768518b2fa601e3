package link

import (
	"cmp"
	"slices"
)

// Association is the link between two endpoints, over all its paths and across
// restarts on the same ports.
type Association struct {
	sides   [2]*Direction
	watches []*Watch
	epoch   uint32
	closed  int64
	// unheard tracks a direction of which only acknowledgements were captured.
	unheard *Sequence
	stated  *statements
}

// statements is what evidence captures say of an association.
type statements struct {
	lost   [2]Sequence // by side
	closed int64
}

// Epoch counts the restarts so far.
func (a *Association) Epoch() uint32 { return a.epoch }

// FirstPath is the earliest path, as one side sends on it.
func (a *Association) FirstPath(side uint8) Ends {
	switch {
	case a.sides[0] == nil:
		return a.sides[1].First.Ends
	case side == 0:
		return a.sides[0].First.Ends
	}
	return a.sides[0].First.Reversed()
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

func (a *Association) watchedBy(w *Watch) {
	for _, known := range slices.Backward(a.watches) {
		if known == w || known.whole() == w.whole() {
			return
		}
	}
	// The newer part stands for the whole from here on.
	last := len(a.watches) - 1
	if last >= 0 && w.follow(a.watches[last], sharedPause) {
		a.watches[last] = w
		return
	}
	a.watches = append(a.watches, w)
}

// Close notes that the association was shut down or aborted.
func (a *Association) Close(now int64) { a.closed = now }

// ClosedAt is when the association ended for good, or 0.
func (a *Association) ClosedAt() int64 {
	cameBack := func(d *Direction) bool { return d != nil && d.LastSeen > a.stated.closed }
	if a.closed != 0 || a.stated == nil || slices.ContainsFunc(a.sides[:], cameBack) {
		return a.closed
	}
	return a.stated.closed
}

// sequences is all that is known of one side's numbering.
func (a *Association) sequences(side uint8, yield func(*Sequence)) {
	if a.stated != nil {
		yield(&a.stated.lost[side])
	}
	if a.sides[side] == nil && a.unheard != nil {
		yield(a.unheard)
	}
	for d := a.sides[side]; d != nil; d = d.older {
		yield(&d.Sent)
	}
}

// Missed reports whether the capture lacks what one side sent between two times.
func (a *Association) Missed(side uint8, from, to int64) (found bool) {
	a.sequences(side, func(s *Sequence) { found = found || s.missed(from, to) })
	return found
}

// Losses are the times at which the capture lacks what one side sent, in order.
func (a *Association) Losses(side uint8) (losses []Span) {
	a.sequences(side, func(s *Sequence) {
		losses = append(losses, s.lost...)
		for _, h := range s.holes {
			losses = append(losses, h.Span)
		}
	})
	slices.SortFunc(losses, func(x, y Span) int { return cmp.Compare(x.From, y.From) })
	return losses
}

func (a *Association) statements() *statements {
	if a.stated == nil {
		a.stated = &statements{}
	}
	return a.stated
}

// StateLoss takes an evidence capture's word for a loss in its original.
func (a *Association) StateLoss(side uint8, from, to int64) { a.statements().lost[side].lose(from, to) }

// StateClosed takes an evidence capture's word that the association ended.
func (a *Association) StateClosed(at int64) {
	s := a.statements()
	s.closed = max(s.closed, at)
}

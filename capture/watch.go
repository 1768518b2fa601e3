package capture

import (
	"cmp"
	"slices"
	"time"
)

// span is a stretch of time, both ends included.
type span struct {
	from, to int64
	set      bool
}

func (s *span) include(t int64) {
	if !s.set {
		*s = span{t, t, true}
	}
	s.from, s.to = min(s.from, t), max(s.to, t)
}

// watch is the time for which one tap was recording: that of a file, or of
// several files that follow each other. Only within it does it mean anything
// that a message is absent.
type watch struct {
	span
	continues *watch
	ended     bool
	protocols uint64 // a bit for each protocol seen

	// An evidence capture leaves traffic out, and states the time instead.
	stated    bool
	unshifted span
}

const (
	// The longest pause between two files of one tap that share an association,
	// and between two that do not.
	sharedPause   = int64(10 * time.Second)
	unsharedPause = int64(time.Second)
)

// whole is the watch that w is a part of.
func (w *watch) whole() *watch {
	root := w
	for root.continues != nil {
		root = root.continues
	}
	if w != root {
		w.continues = root
	}
	return root
}

// believe takes in the stated time. Its end holds only for a complete file.
func (w *watch) believe(shift int64, complete bool) {
	w.ended = true
	if w.unshifted.set {
		w.include(w.unshifted.from + shift)
		if complete {
			w.include(w.unshifted.to + shift)
		}
	}
}

// follow makes w a part of earlier, if it starts just after that has ended.
func (w *watch) follow(earlier *watch, pause int64) bool {
	if w.continues != nil || !earlier.ended || earlier.whole() == w {
		return false
	}
	if gap := w.from - earlier.to; gap < 0 || gap > pause {
		return false
	}
	w.continues = earlier.whole()
	return true
}

// joinAdjacent finds the remaining files of one tap, unless they have no
// protocol in common, and widens each whole to all its parts.
func joinAdjacent(watches []*watch) {
	slices.SortStableFunc(watches, func(a, b *watch) int { return cmp.Compare(a.from, b.from) })
	const candidates = 64
	for i, w := range watches {
		for _, earlier := range slices.Backward(watches[max(0, i-candidates):i]) {
			if seen := earlier.whole().protocols; (seen == 0 || w.protocols == 0 || seen&w.protocols != 0) && w.follow(earlier, unsharedPause) {
				break
			}
		}
		whole := w.whole()
		whole.protocols |= w.protocols
		whole.include(w.to)
	}
}

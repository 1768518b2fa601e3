package link

import (
	"cmp"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Watch is the time for which one tap was recording: that of a file, or of
// several files that follow each other. Only within it does it mean anything
// that a message is absent.
type Watch struct {
	Span
	File *tally.File
	// Stated is set for an evidence capture, which leaves traffic out and
	// states the time instead.
	Stated bool

	continues *Watch
	ended     bool
	protocols uint64 // a bit for each protocol seen
}

const (
	// The longest pause between two files of one tap that share an association,
	// and between two that do not.
	sharedPause   = int64(10 * time.Second)
	unsharedPause = int64(time.Second)
)

// Saw notes a PDU of the protocol with this index.
func (w *Watch) Saw(protocol int) { w.protocols |= 1 << protocol }

// End notes that w's file has been read.
func (w *Watch) End() { w.ended = true }

// whole is the watch that w is a part of.
func (w *Watch) whole() *Watch {
	root := w
	for root.continues != nil {
		root = root.continues
	}
	if w != root {
		w.continues = root
	}
	return root
}

// follow makes w a part of earlier, if it starts just after that has ended.
func (w *Watch) follow(earlier *Watch, pause int64) bool {
	if w.continues != nil || !earlier.ended || earlier.whole() == w {
		return false
	}
	gap := w.From - earlier.To
	if gap < 0 || gap > pause {
		return false
	}
	w.continues = earlier.whole()
	return true
}

// JoinAdjacent finds the remaining files of one tap, unless they have no
// protocol in common, and widens each whole to all its parts.
func JoinAdjacent(watches []*Watch) {
	slices.SortStableFunc(watches, func(a, b *Watch) int { return cmp.Compare(a.From, b.From) })
	const candidates = 64
	for i, w := range watches {
		for _, earlier := range slices.Backward(watches[max(0, i-candidates):i]) {
			seen := earlier.whole().protocols
			alike := seen == 0 || w.protocols == 0 || seen&w.protocols != 0
			if alike && w.follow(earlier, unsharedPause) {
				break
			}
		}
		whole := w.whole()
		whole.protocols |= w.protocols
		whole.Include(w.To)
	}
}

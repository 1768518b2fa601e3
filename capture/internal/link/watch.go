package link

import (
	"cmp"
	"slices"
	"sort"

	"github.com/pwsdump/pwsdump/capture/internal/tally"
	"github.com/pwsdump/pwsdump/internal/history"
)

// Watch is the time for which one tap was recording: that of a file, or of
// several files that follow each other. Only within it does it mean anything
// that a message is absent.
type Watch struct {
	Span
	File *tally.File
	// Evidence is the format's version, if this is an evidence capture. That
	// leaves traffic out, so it states its time and its links' histories.
	Evidence   int
	Statements []Statement

	continues *Watch
	pause     int64 // between that and w
	ended     bool
	protocols uint64 // a bit for each protocol seen
	// pauseLosses counts what links lack from that pause.
	pauseLosses int
	// carried has an evidence capture's links, by each pair of ends.
	carried map[Key]*Direction
	// overTCP has those whose first connection the capture may leave out.
	overTCP map[hostsKey]*Direction

	// Only of a whole, once all is read.
	pauses, drops []history.Gap
	lossy         bool
}

// seamless is the longest pause or overlap that is just a tap's change of file.
const seamless = second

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

// follow makes w a part of earlier, if it starts after that has ended.
func (w *Watch) follow(earlier *Watch, longestPause int64) bool {
	if w.continues != nil || !earlier.ended || earlier.whole() == w {
		return false
	}
	pause := w.From - earlier.To
	if pause < -seamless || pause > longestPause || pause < 0 && w.From <= earlier.From {
		return false
	}
	w.continues, w.pause = earlier.whole(), pause
	return true
}

// explainsLoss reports whether what was lost between two times was likely lost
// in the pause before w.
func (w *Watch) explainsLoss(from, to int64) bool {
	return w.pause > 0 && from <= w.From-w.pause && (w.pause > seamless || w.pause > (to-from)/4)
}

// joinAdjacent finds the remaining files of each tap, unless they have no
// protocol in common. It widens each whole to all its parts, and gives it
// their pauses and losses.
func joinAdjacent(watches []*Watch) {
	slices.SortStableFunc(watches, func(a, b *Watch) int { return cmp.Compare(a.From, b.From) })
	const candidates = 64
	for i, w := range watches {
		for _, earlier := range slices.Backward(watches[max(0, i-candidates):i]) {
			seen := earlier.whole().protocols
			alike := seen == 0 || w.protocols == 0 || seen&w.protocols != 0
			if alike && w.From >= earlier.To && w.follow(earlier, seamless) {
				break
			}
		}
		w.whole().takeIn(w)
	}
}

func (w *Watch) takeIn(part *Watch) {
	pause := history.Gap{From: w.To, To: part.From, Kind: history.Seam, Frame: 1}
	if part.pauseLosses > 0 {
		pause.Kind = history.Pause
	}
	if part.File != nil {
		pause.File = part.File.Index
		w.lossy = w.lossy || part.File.Losses > 0 || len(part.File.Drops) > 0
		for _, drop := range part.File.Drops {
			if part.Overlaps(drop.From, drop.To) {
				w.drops = addGap(w.drops, history.Gap{
					From: drop.From, To: drop.To, Kind: history.Dropped, Missing: drop.Count, File: part.File.Index, Frame: 1,
				})
			}
		}
	}
	if pause.To-pause.From > seamless || part.pauseLosses > 0 && pause.To > pause.From {
		w.pauses = append(w.pauses, pause)
	}
	w.protocols |= part.protocols
	w.Include(part.From)
	w.Include(part.To)
}

// pausesWithin lists the pauses of a whole that overlap a stretch of time.
func (w *Watch) pausesWithin(from, to int64) []history.Gap {
	first := sort.Search(len(w.pauses), func(i int) bool { return w.pauses[i].To > from })
	end := sort.Search(len(w.pauses), func(i int) bool { return w.pauses[i].From >= to })
	return w.pauses[first:max(first, end)]
}

// covers reports whether a whole was recording for all of a stretch of time.
func (w *Watch) covers(from, to int64) bool {
	return w.From <= from && to <= w.To && len(w.pausesWithin(from, to)) == 0
}

package exchange

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Skew is the clearest case of an effect before its cause between two files.
type Skew struct {
	Upper, Lower *network.Message
	// Shift is the least for the lower one's file that puts them in order.
	Shift int64
}

func (s Skew) size() int64 { return max(s.Shift, -s.Shift) }

type warningOnHop struct {
	warning *Warning
	hop     network.Hop
}

func (rs *Relays) findSkews() {
	type filePair struct{ upper, lower int32 }
	confirmations := rs.firstConfirmations()
	clearest := map[filePair]Skew{}
	for _, w := range rs.set.Warnings {
		for h := range network.Hops {
			s := rs.skewBelow(w, h, confirmations)
			if s.Shift == 0 {
				continue
			}
			files := filePair{s.Upper.File, s.Lower.File}
			if s.size() > clearest[files].size() {
				clearest[files] = s
			}
		}
	}
	rs.Skews = slices.SortedFunc(maps.Values(clearest), func(x, y Skew) int { return cmp.Compare(x.Lower.Ref, y.Lower.Ref) })
}

func (rs *Relays) firstConfirmations() map[warningOnHop]*network.Message {
	first := map[warningOnHop]*network.Message{}
	for _, m := range rs.set.Net.Messages {
		if m.Kind != decode.WriteResponse && m.Kind != decode.WriteIndication || len(m.Cells) == 0 {
			continue
		}
		key := warningOnHop{rs.set.WarningOf(m), m.Hop()}
		if first[key] == nil {
			first[key] = m
		}
	}
	return first
}

// skewBelow compares a warning's first requests on two hops, and their first confirmations.
func (rs *Relays) skewBelow(w *Warning, h network.Hop, confirmations map[warningOnHop]*network.Message) Skew {
	next, found := h.Below()
	if !found {
		return Skew{}
	}
	upper, lower := w.FirstWrite(h), w.FirstWrite(next)
	if upper == nil || lower == nil || upper.File == lower.File || rs.set.Net.Sight.SameClock(upper, lower.Link) {
		return Skew{}
	}
	if upper.At > lower.At {
		return Skew{upper, lower, upper.At - lower.At}
	}
	above, below := confirmations[warningOnHop{w, h}], confirmations[warningOnHop{w, next}]
	// Only what the same cell's confirmation causes is a sure effect.
	if above != nil && below != nil && above.At < below.At && above.At < lower.At && slices.Contains(above.Cells, below.Cells[0]) {
		return Skew{above, below, above.At - below.At}
	}
	return Skew{}
}

package link

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/pwsdump/pwsdump/internal/history"
)

// History is all that is known of a, once the taps are joined.
func (a *Association) History() *history.Link {
	l, numbered := a.observed()
	if a.record != nil && len(a.record.told) > 0 {
		parts := a.record.told
		if a.speaksForItself() {
			parts = append(slices.Clip(parts), l)
		}
		told := combine(parts)
		told.Ends, told.Protocol = l.Ends, l.Protocol
		l = told
		for _, part := range parts {
			for side, way := range part.Ways {
				numbered[side] = numbered[side].with(way.Since, way.Counted)
			}
		}
	}
	for i, part := range a.watches {
		w := part.whole()
		if !slices.ContainsFunc(a.watches[max(0, i-maxTaps):i], func(other *Watch) bool { return other.whole() == w }) {
			a.addTap(&l, w, &numbered)
		}
	}
	return &l
}

// Uneventful is true only of a link whose history has no outage, gap or blind way.
// It costs a fraction of building that.
func (a *Association) Uneventful() bool {
	hides := func(w *Watch) bool { return w.Evidence > 0 || len(w.whole().drops)+len(w.whole().pauses) > 0 }
	return a.record == nil && a.pulse == nil && a.heard(0) != 0 && a.heard(1) != 0 && !slices.ContainsFunc(a.watches, hides)
}

// speaksForItself reports whether a's own packets add to what it was told.
func (a *Association) speaksForItself() bool {
	original := slices.ContainsFunc(a.watches, func(w *Watch) bool { return w.Evidence < 2 })
	numbered := slices.ContainsFunc(a.sides[:], func(d *Direction) bool { return d != nil && (d.sent.started || d.Bare) })
	lost := len(a.record.sides[0].gaps)+len(a.record.sides[1].gaps) > 0
	return original && (numbered || lost || len(a.record.outages) > 0)
}

// observed is what a's own packets show.
func (a *Association) observed() (l history.Link, numbered [2]proofs) {
	e := a.FirstPath(0)
	l = history.Link{
		Ends: [2]netip.AddrPort{e.Src, e.Dst}, Protocol: a.Protocol,
		First: a.first.Time, Last: a.Last(), File: a.first.File, Frame: a.first.Frame,
	}
	if a.record != nil {
		l.Outages, l.Flaps = slices.Clone(a.record.outages), a.record.flaps
	}
	// An evidence capture's numbers prove nothing: it leaves most of them out.
	stated := !slices.ContainsFunc(a.watches, func(w *Watch) bool { return w.Evidence < 2 })
	if stated && (a.record == nil || len(a.record.told) == 0) {
		// Some tool has stripped the statements, so nothing is known to be absent.
		for _, s := range a.Stretches() {
			for side := range l.Ways {
				l.Ways[side].Gaps = addGap(l.Ways[side].Gaps, gapAt(a.first, history.Heartbeat, s.From, s.To))
			}
		}
	}
	for side := range uint8(2) {
		way := &l.Ways[side]
		way.Unheard = a.heard(side) == 0 && e.Src.IsValid()
		way.Blind = way.Unheard && a.acknowledged[side]
		if !stated {
			numbered[side] = a.numbering(side)
			way.Since, way.Counted = numbered[side].latest()
		}
		way.Gaps = a.addGaps(way.Gaps, side, numbered[side])
	}
	if a.pulse != nil {
		l.Interval = cmp.Or(a.pulse.interval, min(max(a.pulse.sides[0].intervals[0], a.pulse.sides[1].intervals[0]), usualInterval))
	}
	return l, numbered
}

func (a *Association) numbering(side uint8) (all proofs) {
	if a.record != nil {
		all = slices.Clone(a.record.sides[side].proofs)
	}
	d := a.sides[side]
	if d != nil && d.sent.started && !d.Invented {
		all = all.with(d.sent.since, d.sent.counted())
	}
	return all
}

func (a *Association) addGaps(gaps []history.Gap, side uint8, numbered proofs) []history.Gap {
	if a.record != nil {
		t := &a.record.sides[side]
		for _, g := range t.gaps {
			gaps = addGap(gaps, g)
		}
		for _, h := range t.holes {
			gaps = h.addTo(gaps)
		}
		for _, g := range t.suspects {
			// The link's rhythm may have turned out to be slower.
			if g.Kind != history.Pause || a.pulse != nil && a.pulse.isSilence(g.To-g.From) {
				gaps = numbered.addUnproven(gaps, g)
			}
		}
	}
	if a.pulse == nil {
		return gaps
	}
	end := a.Watched(a.Last()).To
	gone := &a.pulse.sides[side].absence
	if gone.answers > 0 && a.heard(side) != 0 {
		gaps = numbered.addUnproven(gaps, gone.gap(a.heard(side), end))
	}
	// It fell silent without a word: its packets have taken another way.
	if !a.Down() && a.pulse.isSilence(end-a.Last()) {
		gaps = numbered.addUnproven(gaps, gapAt(a.first, history.Pause, a.Last(), end))
	}
	return gaps
}

// addTap adds what one tap missed of all its links.
func (a *Association) addTap(l *history.Link, w *Watch, numbered *[2]proofs) {
	l.Lossy = l.Lossy || w.lossy
	if len(w.drops) == 0 && len(w.pauses) == 0 {
		return
	}
	for side := range l.Ways {
		way := &l.Ways[side]
		for _, drop := range w.drops {
			way.Gaps = numbered[side].addUnproven(way.Gaps, drop)
		}
		numbered[side].outside(w.From, w.To, func(from, to int64) {
			pauses := w.pausesWithin(from, to)
			// The pauses of a long ring are taken in bunches.
			for bunch := range slices.Chunk(pauses, 1+len(pauses)/maxGaps) {
				g, ok := a.pauseFor(l, w, bunch)
				if ok {
					way.Gaps = addGap(way.Gaps, g)
				}
			}
		})
	}
}

// pauseFor says what some pauses of a tap mean for one link.
func (a *Association) pauseFor(l *history.Link, w *Watch, pauses []history.Gap) (g history.Gap, ok bool) {
	// Without heartbeats there is no rhythm to go by.
	longest := 10 * second
	if l.Interval > 0 {
		longest = l.Interval*5/4 + ackDelay
	}
	g = pauses[0]
	for _, p := range pauses {
		g.To = p.To
		if p.Kind == history.Pause || p.To-p.From > longest {
			g.Kind = history.Pause
		}
	}
	// What comes after such a pause may be another tap's, which never had the link.
	down := len(l.Outages) > 0 && l.Outages[len(l.Outages)-1].To == history.Never
	if g.Kind == history.Pause && l.Last <= g.From && !down {
		g.To = w.To
	}
	covered := slices.ContainsFunc(a.watches, func(other *Watch) bool { return other.whole().covers(g.From, g.To) })
	return g, !covered
}

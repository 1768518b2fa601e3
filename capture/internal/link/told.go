package link

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/internal/history"
)

// Tell adds facts that were gathered elsewhere: by a transport that keeps its
// own, or from the original of an evidence capture. Their Ends orient them.
func (a *Association) Tell(at *Stamp, l history.Link) {
	e := a.FirstPath(0)
	if l.Ends[0] != e.Src && (l.Ends[0] == e.Dst || l.Ends[1] == e.Src) {
		l = mirrored(l)
	}
	a.tell(at.Links, l)
}

func (a *Association) tell(links *Register, l history.Link) {
	const maxTold = 256
	a.Protocol = cmp.Or(a.Protocol, l.Protocol)
	r := a.recorded()
	if len(r.told) == maxTold {
		r.told = append(r.told[:0], combine(r.told))
	}
	r.told = append(r.told, l)
	if slices.ContainsFunc(l.Outages, isTrouble) {
		links.list(a)
	}
}

func mirrored(l history.Link) history.Link {
	l.Ends[0], l.Ends[1] = l.Ends[1], l.Ends[0]
	l.Ways[0], l.Ways[1] = l.Ways[1], l.Ways[0]
	l.Outages = slices.Clone(l.Outages)
	for i := range l.Outages {
		l.Outages[i].By ^= 1
	}
	return l
}

// combine makes one history of several accounts of a link, which may overlap.
func combine(parts []history.Link) history.Link {
	parts = slices.Clone(parts)
	slices.SortStableFunc(parts, func(x, y history.Link) int { return cmp.Compare(x.First, y.First) })
	all := parts[0]
	all.Ways = [2]history.Way{{Unheard: true}, {Unheard: true}}
	all.Outages, all.Flaps = nil, 0
	var outages []history.Outage
	var numbered [2]proofs
	for i, l := range parts {
		if i > 0 && l.First <= all.Last {
			all.Flaps = max(all.Flaps, l.Flaps)
		} else {
			all.Flaps += l.Flaps
		}
		all.Last = max(all.Last, l.Last)
		all.Lossy = all.Lossy || l.Lossy
		all.Interval = max(all.Interval, l.Interval)
		for side, way := range l.Ways {
			into := &all.Ways[side]
			into.Unheard = into.Unheard && way.Unheard
			into.Blind = into.Unheard && (into.Blind || way.Blind)
			numbered[side] = numbered[side].with(way.Since, way.Counted)
			for _, g := range way.Gaps {
				into.Gaps = addGap(into.Gaps, g)
			}
		}
		for _, o := range l.Outages {
			if o.Kind != history.NotYetUp || i == 0 {
				outages = append(outages, endedBy(o, l.Last, parts[i+1:]))
			}
		}
	}
	for side := range all.Ways {
		way := &all.Ways[side]
		way.Since, way.Counted = numbered[side].latest()
		for _, l := range parts {
			if l.Ways[side].Blind && !way.Unheard && !heardDuring(parts, side, &l) {
				way.Gaps = addGap(way.Gaps, history.Gap{From: l.First, To: l.Last, Kind: history.Heartbeat, File: l.File, Frame: l.Frame})
			}
		}
	}
	slices.SortStableFunc(outages, func(x, y history.Outage) int { return cmp.Compare(x.From, y.From) })
	for _, o := range outages {
		last := len(all.Outages) - 1
		if last >= 0 && (o.From < all.Outages[last].To || o.From == all.Outages[last].From) && isTrouble(o) == isTrouble(all.Outages[last]) {
			all.Outages[last].To = max(all.Outages[last].To, o.To)
		} else {
			all.Outages = addOutage(all.Outages, o)
		}
	}
	return all
}

func heardDuring(parts []history.Link, side int, l *history.Link) bool {
	return slices.ContainsFunc(parts, func(other history.Link) bool {
		return !other.Ways[side].Unheard && other.First <= l.First+ackDelay && other.Last >= l.Last-ackDelay
	})
}

// endedBy ends an outage that outlasts its own account where a later one shows
// the link to be up.
func endedBy(o history.Outage, last int64, later []history.Link) history.Outage {
	for _, l := range later {
		if o.To != history.Never || l.Last <= last {
			continue
		}
		up := max(l.First, o.From)
		for _, down := range l.Outages {
			if down.From <= up+ackDelay {
				up = max(up, down.To)
			}
		}
		if !l.Ways[0].Unheard && !l.Ways[1].Unheard || l.Ways[0].Blind || l.Ways[1].Blind {
			o.To = up
		}
	}
	return o
}

func (p proofs) latest() (since, counted int64) {
	if len(p) == 0 {
		return 0, 0
	}
	return p[len(p)-1].From, p[len(p)-1].To
}

package link

import (
	"net/netip"

	"github.com/pwsdump/pwsdump/internal/history"
)

// History is all that is known of a.
func (a *Association) History() *history.Link {
	e := a.FirstPath(0)
	l := &history.Link{Ends: [2]netip.AddrPort{e.Src, e.Dst}}
	for side, d := range a.sides {
		l.Ways[side].Unheard = d == nil
		if d != nil {
			l.Last = max(l.Last, d.LastSeen)
		}
		for _, loss := range a.Losses(uint8(side)) {
			l.Ways[side].Gaps = append(l.Ways[side].Gaps, history.Gap{From: loss.From, To: loss.To})
		}
	}
	if a.ClosedAt() != 0 {
		l.Outages = []history.Outage{{From: a.ClosedAt(), To: history.Never}}
	}
	return l
}

package life

import (
	"slices"

	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Cut is a time in which links of one node were down, and it mattered.
type Cut struct {
	Downtimes []network.Downtime
	// Due are the requests that could not take them, and OnAir is what was on air when they went.
	Due   []*exchange.Exchange
	OnAir []Spell
	Cells []*network.Cell
	// Isolated is set unless the node could be reached another way.
	Isolated bool
}

// links follows what links that go down, and holes in the capture, do to what is known.
type links struct {
	*Store
	facts *Facts
	cuts  map[*network.Node][]*Cut
}

func (ls *links) watch(t *timers) {
	sight := &ls.net.Sight
	for _, l := range ls.net.Links {
		if !l.IsEventful() {
			continue
		}
		for _, d := range lists.Filter(sight.Downtimes(l), network.Downtime.WentDown) {
			t.set(d.From+1, func() { ls.onDown(d) })
		}
		views, since := sight.Blackouts(l)
		for i, view := range views {
			t.set(since[i]+1, func() { ls.onBlackout(view, since[i]) })
		}
	}
}

// onAirBehind gives what is on air in the cells that a node speaks for.
func (ls *links) onAirBehind(n *network.Node) []*Lifecycle {
	if n.Traits.Cells == network.Relayed {
		return ls.onAirIn(lists.Filter(ls.net.Cells.Relayed(), func(c *network.Cell) bool { return ls.net.IsBehind(n, c) }))
	}
	return ls.onAirIn(lists.Filter(n.Cells, func(c *network.Cell) bool { return c.Owner == n }))
}

func (ls *links) onDown(d network.Downtime) {
	n := d.Link.Lower
	onAir := ls.onAirBehind(n)
	if len(onAir) == 0 {
		return
	}
	cut := ls.cutFor(d)
	connected := ls.net.Sight.IsConnected(n, d.From+1)
	for _, l := range onAir {
		cut.OnAir = append(cut.OnAir, ls.spell(l))
		cut.Cells = append(cut.Cells, ls.Cell(l))
		if !connected && !ls.Cell(l).Pooled {
			cut.Isolated = true
			ls.apply(l, LinkDown, Cause{At: max(d.From, ls.Start(l).At), Message: l.start})
		}
	}
}

// onBlackout spares what was started over another link, as its cancel would take that too.
func (ls *links) onBlackout(view network.View, since int64) {
	hidden := false
	for _, l := range ls.onAirBehind(view.Link.Lower) {
		start := ls.Start(l)
		if start.Link == view.Link || !view.Link.Lower.IsPooled() {
			hidden = ls.apply(l, BlackedOut, Cause{At: max(since, start.At), Message: l.start})
		}
	}
	if hidden {
		ls.facts.Blackouts = append(ls.facts.Blackouts, view)
	}
}

// noteDue notes that a request could not take a link.
func (ls *links) noteDue(d network.Downtime, x *exchange.Exchange, cells []*network.Cell, isolated bool) *Cut {
	cut := ls.cutFor(d)
	cut.Due = append(cut.Due, x)
	cut.Cells = append(cut.Cells, cells...)
	cut.Isolated = cut.Isolated || isolated
	return cut
}

// cutFor joins the downtimes that overlap on a node's links to different peers:
// a site that loses power loses them all.
func (ls *links) cutFor(d network.Downtime) *Cut {
	n := d.Link.Lower
	for _, cut := range slices.Backward(lists.LastFew(ls.cuts[n])) {
		if slices.ContainsFunc(cut.Downtimes, func(other network.Downtime) bool { return other.From == d.From && other.Link == d.Link }) {
			return cut
		}
		apart := func(other network.Downtime) bool {
			return other.Link.Upper == d.Link.Upper || other.To < d.From || d.To < other.From
		}
		if !slices.ContainsFunc(cut.Downtimes, apart) {
			cut.Downtimes = append(cut.Downtimes, d)
			return cut
		}
	}
	cut := &Cut{Downtimes: []network.Downtime{d}}
	lists.AppendTo(&ls.cuts, n, cut)
	ls.facts.Cuts = append(ls.facts.Cuts, cut)
	return cut
}

// IsCertain reports whether a link was seen to go down. One that was only seen to
// come up may have had a forerunner that the tap does not show.
func (c *Cut) IsCertain() bool { return slices.ContainsFunc(c.Downtimes, network.Downtime.WentDown) }

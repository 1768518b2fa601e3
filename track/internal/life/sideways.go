package life

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// sideways looks, where the CBC's link does not show a write, for base stations
// in its area that got nothing while their neighbours did.
func (f *forwarding) sideways(round *exchange.Round) {
	w, s := round.Warning, round.Scope
	if s.Unknown || w.Indicated || w.FirstWrite(network.CBC) != nil {
		return
	}
	if f.inRound == nil {
		f.inRound = make([]*exchange.Round, len(f.net.Nodes))
	}
	for _, x := range round.Exchanges {
		f.inRound[x.Node().Number] = round
	}
	left := slices.DeleteFunc(f.candidates(nil, s, s), func(n *network.Node) bool {
		return f.inRound[n.Number] == round || f.askedFor(w)[n] || f.askedFor(w)[n.Twin] || !s.IsList() && !s.Includes(n)
	})
	if len(left) == 0 || f.mayReload(round) {
		return
	}
	// An AMF sends a write to either kind of base station (TS 23.041 §9.1.3.5.2).
	type audience struct {
		upper *network.Node
		nr    bool
	}
	asked := map[audience]*exchange.Exchange{}
	for _, x := range slices.Backward(round.Exchanges) {
		asked[audience{x.Request.Link.Upper, !s.IsList() && isNR(x.Node())}] = x
	}
	for _, n := range left {
		fellow := func(l *network.Link) *exchange.Exchange { return asked[audience{l.Upper, !s.IsList() && isNR(n)}] }
		wanted := func(l *network.Link) bool { return fellow(l) != nil }
		links := lists.Filter(lists.LastFew(n.Links), wanted)
		if len(links) > 0 {
			f.noteSideways(Unreached{Exchange: fellow(links[0]), Target: n, Cells: f.cellsAt(n, s)}, wanted)
		}
	}
}

func (f *forwarding) noteSideways(u Unreached, wanted func(*network.Link) bool) {
	round, sight := u.Round, &f.net.Sight
	elsewhere := func(c *network.Cell) bool { return f.set.Relays.ConfirmedElsewhere(round.Warning, c) }
	guessed := round.Scope.IsList() && !slices.ContainsFunc(u.Cells, func(c *network.Cell) bool { return !f.net.IsGuess(c) })
	if guessed || slices.ContainsFunc(u.Cells, elsewhere) {
		return
	}
	from, to := round.First().Request.At, round.Last().Request.At+f.set.Timeout
	// Without an area, the CBC may have routed it to only some nodes, so only a link that was down tells.
	if round.Scope.Everywhere() && !sight.Standing(u.Target, from, to-from, wanted).IsCutOff() {
		return
	}
	for _, l := range lists.LastFew(u.Target.Links) {
		u.View = u.View.Worse(sight.Of(l.Downward(), from-f.set.Timeout, from))
	}
	// A write to one node may be a reload whose restart was missed.
	if len(round.Exchanges) <= len(u.Node().Links) {
		u.View = u.View.Worse(sight.Around(u.Node(), false, from-f.set.ReloadWindow, from))
	}
	f.note(u, from, to, wanted)
}

// mayReload reports whether a write is for one node alone, which has just restarted.
func (f *forwarding) mayReload(round *exchange.Round) bool {
	n, at := round.First().Node(), round.First().Request.At
	return len(round.Exchanges) <= len(n.Links) && n.Restarts(at-f.set.ReloadWindow, at+network.Jitter)
}

func (f *forwarding) askedFor(w *exchange.Warning) map[*network.Node]bool {
	if asked, known := f.asked[w]; known {
		return asked
	}
	asked := map[*network.Node]bool{}
	for _, round := range w.Rounds[network.Core] {
		for _, x := range round.Exchanges {
			// What a node stops, it has had.
			if round.Kind == decode.WriteRequest || x.Answer != nil && len(x.Answer.Cells) > 0 {
				asked[x.Node()] = true
			}
		}
	}
	for _, orphan := range f.set.Orphans {
		if f.set.WarningOf(orphan) == w {
			asked[orphan.Lower()] = true
		}
	}
	lists.Put(&f.asked, w, asked)
	return asked
}

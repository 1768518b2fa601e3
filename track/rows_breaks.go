package track

import (
	"iter"
	"time"

	"github.com/pwsdump/pwsdump/internal/history"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
	"github.com/pwsdump/pwsdump/track/internal/rules"
)

// Break is a span in which a link was down, or else not seen by the tap.
type Break struct {
	Down bool
	// Node is the lower end, and Peer the upper.
	Protocol, Node, Peer string
	Detail               string
	// To is zero for one that lasts to the end.
	From, To time.Time
	Place
}

// Breaks yields them link by link.
func (r *Report) Breaks() iter.Seq[*Break] {
	return func(yield func(*Break) bool) {
		for _, l := range r.net.Links {
			if !r.keep.link(l) || !l.IsEventful() {
				continue
			}
			for _, row := range r.breaksOf(l) {
				if !yield(row) {
					return
				}
			}
		}
	}
}

func (r *Report) breaksOf(l *network.Link) (rows []*Break) {
	add := func(down bool, detail string, from, to int64, place Place) {
		row := &Break{Down: down, Protocol: l.Protocol.String(), Node: l.Lower.Label(), Peer: l.Upper.Label(), Detail: detail, From: timeOf(from), Place: place}
		if to != history.Never {
			row.To = timeOf(to)
		}
		if r.keep.during(from, to) {
			rows = append(rows, row)
		}
	}
	for _, d := range lists.Filter(r.net.Sight.Downtimes(l), network.Downtime.WentDown) {
		add(true, "the link "+rules.OutageWords(d.Kind), d.From, d.To, r.place(d.File, d.Frame))
	}
	for _, view := range r.net.Sight.Holes(l) {
		h := l.History()
		if view.Gap == nil {
			add(false, rules.GapWords(view), h.First, h.Last, r.place(h.File, h.Frame))
		} else {
			add(false, rules.GapWords(view), view.Gap.From, view.Gap.To, r.place(view.Gap.File, view.Gap.Frame))
		}
	}
	return rows
}

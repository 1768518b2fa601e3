package track

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// NodeRow is one box, as one protocol shows it.
type NodeRow struct {
	Node, Name, Role, Protocol      string
	Addresses, TrackingAreas, Cells []string
	// Requests is how many it got, and Answered how many of those it answered,
	// in these times.
	Requests, Answered       int
	Fastest, Median, Slowest time.Duration
}

// Nodes yields the nodes from the CBC down, and by their first message.
func (r *Report) Nodes() iter.Seq[*NodeRow] {
	return func(yield func(*NodeRow) bool) {
		requests, times := make([]int, len(r.net.Nodes)), make([][]int64, len(r.net.Nodes))
		for x := range r.set.All() {
			n := x.Node().Number
			requests[n]++
			if x.Answer != nil {
				times[n] = append(times[n], x.Answer.At-x.Request.At)
			}
		}
		kept := r.keep.nodeRows()
		nodes := slices.Clone(r.net.Nodes)
		slices.SortStableFunc(nodes, func(x, y *network.Node) int { return x.Level() - y.Level() })
		for _, n := range nodes {
			if (kept == nil || kept[n]) && !yield(r.nodeRow(n, requests[n.Number], times[n.Number])) {
				return
			}
		}
	}
}

func (a *analysis) nodeRow(n *network.Node, requests int, times []int64) *NodeRow {
	row := &NodeRow{
		Node: n.Label(), Name: n.Name, Role: n.Role(), Protocol: n.Traits.Protocol.String(), Addresses: lists.Map(n.Addresses, netip.Addr.String),
		Requests: requests, Answered: len(times),
	}
	row.Fastest, row.Median, row.Slowest = spread(times)
	areas := slices.Clone(n.Areas)
	for _, c := range network.Distinct(n.Cells) {
		if c.Owner != n {
			continue
		}
		row.Cells = append(row.Cells, a.cellName(c))
		if c.Area != 0 {
			areas.Add(c.Area)
		}
	}
	row.TrackingAreas = lists.Map(lists.Filter(areas, network.IsTracking), decode.Area.String)
	return row
}

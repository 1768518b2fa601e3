package track

import (
	"iter"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/decode"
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
		requests, times := map[*node]int{}, map[*node][]int64{}
		for _, m := range r.a.messages {
			if m.isRequest() {
				if requests[m.node()]++; m.partner != nil {
					times[m.node()] = append(times[m.node()], m.partner.at-m.at)
				}
			}
		}
		kept := r.keptNodes()
		nodes := slices.Clone(r.a.nodes)
		slices.SortStableFunc(nodes, func(x, y *node) int { return x.level() - y.level() })
		for _, n := range nodes {
			if (kept == nil || kept[n]) && !yield(r.nodeRow(n, requests[n], times[n])) {
				return
			}
		}
	}
}

// level is a node's place on the way from the CBC to the air.
func (n *node) level() int {
	if n.upper {
		return 2 * int(hopOf(n.protocol))
	}
	return 2*int(hopOf(n.protocol)) + 1
}

func (r *Report) nodeRow(n *node, requests int, times []int64) *NodeRow {
	row := &NodeRow{Node: n.label(), Name: n.name, Role: n.role(), Protocol: n.protocol.String(), Requests: requests, Answered: len(times)}
	row.Fastest, row.Median, row.Slowest = spread(times)
	for _, address := range n.addresses {
		row.Addresses = append(row.Addresses, address.String())
	}
	areas := slices.Clone(n.areas)
	for _, c := range distinct(n.cells) {
		if c.owner == n {
			if row.Cells = append(row.Cells, r.cellName(c)); c.area != 0 {
				areas.add(c.area)
			}
		}
	}
	row.TrackingAreas = names(slices.DeleteFunc(areas, isEmergency), decode.Area.String)
	return row
}

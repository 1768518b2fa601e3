package missed

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// addNodes takes the nodes that failed in an area where none of their cells was known.
func (ms *misses) addNodes() {
	add := func(m Miss, x *exchange.Exchange) {
		s, n := x.Round.Reached, x.Node()
		if x.Round.Kind != decode.WriteRequest || m.Warning == nil || x.Round.Test || ms.isRetried(m.Message, nil) {
			return
		}
		if !s.IsList() && s.Overlap(n).Some != network.No {
			// A relay sends a write only to the nodes of its areas, unless the CBC gives no route.
			m.Certain = m.Certain && (s.Includes(n) || n.Traits.Cells != network.Picked)
			ms.addNode(m, s, nil)
		}
	}
	for _, silence := range ms.facts.Silences {
		if len(silence.Cells) == 0 && (silence.Request.Link.Cells != network.Relayed || !silence.Round.Accepted()) {
			m := ms.missAt(silence.Request, silence.Round.Warning)
			ms.explainSilence(&m, silence.Exchange)
			add(m, silence.Exchange)
		}
	}
	for _, short := range ms.facts.Shortfalls {
		if len(short.Cells) == 0 && short.InArea != network.No {
			m := ms.missAt(short.Answer, short.Round.Warning)
			m.Reason, m.Certain = LeftOut, !life.SaysNothing(short.Answer)
			add(m, short.Exchange)
		}
	}
	for _, refusal := range slices.SortedFunc(maps.Keys(ms.facts.Refusals), func(x, y *network.Message) int { return cmp.Compare(x.Ref, y.Ref) }) {
		if len(ms.facts.Refusals[refusal]) == 0 {
			m := ms.missAt(refusal, ms.set.WarningOf(refusal))
			m.Reason, m.Certain = Refused, true
			add(m, ms.set.Of(refusal))
		}
	}
	for _, empty := range ms.facts.EmptyNodes {
		ms.addEmptyNodes(empty)
	}
}

func (ms *misses) addEmptyNodes(empty life.EmptyNodes) {
	indication := empty.Indication
	m := ms.missAt(indication, ms.set.WarningOf(indication))
	m.Reason, m.Certain = LeftOut, true
	if len(indication.EmptyNodes)+len(empty.Cells) == 0 {
		ms.add(m)
	}
	for inArea := network.Perhaps; inArea <= network.Yes; inArea++ {
		for _, id := range empty.Nodes[inArea] {
			m.Node = cmp.Or(ms.net.NodeWithID(id), &network.Node{ID: id, Traits: indication.Traits()})
			m.Certain = inArea == network.Yes
			ms.add(m)
		}
	}
}

// addNode adds a node's cells in a scope: those known at the time, else those
// that it or its DUs show at any time. Lacking any, it adds the node.
func (ms *misses) addNode(m Miss, s *network.Scope, cells []*network.Cell) {
	if len(cells) == 0 && !s.IsList() {
		overlap := s.Overlap(m.Node)
		for _, n := range append(slices.Clip(ms.net.UnitsOf(m.Node)), m.Node) {
			cells = append(cells, lists.Filter(n.Cells, func(c *network.Cell) bool {
				return c.Owner == n && !c.Idle && ms.net.Covers(s, overlap, c) == network.Yes
			})...)
		}
	}
	for _, m.Cell = range cells {
		ms.add(m)
	}
	if len(cells) == 0 {
		ms.add(m)
	}
}

// dropKnownNodes leaves out a node of which some cell is known to have got the
// warning, or has a miss of its own.
func (ms *misses) dropKnownNodes() {
	if !slices.ContainsFunc(ms.all, func(m Miss) bool { return m.Cell == nil }) {
		return
	}
	known := map[missKey]bool{}
	note := func(c *network.Cell, w *exchange.Warning) {
		known[missKey{warning: w, cell: c.ID.Site().First}] = true
		known[missKey{warning: w, node: ms.net.BaseStation(c.ID)}] = true
		known[missKey{warning: w, node: cmp.Or(c.Owner, c.Reporter)}] = true
	}
	for l, cells := range ms.Groups() {
		if !l.EverOnAir() && l.State != life.Cancelled {
			continue
		}
		for _, c := range cells {
			note(c, ms.Warning(l))
		}
	}
	for _, m := range ms.all {
		if m.Cell != nil {
			note(m.Cell, m.Warning)
		}
	}
	ms.all = slices.DeleteFunc(ms.all, func(m Miss) bool {
		if m.Cell != nil {
			return false
		}
		own, ranged := m.Node.ID.Cells()
		return known[missKey{warning: m.Warning, node: m.Node}] ||
			ranged && len(m.Node.Links) == 0 && known[missKey{warning: m.Warning, cell: own.First.Site().First}]
	})
}

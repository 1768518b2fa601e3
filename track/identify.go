package track

import (
	"net/netip"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
)

// nodeIndex finds the nodes of one protocol.
type nodeIndex struct {
	uppers    map[netip.Addr]*node
	byID      map[nodeKey]*node
	byCell    map[decode.Cell]*node
	atAddress map[netip.Addr][]*node
}

type nodeKey struct {
	id decode.Node
	cu netip.Addr // of a DU, whose ID is unique only within its CU
}

// identifyNodes finds the links that end at the same node. Named links go
// first, then those that reported a cell, so that the vaguer ones can join them.
func (a *analysis) identifyNodes() {
	var indexes [decode.SBcAP + 1]nodeIndex
	var links [len(indexes)]int
	for _, l := range a.links {
		index, address := &indexes[l.protocol], l.upperEnd.Addr()
		if l.upper = index.uppers[address]; l.upper == nil {
			l.upper = &node{protocol: l.protocol, upper: true}
			l.upper.addAddress(address)
			put(&index.uppers, address, l.upper)
			a.nodes = append(a.nodes, l.upper)
			a.uppers[l.hop] = append(a.uppers[l.hop], l)
		}
		links[l.protocol]++
	}
	for p, n := range links {
		indexes[p].byCell, indexes[p].atAddress = make(map[decode.Cell]*node, n), make(map[netip.Addr][]*node, n)
	}
	for vagueness := range 3 {
		for _, l := range a.links {
			if l.vagueness() == vagueness {
				a.placeLink(l, &indexes[l.protocol])
			}
		}
	}
	for _, m := range a.messages {
		a.survey(m)
	}
}

func (l *link) vagueness() int {
	switch {
	case l.id.Kind != 0:
		return 0
	case l.sample != 0:
		return 1
	}
	return 2
}

func (a *analysis) placeLink(l *link, index *nodeIndex) {
	key, address := nodeKey{id: l.id}, l.lowerEnd.Addr()
	if l.id.Kind == ident.DU {
		key.cu = l.upperEnd.Addr()
	}
	n := index.byID[key]
	if l.id.Kind == 0 {
		if n = index.byCell[l.sample]; n == nil && address.IsValid() {
			n = sameNode(l, lastFew(index.atAddress[address]))
		}
	}
	if n == nil {
		n = &node{id: l.id, protocol: l.protocol}
		a.nodes = append(a.nodes, n)
	}
	if l.id.Kind != 0 {
		put(&index.byID, key, n)
	}
	if l.sample != 0 {
		if put(&index.byCell, l.sample, n); n.sample == 0 {
			n.sample = l.sample
		}
	}
	if !slices.Contains(n.addresses, address) {
		appendTo(&index.atAddress, address, n)
	}
	n.addAddress(address)
	l.lower, n.links = n, append(n.links, l)
	if own, ranged := n.id.Cells(); ranged {
		put(&a.byRange, own, n)
		a.rangeSizes.add(own.Last - own.First)
	}
}

// sameNode picks, among the nodes at an unnamed link's address, the one that
// it belongs to. One address can hold several nodes, so it takes more than that.
func sameNode(l *link, candidates []*node) *node {
	if l.hop == hopCBC && len(candidates) > 0 {
		return candidates[0]
	}
	if l.sample != 0 && l.hop == hopCore {
		for _, n := range candidates {
			if n.hasByID(l.sample) || n.id.Kind == 0 && n.sample.Site().Has(l.sample) {
				return n
			}
		}
	}
	if len(candidates) != 1 {
		return nil
	}
	// A node has one association to each member of a pool.
	n := candidates[0]
	contradicts := l.sample != 0 && (n.sample != 0 || n.id.Kind != 0) && (l.hop != hopCore || n.id.Kind != 0 || !l.sample.IsNR())
	if contradicts || slices.ContainsFunc(lastFew(n.links), func(other *link) bool { return other.upper == l.upper }) {
		return nil
	}
	return n
}

// survey notes what a message shows of its sender, for use with hindsight.
func (a *analysis) survey(m *message) {
	if m.isRequest() {
		return
	}
	n := m.sender()
	if n.addAddress(m.Src().Addr()); m.NodeName != "" {
		n.name = m.NodeName
	}
	if m.Kind == decode.Setup {
		n.setups = append(n.setups, m.at)
	}
	if m.hop() == hopCBC {
		return
	}
	for i := range m.Cells {
		if c := a.reportedCell(m, i); c.reporter == nil {
			c.reporter, n.cells = n, append(slices.Grow(n.cells, len(m.Cells)-i), c)
			if site := c.id.Site().First; m.hop() == hopCore && n.id.Kind == 0 && a.bySite[site] == nil {
				put(&a.bySite, site, n)
			}
		}
	}
}

// holder is the node that a cell belongs to by all that the capture shows.
func (a *analysis) holder(c *cell) *node {
	if c.reporter != nil || c.hop != hopCore {
		return c.reporter
	}
	if n := a.nodeByID(c.id); n != nil {
		return n
	}
	return a.bySite[c.id.Site().First]
}

func (a *analysis) nodeByID(id decode.Cell) *node {
	for _, size := range a.rangeSizes {
		if n := a.byRange[ident.Range{First: id &^ size, Last: id | size}]; n != nil {
			return n
		}
	}
	return nil
}

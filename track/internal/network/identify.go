package network

import (
	"net/netip"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// nodeIndex finds the nodes of one protocol.
type nodeIndex struct {
	uppers    map[netip.Addr]*Node
	byID      map[nodeKey][]*Node
	byCell    map[decode.Cell]*Node
	atAddress map[netip.Addr][]*Node
	relays    []*Link
}

type nodeKey struct {
	id decode.Node
	cu netip.Addr // of a DU, whose ID is unique only within its CU
}

// identifyNodes finds the links that end at the same node. Named links go
// first, then those that reported a cell, so that the vaguer ones can join them.
func (net *Network) identifyNodes() {
	var indexes [MaxProtocols]nodeIndex
	var links [MaxProtocols]int
	for _, l := range net.Links {
		net.placeUpperEnd(l, &indexes[l.Protocol])
		links[l.Protocol]++
	}
	for p, n := range links {
		indexes[p].byCell = make(map[decode.Cell]*Node, n)
		indexes[p].atAddress = make(map[netip.Addr][]*Node, n)
	}
	for vagueness := range 3 {
		for _, l := range net.Links {
			if l.vagueness() == vagueness {
				net.placeLowerEnd(l, &indexes[l.Protocol])
			}
		}
	}
	net.likenesses = make([]likeness, len(net.Nodes))
	for _, m := range net.Messages {
		if !m.IsRequest() && m.Kind != decode.Other {
			net.survey(m)
		}
	}
}

func (l *Link) vagueness() int {
	switch {
	case l.id.Kind != 0:
		return 0
	case l.sample != 0:
		return 1
	}
	return 2
}

func (net *Network) newNode(t *Traits) *Node {
	n := &Node{Traits: t, Number: int32(len(net.Nodes))}
	net.Nodes = append(net.Nodes, n)
	return n
}

func (net *Network) placeUpperEnd(l *Link, index *nodeIndex) {
	address := l.UpperEnd.Addr()
	l.Upper = index.uppers[address]
	if l.Upper != nil {
		return
	}
	l.Upper = net.newNode(l.Traits)
	l.Upper.IsUpper = true
	l.Upper.addAddress(address)
	lists.Put(&index.uppers, address, l.Upper)
	net.Uppers[l.Hop] = append(net.Uppers[l.Hop], l)
}

func (net *Network) placeLowerEnd(l *Link, index *nodeIndex) {
	address := l.LowerEnd.Addr()
	key := nodeKey{id: l.id}
	if l.id.Kind == ident.DU {
		key.cu = l.UpperEnd.Addr()
	}
	n := index.find(l, key)
	if n == nil {
		n = net.newNode(l.Traits)
		n.ID = l.id
		index.name(key, n)
	}
	if l.Cells == Relayed {
		index.relays = append(index.relays, l)
		n.relays = &index.relays
	}
	if l.sample != 0 {
		index.byCell[l.sample] = n
	}
	if n.Sample == 0 {
		n.Sample = l.sample
	}
	if !slices.Contains(n.Addresses, address) {
		lists.AppendTo(&index.atAddress, address, n)
	}
	n.addAddress(address)
	n.Links = append(n.Links, l)
	l.Lower = n
	own, ranged := n.ID.Cells()
	if ranged {
		lists.Put(&net.byRange, own, n)
		net.rangeSizes.Add(own.Last - own.First)
	}
}

// find gives the known node at a link's lower end, or nil.
func (index *nodeIndex) find(l *Link, key nodeKey) *Node {
	if l.id.Kind != 0 {
		return namesake(l, lists.LastFew(index.byID[key]))
	}
	if n, found := index.byCell[l.sample]; found && !l.Controls {
		return n
	}
	if !l.LowerEnd.Addr().IsValid() {
		return nil
	}
	return sameNode(l, lists.LastFew(index.atAddress[l.LowerEnd.Addr()]))
}

func (index *nodeIndex) name(key nodeKey, n *Node) {
	if key.id.Kind == 0 {
		return
	}
	if others, taken := index.byID[key]; taken {
		n.clashes, others[0].clashes = true, true
	}
	lists.AppendTo(&index.byID, key, n)
}

// namesake picks, among the nodes with a link's ID, the one that it belongs to.
// Two boxes can be given one ID: they show by being set up with one MME or AMF
// from two addresses at once.
func namesake(l *Link, candidates []*Node) (found *Node) {
	address := l.LowerEnd.Addr()
	isRival := func(other *Link) bool {
		return other.Upper == l.Upper && other.LowerEnd.Addr() != address && l.setUpAt() != 0 && other.setUpAt() != 0 && other.last.Ref > l.first.Ref
	}
	for _, n := range candidates {
		switch {
		case slices.Contains(n.Addresses, address):
			return n
		case slices.ContainsFunc(lists.LastFew(n.Links), isRival):
		case found == nil || n.Links[0].first.NodeName == l.first.NodeName:
			found = n
		}
	}
	return found
}

// sameNode picks, among the nodes at an unnamed link's address, the one that
// it belongs to. One address can hold several nodes, so it takes more than that.
func sameNode(l *Link, candidates []*Node) *Node {
	if (l.Cells == Relayed || l.Controls) && len(candidates) > 0 {
		return candidates[0]
	}
	if l.sample != 0 && l.Cells == Picked {
		for _, n := range candidates {
			if n.hasByID(l.sample) || n.ID.Kind == 0 && n.Sample.Site().Has(l.sample) {
				return n
			}
		}
	}
	if len(candidates) != 1 {
		return nil
	}
	n := candidates[0]
	// An unnamed gNB can be wider than a site.
	mayBeWide := l.Cells == Picked && n.ID.Kind == 0 && l.sample.IsNR()
	contradicts := l.sample != 0 && (n.Sample != 0 || n.ID.Kind != 0) && !mayBeWide
	// A node has one association to each member of a pool.
	hasOneAlready := slices.ContainsFunc(lists.LastFew(n.Links), func(other *Link) bool { return other.Upper == l.Upper })
	if contradicts || hasOneAlready {
		return nil
	}
	return n
}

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
	byID      map[nodeKey]*Node
	byCell    map[decode.Cell]*Node
	atAddress map[netip.Addr][]*Node
}

type nodeKey struct {
	id decode.Node
	cu netip.Addr // of a DU, whose ID is unique only within its CU
}

// identifyNodes finds the links that end at the same node. Named links go
// first, then those that reported a cell, so that the vaguer ones can join them.
func (net *Network) identifyNodes() {
	var indexes [maxProtocols]nodeIndex
	var links [maxProtocols]int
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
	}
	if l.id.Kind != 0 {
		lists.Put(&index.byID, key, n)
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
	if own, ranged := n.ID.Cells(); ranged {
		lists.Put(&net.byRange, own, n)
		net.rangeSizes.Add(own.Last - own.First)
	}
}

// find gives the known node at a link's lower end, or nil.
func (index *nodeIndex) find(l *Link, key nodeKey) *Node {
	if l.id.Kind != 0 {
		return index.byID[key]
	}
	if n, found := index.byCell[l.sample]; found && !l.Controls {
		return n
	}
	if !l.LowerEnd.Addr().IsValid() {
		return nil
	}
	return sameNode(l, lists.LastFew(index.atAddress[l.LowerEnd.Addr()]))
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

// survey notes what a message shows of its sender, for use with hindsight.
func (net *Network) survey(m *Message) {
	n := m.Sender()
	if m.Envelope == nil { // or it may be a proxy's
		n.addAddress(m.Src().Addr())
	}
	if m.NodeName != "" {
		n.Name = m.NodeName
	}
	if m.Kind == decode.Setup {
		n.setups = append(n.setups, m.At)
	}
	if m.Link.Cells == Relayed {
		return
	}
	for i := range m.Cells {
		c := net.ReportedCell(m, i)
		if c.Reporter != nil {
			continue
		}
		c.Reporter = n
		n.Cells = append(slices.Grow(n.Cells, len(m.Cells)-i), c)
		site := c.ID.Site().First
		if m.Link.Cells == Picked && n.ID.Kind == 0 && net.bySite[site] == nil {
			lists.Put(&net.bySite, site, n)
		}
	}
}

// Holder is the node that a cell belongs to by all that the capture shows, or nil.
func (net *Network) Holder(c *Cell) *Node {
	if c.Reporter != nil || c.Ownership != Picked {
		return c.Reporter
	}
	return net.holderByID(c.ID)
}

// BaseStation is the holder of a cell of any hop on the core hop, or nil.
func (net *Network) BaseStation(id decode.Cell) *Node {
	c := net.Cells.Find(CellKey{ID: id, Hop: Core})
	if c == nil {
		return net.holderByID(id)
	}
	return net.Holder(c)
}

// NodeWithID is the base station that a relay means by an ID, or nil.
func (net *Network) NodeWithID(id decode.Node) *Node {
	cells, _ := id.Cells()
	return net.byRange[cells]
}

func (net *Network) holderByID(id decode.Cell) *Node {
	n := net.nodeWithPrefix(id)
	if n == nil {
		return net.bySite[id.Site().First]
	}
	return n
}

// nodeWithPrefix is the node whose ID a cell's identity begins with.
func (net *Network) nodeWithPrefix(id decode.Cell) *Node {
	for _, size := range net.rangeSizes {
		if n, found := net.byRange[ident.Range{First: id &^ size, Last: id | size}]; found {
			return n
		}
	}
	return nil
}

// Package network is the first stage of track. It says who is who: the link
// that carried each message, the nodes at its ends, their cells and areas, the
// ways of each protocol, and what the tap could see.
package network

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// Network is all that a capture shows of links, nodes and cells.
//
// Which node is at which link, and who ever reports a cell, is known with
// hindsight. What a node has said of its cells and areas holds from that message
// on: the replay advances that with Learn and Configure.
type Network struct {
	// Messages are in the order in which they are replayed.
	Messages []*Message
	Links    []*Link
	Nodes    []*Node
	// Uppers has one link of each upper node.
	Uppers    [Hops][]*Link
	Cells     Cells
	Inventory Inventory
	Sight     Sight

	// Which base station has which range of cells.
	byRange    map[ident.Range]*Node
	rangeSizes lists.Set[decode.Cell]
	bySite     map[decode.Cell]*Node
	byArea     map[decode.Area][]*Node
	units      map[*Node][]*Node

	// unechoed has the NID of the request for each response that leaves it out.
	unechoed map[*Message]decode.NID
	// refused has the Setups and updates that were turned down.
	refused  map[*Message]bool
	adopted  map[adoption]bool
	scopes   map[uint64][]*Scope
	listing  Listing
	reported []*Cell
	// failures has the Failure Lists that have been asked about.
	failures map[*Message]map[decode.Cell]*decode.CellFailure

	// likenesses are by the number of the node.
	likenesses []likeness
	folded     bool

	warningMessages [MaxProtocols]int
}

// Connect finds the links behind the messages of a log, and empties it.
func Connect(log *Log, summary *capture.Summary, entries []*Entry) *Network {
	net := &Network{Messages: log.all(), Sight: Sight{Summary: summary}}
	if log.disordered {
		net.Sight.steps = sortByTime(net.Messages)
		slices.SortFunc(log.overHTTP, func(x, y *Message) int { return cmp.Compare(x.Ref, y.Ref) })
	}
	net.connect(log.overHTTP)
	*log = Log{}
	net.completeCells(entries)
	return net
}

// Identify finds the nodes at the ends of the links, and their cells. Meanwhile
// another goroutine may read the messages and ask Sight.Of, but nothing of nodes.
func (net *Network) Identify(entries []*Entry) {
	net.Cells.expectedSites = len(net.Links)
	net.identifyNodes()
	net.loadInventory(entries)
}

// Message is the message with a number, or nil for 0.
func (net *Network) Message(r Ref) *Message {
	if r == 0 {
		return nil
	}
	return net.Messages[r-1]
}

// WarningMessages counts those of a protocol.
func (net *Network) WarningMessages(p decode.Protocol) int { return net.warningMessages[p] }

// Has reports whether the capture has a hop.
func (net *Network) Has(h Hop) bool { return len(net.Uppers[h]) > 0 }

// HasRelays reports whether the capture has several hops.
func (net *Network) HasRelays() bool {
	present := 0
	for h := range Hops {
		if net.Has(h) && h != Controller {
			present++
		}
	}
	return present > 1
}

// End is the latest time that the capture speaks of.
func (net *Network) End() int64 {
	if len(net.Messages) == 0 {
		return net.Sight.Summary.End
	}
	return max(net.Sight.Summary.End, net.Messages[len(net.Messages)-1].At)
}

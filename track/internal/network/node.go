package network

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// Node is a box at the end of one or more links of one protocol.
type Node struct {
	Traits    *Traits
	ID        decode.Node
	Name      string
	Addresses []netip.Addr
	// Links are those of a lower node.
	Links []*Link
	// Sample is the first cell that it ever reports.
	Sample decode.Cell
	// Twin is the same base station on another protocol, or nil.
	Twin *Node
	// Number is its place in Network.Nodes.
	Number int32
	// alike is how many cells it has, if they are alike.
	alike   int32
	IsUpper bool

	// Configured is set once a Setup has given all its tracking areas.
	Configured bool
	// inventoried is set if the inventory gives them, and clashes if another node has its ID.
	inventoried, clashes bool
	// Areas are those that it has shown so far.
	Areas lists.Set[decode.Area]
	// Cells are all that are ever its own. Cell.Owner says which are now.
	Cells []*Cell
	// sites has the first cell of each site in which it has reported a cell
	// that its ID does not account for.
	sites lists.Set[decode.Cell]

	// everAreas are all that it ever shows.
	everAreas lists.Set[decode.Area]
	// relays has the links of all relays on its hop, if it is one.
	relays *[]*Link
	// The times of its Setups and restarts.
	setups, restarts []int64
	label            string
}

// Role is what the specifications call such a node.
func (n *Node) Role() string {
	switch {
	case n.IsUpper:
		return n.Traits.UpperRole
	case n.ID.Kind == ident.GNB:
		return "gNB"
	case n.ID.Kind == ident.NgENB:
		return "ng-eNB"
	}
	return n.Traits.LowerRole
}

// Label is the node's ID, else its address, else, in a trace without addresses,
// its role. That of nil is empty.
func (n *Node) Label() string {
	switch {
	case n == nil:
		return ""
	case n.label != "":
	case n.ID.Kind != 0:
		n.label = n.ID.String()
	case len(n.Addresses) > 0:
		n.label = n.Addresses[0].String()
	default:
		n.label = strings.ReplaceAll(strings.ToLower(n.Role()), " ", "-")
	}
	return n.label
}

// String names the node in a sentence.
func (n *Node) String() string {
	text := n.Label()
	if n.ID.Kind == 0 && len(n.Addresses) == 0 {
		text = "the " + n.Role()
	} else if n.ID.Kind == 0 {
		text = n.Role() + " " + text
	}
	if n.Name != "" {
		text += " (" + n.Name + ")"
	}
	return text
}

// Level is its place on the way from the CBC to the air: an even one is the
// upper end of a hop, and the next its lower end.
func (n *Node) Level() int {
	hop := n.Traits.Hop
	if hop == Controller {
		hop = CBC
	}
	if n.IsUpper {
		return 2 * int(hop)
	}
	return 2*int(hop) + 1
}

// Identified reports whether anything so far shows which cells are the node's.
func (n *Node) Identified() bool {
	_, ranged := n.ID.Cells()
	return ranged || len(n.sites) > 0
}

// Anonymous reports whether nothing in the whole capture shows that.
func (n *Node) Anonymous() bool { return n.Sample == 0 && !n.Identified() }

// IsPooled reports whether requests can reach it over more than one link.
func (n *Node) IsPooled() bool { return len(n.Links) > 1 || n.Twin != nil }

// AllLinks are its own and its twin's, or the latest of them.
func (n *Node) AllLinks() []*Link {
	if n.Twin == nil {
		return lists.LastFew(n.Links)
	}
	return slices.Concat(lists.LastFew(n.Links), lists.LastFew(n.Twin.Links))
}

// pool gives the links over which its cells can be spoken of.
func (n *Node) pool() []*Link {
	if n.relays != nil {
		return *n.relays
	}
	return n.AllLinks()
}

func (n *Node) hasByID(c decode.Cell) bool {
	own, ranged := n.ID.Cells()
	return ranged && own.Has(c)
}

func (n *Node) addAddress(a netip.Addr) {
	const most = 16
	if a.IsValid() && len(n.Addresses) < most && !slices.Contains(n.Addresses, a) {
		n.Addresses = append(n.Addresses, a)
	}
}

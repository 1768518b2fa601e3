package track

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
)

// node is a box at the end of one or more links.
type node struct {
	id        decode.Node
	name      string
	protocol  decode.Protocol
	upper     bool
	addresses []netip.Addr
	links     []*link // of a lower node
	sample    decode.Cell
	labelled  string

	// What it has shown of itself up to the present of the replay.
	cells []*cell
	// sites has the first cell of each site in which it reported a cell that
	// its ID does not account for.
	sites sortedSet[decode.Cell]
	areas sortedSet[decode.Area]
	// configured is set if its tracking areas are all known, from a Setup.
	configured bool
	restarted  ref
	setups     []int64 // all of them, with hindsight

	// The latest tally of a funnel that counted it.
	asked, accepted int
}

type network struct {
	tallies int
	links   []*link
	nodes   []*node
	// For the core hop, with hindsight: who has which range of cells.
	byRange    map[ident.Range]*node
	rangeSizes sortedSet[decode.Cell]
	bySite     map[decode.Cell]*node
	// uppers has one link of each upper node.
	uppers [hops][]*link
}

// roles names the upper and the lower end of each protocol.
var roles = [...][2]string{
	decode.S1AP: {"MME", "eNB"}, decode.NGAP: {"AMF", "NG-RAN node"},
	decode.F1AP: {"gNB-CU", "gNB-DU"}, decode.W1AP: {"ng-eNB-CU", "ng-eNB-DU"},
	decode.SBcAP: {"CBC", "MME"},
}

func (n *node) role() string {
	switch {
	case n.upper:
		return roles[n.protocol][0]
	case n.id.Kind == ident.GNB:
		return "gNB"
	case n.id.Kind == ident.NgENB:
		return "ng-eNB"
	}
	return roles[n.protocol][1]
}

// label is the node's ID, else its address, else, in a trace without
// addresses, its role.
func (n *node) label() string {
	switch {
	case n == nil:
		return ""
	case n.labelled != "":
	case n.id.Kind != 0:
		n.labelled = n.id.String()
	case len(n.addresses) > 0:
		n.labelled = n.addresses[0].String()
	default:
		n.labelled = strings.ReplaceAll(strings.ToLower(n.role()), " ", "-")
	}
	return n.labelled
}

// String names the node in a sentence.
func (n *node) String() string {
	text := n.label()
	if n.id.Kind == 0 && len(n.addresses) == 0 {
		text = "the " + n.role()
	} else if n.id.Kind == 0 {
		text = n.role() + " " + text
	}
	if n.name != "" {
		text += " (" + n.name + ")"
	}
	return text
}

// identified reports whether anything shows which cells are the node's.
func (n *node) identified() bool {
	_, ranged := n.id.Cells()
	return ranged || len(n.sites) > 0
}

func (n *node) hasByID(c decode.Cell) bool {
	own, ranged := n.id.Cells()
	return ranged && own.Has(c)
}

func (n *node) addAddress(a netip.Addr) {
	const most = 16
	if a.IsValid() && len(n.addresses) < most && !slices.Contains(n.addresses, a) {
		n.addresses = append(n.addresses, a)
	}
}

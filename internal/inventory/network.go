package inventory

import (
	"maps"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
)

// Network is what a capture shows of the operator's network. It supplies what a
// list leaves out, and settles what can be read in two ways. The zero value is
// ready.
type Network struct {
	cells map[ident.Cell]bool
	// own has the PLMNs of cells and nodes, and named those of areas too, which
	// in a shared network are more.
	own, named  map[ident.PLMN]bool
	tacs        map[uint64]bool
	gnbLengths  map[uint64]int // by gNB ID
	generations generations
	// longLists were seen already: a national alert repeats one to every node.
	longLists map[*decode.Body]bool
}

// See takes in one message.
func (n *Network) See(m decode.Message) {
	if n.cells == nil {
		*n = Network{
			cells: map[ident.Cell]bool{}, own: map[ident.PLMN]bool{}, named: map[ident.PLMN]bool{},
			tacs: map[uint64]bool{}, gnbLengths: map[uint64]int{}, longLists: map[*decode.Body]bool{},
		}
	}
	const long = 64
	if len(m.Cells)+len(m.Areas)+len(m.Route) > long {
		if n.longLists[m.Body] {
			return
		}
		n.longLists[m.Body] = true
	}
	if own, ranged := m.Node.Cells(); ranged && m.Node.PLMN != 0 {
		n.seeNetwork(own.First)
		if m.Node.Kind == ident.GNB {
			n.gnbLengths[m.Node.ID] = int(m.Node.Bits)
		}
	}
	for _, c := range m.Cells {
		// All zeros is a dummy.
		if (c.PLMN() != 0 || c.IsShort()) && !n.cells[c] {
			n.cells[c] = true
			n.seeNetwork(c)
		}
	}
	for _, areas := range [...][]decode.Area{m.Areas, m.Route} {
		for _, a := range areas {
			n.seeArea(a)
		}
	}
}

func (n *Network) seeNetwork(c ident.Cell) {
	n.generations |= generationOf(c)
	if c.PLMN() != 0 {
		n.own[c.PLMN()] = true
		n.named[c.PLMN()] = true
	}
}

func (n *Network) seeArea(a ident.Area) {
	if a.PLMN() == 0 {
		return
	}
	n.named[a.PLMN()] = true
	if a.Kind() == ident.EPSTracking || a.Kind() == ident.FiveGSTracking {
		n.tacs[a.Code()] = true
	}
}

// networks gives the PLMNs that a list's cells may belong to, in order.
func (n *Network) networks() []ident.PLMN {
	if len(n.own) > 0 {
		return slices.Sorted(maps.Keys(n.own))
	}
	return slices.Sorted(maps.Keys(n.named))
}

// shows reports whether the capture names the cell, if only in a short form.
func (n *Network) shows(c ident.Cell) bool {
	return n.cells[c] || slices.ContainsFunc(c.ShortForms(), func(short ident.Cell) bool { return n.cells[short] })
}

// commonGNBLength is the length of all its gNBs' IDs, or 0.
func (n *Network) commonGNBLength() int {
	lengths := slices.Compact(slices.Sorted(maps.Values(n.gnbLengths)))
	if len(lengths) != 1 {
		return 0
	}
	return lengths[0]
}

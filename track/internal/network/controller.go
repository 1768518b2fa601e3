package network

import (
	"net/netip"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

var wholeBSS = ident.NewArea(ident.WholeBSS, 0, 0)

// longerForms has, for each short form of a 2G cell, the longer ones that fit it.
type longerForms map[decode.Cell]lists.Set[decode.Cell]

func (f longerForms) add(id decode.Cell) {
	for _, short := range id.ShortForms() {
		known := f[short]
		known.Add(id)
		f[short] = known
	}
}

// bsc is what is known of the cells at one address.
type bsc struct {
	number uint32
	// It has given these itself, and been asked about those.
	given, asked longerForms
	// knowsOthers is set once given has the cells of its ordinary broadcasts.
	knowsOthers bool
}

// completeCells gives each 2G cell its longest form: as its BSC gives it anywhere
// in the capture, else as the CBC does, else as the inventory has it.
func (net *Network) completeCells(entries []*Entry) {
	if !slices.ContainsFunc(net.Links, func(l *Link) bool { return l.Controls }) {
		return
	}
	bscs := map[netip.Addr]*bsc{}
	var short []*Message
	for _, m := range net.Messages {
		if !m.Link.Controls {
			continue
		}
		address := m.Link.LowerEnd.Addr()
		if bscs[address] == nil {
			bscs[address] = &bsc{number: uint32(len(bscs)), given: longerForms{}, asked: longerForms{}}
		}
		if m.NamesShortCell() {
			short = append(short, m)
		}
	}
	if len(short) == 0 {
		return
	}
	for _, m := range net.Messages {
		if m.Link.Controls && m.Kind != decode.Other {
			bscs[m.Link.LowerEnd.Addr()].note(m)
		}
	}
	listed := longerForms{}
	for _, e := range entries {
		listed.add(e.Cell)
	}
	for _, m := range short {
		bscs[m.Link.LowerEnd.Addr()].complete(m, listed)
	}
}

func (b *bsc) note(m *Message) {
	forms := b.given
	if m.GoesDown() {
		forms = b.asked
	}
	for _, id := range m.Cells {
		forms.add(id)
	}
	for _, failure := range m.Failures {
		forms.add(failure.Cell)
	}
	if b.knowsOthers {
		return
	}
	for id := range m.OtherCells() {
		b.given.add(id)
		b.knowsOthers = true
	}
}

// complete gives a message a body of its own, as requests share theirs.
func (b *bsc) complete(m *Message, inventory longerForms) {
	body, details := *m.Body, *m.Details
	body.Details, body.Cells, details.Failures = &details, nil, nil
	for _, id := range m.Cells {
		meant := b.meanings(id, inventory)
		// A CI that two location areas share asks for both cells. An answer keeps
		// its places, since the counts stand beside them.
		if len(meant) > 1 && !m.GoesDown() {
			meant = []decode.Cell{id.Within(b.number)}
		}
		body.Cells = append(body.Cells, meant...)
	}
	for _, failure := range m.Failures {
		for _, id := range b.meanings(failure.Cell, inventory) {
			failure.Cell = id
			details.Failures = append(details.Failures, failure)
		}
	}
	m.Body = &body
}

// meanings gives the cells that an identity stands for at the BSC.
func (b *bsc) meanings(id decode.Cell, inventory longerForms) (meant []decode.Cell) {
	const most = 16
	if !id.IsShort() {
		return []decode.Cell{id}
	}
	longer := b.given[id]
	if longer == nil {
		longer = b.asked[id]
	}
	// The inventory has the cells of every BSC, so only a lone match tells.
	if longer == nil && len(inventory[id]) == 1 {
		longer = inventory[id]
	}
	if longer == nil || len(longer) > most {
		return []decode.Cell{id.Within(b.number)}
	}
	for _, form := range longer {
		meant = append(meant, b.meanings(form, inventory)...)
	}
	return lists.NewSet(meant)
}

// coversByIdentity is Covers for a 2G or 3G cell, whose identity has its area in it.
func (s *Scope) coversByIdentity(id decode.Cell) Ternary {
	covers := func(area decode.Area) bool { return area.Covers(id) }
	switch {
	case s.IDs.Has(id) || slices.ContainsFunc(s.Areas, covers):
		return Yes
	case s.Unknown || id.IsStandIn() && s.IsList() || id.LocationArea() == 0 && len(s.Areas) > 0:
		return Perhaps
	}
	return No
}

// CellsUnder gives a controller's cells in an area that it names: those that it
// has reported so far or that a request lists, else those that it reports later.
func (net *Network) CellsUnder(n *Node, area decode.Area, requested []*Cell) []*Cell {
	inside := func(c *Cell) bool { return area.Covers(c.ID) }
	if len(requested) > 0 {
		return lists.Filter(requested, inside)
	}
	all := lists.Filter(n.Cells, inside)
	known := lists.Filter(all, func(c *Cell) bool { return c.Owner == n })
	if len(known) > 0 {
		return known
	}
	return all
}

// StandIn gives a controller one cell in the place of all that it has in an
// area, where the capture shows none of them.
func (net *Network) StandIn(n *Node, area decode.Area) *Cell {
	return net.Cells.Ensure(area.StandIn().Within(uint32(n.Number)), 0, n.Traits)
}

// Adopt notes that a controller has a cell, though it names only its area.
func (net *Network) Adopt(n *Node, c *Cell) { net.own(n, c) }

// FailureOf is the entry of a message's Failure List that covers a cell, or nil.
func (net *Network) FailureOf(m *Message, c *Cell) *decode.CellFailure {
	if len(m.Failures) == 0 {
		return nil
	}
	index := net.failures[m]
	if index == nil {
		index = map[decode.Cell]*decode.CellFailure{}
		for i := range m.Failures {
			failure := &m.Failures[i]
			if failure.Cell == 0 {
				index[failure.Area.StandIn()] = failure
			} else {
				index[failure.Cell] = failure
			}
		}
		lists.Put(&net.failures, m, index)
	}
	failure := index[c.ID]
	if failure == nil && c.ID.LocationArea() != 0 {
		failure = index[c.ID.LocationArea().StandIn()]
	}
	if failure == nil {
		failure = index[wholeBSS.StandIn()]
	}
	return failure
}

// CauseOf is why a message says that a cell failed, or is empty.
func (net *Network) CauseOf(m *Message, c *Cell) string {
	failure := net.FailureOf(m, c)
	if failure == nil {
		return ""
	}
	return failure.Cause
}

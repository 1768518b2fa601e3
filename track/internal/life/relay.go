package life

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// A relay answers at once, without asking any base station (TS 29.168 §4.3.3.2),
// so on its link only indications start or stop a cell.

func (r *replay) onRelayResponse(x *exchange.Exchange) {
	if x == nil || !x.Answer.Has(decode.FieldCause) || x.Round.Test || x.Round.IsProbe() {
		return
	}
	write := x.Request.Kind == decode.WriteRequest
	switch {
	case x.IsUndecided() && write:
		for _, l := range r.waitingFor(x, x.Answer.At) {
			r.apply(l, WriteUnanswered, causedBy(x.Answer))
		}
	case !x.Answer.Accepted && write:
		r.refuse(x)
	case !x.Answer.Accepted:
	case !write:
		r.acceptStop(x)
	case x.Round.Warning != nil:
		r.applyAll(r.covered(x), x.Round.Warning, WriteAccepted, causedBy(x.Answer))
	}
	r.forwarding.toBaseStations(x)
}

func (r *replay) acceptStop(x *exchange.Exchange) {
	w, why := x.Round.Warning, causedBy(x.Answer)
	stoppable := In(Broadcasting, Accepted)
	for _, c := range r.stopTargets(x) {
		if x.Round.All {
			for l := range r.activeIn(c, stoppable) {
				r.apply(l, StopAccepted, why)
			}
		} else if w != nil && (w.Written != nil || len(r.otherSerials(c, w, stoppable)) == 0) {
			r.apply(r.ensure(c, w), StopAccepted, why)
		}
	}
}

func (r *replay) stopTargets(x *exchange.Exchange) (targets []*network.Cell) {
	if !x.Round.All || x.Round.Scope.IsList() {
		return r.cancelTargets(x)
	}
	// A cell that was only ever named is not among the known ones.
	for c := range r.net.Cells.All() {
		if c.Ownership == network.Relayed && r.set.Covers(x, c) == network.Yes {
			targets = append(targets, c)
		}
	}
	return targets
}

func (r *replay) onWriteIndication(m *network.Message, x *exchange.Exchange) {
	listed := r.net.Learn(m)
	w := r.set.WarningOf(m)
	if w == nil || x != nil && x.Round.Test {
		return
	}
	r.start(m, x, w, listed.Cells)
	if len(m.EmptyNodes) == 0 {
		return
	}
	empty := EmptyNodes{Indication: m}
	for _, id := range m.EmptyNodes {
		own, inArea := r.cellsOfEmptyNode(x, id)
		empty.Cells = append(empty.Cells, own...)
		empty.Nodes[inArea] = append(empty.Nodes[inArea], id)
	}
	r.applyAll(empty.Cells, w, LeftOut, causedBy(m))
	r.facts.EmptyNodes = append(r.facts.EmptyNodes, empty)
}

func (r *replay) cellsOfEmptyNode(x *exchange.Exchange, id decode.Node) (own []*network.Cell, inArea network.Ternary) {
	if x == nil || x.Round.Scope.Unknown {
		return nil, network.Perhaps
	}
	s := x.Round.Scope
	cells, _ := id.Cells()
	if s.IsList() {
		from, to := s.IDs.Between(cells.First, cells.Last)
		if from == to {
			return nil, network.No
		}
		return s.Cells[from:to], network.Yes
	}
	// What another hop, the inventory or earlier indications show of the node.
	var shown network.Node
	n := r.net.NodeWithID(id)
	if n != nil {
		shown.Areas = slices.Clone(n.Areas)
	}
	candidates := r.net.Cells.RelayedInRange(cells)
	for _, e := range r.net.Inventory.InRange(cells) {
		c := r.net.Cells.Ensure(e.Cell, e.NID, x.Request.Traits())
		candidates = append(candidates, c)
		if c.Area == 0 {
			r.net.Cells.Locate(c, e.Area(id.Kind != ident.ENB))
		}
	}
	for _, c := range candidates {
		if c.Area != 0 {
			shown.Areas.Add(c.Area)
		}
		if r.net.Covers(s, s.AnyNode(), c) == network.Yes {
			own = append(own, c)
		}
	}
	if len(own) > 0 {
		return own, network.Yes
	}
	return nil, s.Overlap(&shown).Some
}

func (r *replay) onStopIndication(m *network.Message, x *exchange.Exchange) {
	r.net.Learn(m)
	r.stop(m, x)
	if x != nil {
		r.noteOtherSerials(m, x)
	}
}

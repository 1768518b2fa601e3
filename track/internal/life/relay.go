package life

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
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
	w := x.Round.Warning
	stoppable := In(Broadcasting, Accepted)
	stop := func(l *Lifecycle) {
		if r.stopReaches(x, l) {
			r.apply(l, StopAccepted, causedBy(x.Answer))
		}
	}
	for _, c := range r.stopTargets(x) {
		if x.Round.All {
			for l := range r.activeIn(c, stoppable) {
				stop(l)
			}
		} else if w != nil && (w.Written != nil || len(r.otherSerials(c, w, stoppable)) == 0) {
			stop(r.ensure(c, w))
		}
	}
}

// stopReaches reports whether a cell lies behind the relay that gets a Stop. One
// that no relay has reported may lie behind any that accepted the write.
func (r *replay) stopReaches(stop *exchange.Exchange, l *Lifecycle) bool {
	c, relay := r.Cell(l), stop.Node()
	var written []*exchange.Exchange
	if x := cmp.Or(r.set.At(l.write), r.startedBy(l)); x != nil {
		written = lists.Filter(lists.LastFew(x.Round.Exchanges), (*exchange.Exchange).Accepted)
	}
	if c.Reporter != nil {
		// Another member of the pool can stand in, unless it has shown that its cells are others.
		wasAsked := slices.ContainsFunc(written, func(x *exchange.Exchange) bool { return x.Node() == relay })
		return r.net.IsBehind(relay, c) || !wasAsked && !relay.HasCellsBehind()
	}
	return len(written) < 2 || !slices.ContainsFunc(written, func(x *exchange.Exchange) bool { return !r.isStoppedAt(x, stop) })
}

// isStoppedAt reports whether the relay of a write has accepted a Stop by the time that another does.
func (r *replay) isStoppedAt(write, stop *exchange.Exchange) bool {
	rounds := write.Round.Warning.RoundsBetween(network.CBC, write.Request.At, stop.Request.At)
	return slices.ContainsFunc(append(slices.Clip(lists.LastFew(rounds)), stop.Round), func(round *exchange.Round) bool {
		return round.Kind == decode.CancelRequest && slices.ContainsFunc(lists.LastFew(round.Exchanges), func(x *exchange.Exchange) bool {
			return x.Node() == write.Node() && x.Accepted()
		})
	})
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
	r.start(m, x, w, listed)
	if x != nil && len(m.Cells) > 0 {
		lists.Put(&r.indicated, x.Round, true)
	}
	if len(m.EmptyNodes) == 0 {
		r.awaitBetterNews(m, x)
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

// awaitBetterNews is for an indication without any list, which means failure in
// all cells (TS 23.041 §9.2.20), unless another has the rest.
func (r *replay) awaitBetterNews(m *network.Message, x *exchange.Exchange) {
	if x == nil || !m.Lacks(decode.FieldList) || len(m.Defects) > 0 || r.net.Sight.After(m) < r.set.Timeout {
		return
	}
	why := Cause{At: m.At + r.set.Timeout, Message: m.Ref}
	r.timers.set(why.At, func() {
		if r.indicated[x.Round] {
			return
		}
		lists.Put(&r.indicated, x.Round, true)
		empty := EmptyNodes{Indication: m, Cells: r.set.Covered(nil, x)}
		r.applyAll(empty.Cells, x.Round.Warning, LeftOut, why)
		r.facts.EmptyNodes = append(r.facts.EmptyNodes, empty)
	})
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
	if x == nil {
		return
	}
	r.noteOtherSerials(m, x)
	if len(m.EmptyNodes) > 0 && r.net.Sight.After(m) >= r.set.Timeout {
		// Another MME's indication may yet list their cells.
		why := Cause{At: m.At + r.set.Timeout, Message: m.Ref}
		r.timers.set(why.At, func() { r.noteUnstopped(m, x, why) })
	}
}

// noteUnstopped takes the base stations that answered a Stop without a list (TS 29.168 §4.3.3D.1).
func (r *replay) noteUnstopped(m *network.Message, x *exchange.Exchange, why Cause) {
	for _, id := range m.EmptyNodes {
		var left []Spell
		own, _ := id.Cells()
		for _, c := range r.net.Cells.RelayedInRange(own) {
			for l := range r.activeIn(c, In(Broadcasting, CancelAccepted)) {
				meant := x.Round.All && r.set.Covers(x, c) == network.Yes || r.Warning(l) == x.Round.Warning && l.cancel >= x.Round.First().Request.Ref
				if meant && l.start < x.Request.Ref && !r.inLastPeriod(l, m.At) && r.apply(l, CancelLeftOut, why) {
					left = append(left, r.spell(l))
				}
			}
		}
		if len(left) > 0 {
			r.facts.Unstopped = append(r.facts.Unstopped, Change{m, left})
		}
	}
}

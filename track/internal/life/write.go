package life

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

func (r *replay) onWrite(x *exchange.Exchange) {
	r.awaitAnswer(x)
	w := x.Round.Warning
	if w == nil || x.Round.Test {
		return
	}
	known := r.covered(x)
	targets := r.withConfirmed(known, x)
	r.past.recall(x, targets)
	r.announce(x, NamedInWrite, known)
	for _, c := range targets {
		r.ensure(c, w).write = x.Request.Ref
	}
	r.outages.noteVagueRequest(x)
	if x == x.Round.First() {
		r.closeLater(x.Round)
	}
}

// withConfirmed adds the cells that the response will show the request to be for.
func (r *replay) withConfirmed(known []*network.Cell, x *exchange.Exchange) []*network.Cell {
	response := x.Response()
	isCell := func(c *network.Cell, id decode.Cell) bool { return c.ID == id && c.NID == response.NID }
	if response == nil || slices.EqualFunc(known, r.net.Listed(response), isCell) {
		return known
	}
	r.targets.Set(known)
	s := x.Round.Scope
	for i, id := range r.net.Listed(response) {
		if !s.IsList() || s.IDs.Has(id) {
			r.targets.Add(r.net.ReportedCell(response, i))
		}
	}
	return r.targets.Cells
}

func (r *replay) onWriteResponse(m *network.Message, x *exchange.Exchange) {
	listed := r.net.Learn(m)
	w := r.set.WarningOf(m)
	if w == nil {
		return
	}
	r.start(m, x, w, listed)
	r.forwarding.toDUs(x)
	switch {
	case x == nil:
	case m.Lacks(decode.FieldList):
		r.onEmptyResponse(x, w)
	case m.Has(decode.FieldList):
		missing := r.leftOut(x, listed)
		r.applyAll(missing, w, LeftOut, causedBy(m))
		if len(missing) > 0 {
			failed := lists.Filter(missing, r.isOutOfService)
			r.facts.Shortfalls = append(r.facts.Shortfalls, Shortfall{Exchange: x, Cells: missing, Failed: failed})
		}
	}
}

// leftOut gives the cells that a write is known to be for, and that its answer lacks.
func (r *replay) leftOut(x *exchange.Exchange, listed []*network.Cell) []*network.Cell {
	covered := r.covered(x)
	if slices.Equal(covered, listed) {
		return nil
	}
	r.targets.Set(listed)
	return lists.Filter(covered, func(c *network.Cell) bool { return !r.targets.Has(c) && !r.set.IsContested(x.Round, c) })
}

// isOutOfService reports whether a cell is known to be unable to broadcast, on its own hop or its DU's.
func (s *Store) isOutOfService(c *network.Cell) bool {
	below := s.net.Cells.OnHop(c.ID, c.NID, network.DU)
	return c.Idle || s.state(c).failed() || below != nil && (below.Idle || s.state(below).failed())
}

func (r *replay) onEmptyResponse(x *exchange.Exchange, w *exchange.Warning) {
	short := Shortfall{Exchange: x, Cells: r.set.Covered(nil, x)}
	short.Failed = lists.Filter(short.Cells, r.isOutOfService)
	r.applyAll(short.Cells, w, LeftOut, causedBy(x.Answer))
	s, n := x.Round.Scope, x.Node()
	switch {
	case len(short.Cells) > 0:
		short.InArea = network.Yes
	case s.Unknown || !s.IsList():
		short.InArea = s.Overlap(n).Some
	case !n.Identified() && len(r.set.Unheld(x.Round))+len(reportedLater(x)) > 0:
		short.InArea = network.Perhaps
	}
	if short.InArea != network.No {
		short.Unclaimed = r.takeUnheld(x, w)
	}
	r.facts.Shortfalls = append(r.facts.Shortfalls, short)
}

// reportedLater gives the listed cells that are not yet known to be the receiver's own.
func reportedLater(x *exchange.Exchange) []*network.Cell {
	if x.Node().Identified() {
		return nil
	}
	s := x.Round.Scope
	return lists.Filter(x.Node().Cells, func(c *network.Cell) bool { return c.NID == s.NID && s.IDs.Has(c.ID) })
}

// takeUnheld marks the cells that nobody has as not started, for the first node
// of a round that fails. It returns those that this changed.
func (r *replay) takeUnheld(x *exchange.Exchange, w *exchange.Warning) []*network.Cell {
	cells := reportedLater(x)
	if !r.taken[x.Round] {
		lists.Put(&r.taken, x.Round, true)
		cells = append(cells, r.set.Unheld(x.Round)...)
	}
	return slices.DeleteFunc(cells, func(c *network.Cell) bool { return !r.apply(r.ensure(c, w), UnclaimedLeftOut, causedBy(x.Answer)) })
}

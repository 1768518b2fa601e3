package track

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
)

// An MME answers at once, without asking any base station (TS 29.168 §4.3.3.2),
// so on this hop only indications start or stop a cell.

func (m *message) wasAccepted() bool { return m.response() != nil && m.partner.Accepted }

// accepted reports whether any MME took the request.
func (r *round) accepted() bool { return slices.ContainsFunc(r.requests, (*message).wasAccepted) }

// mayBeAccepted also counts an MME whose answer is not known.
func (r *round) mayBeAccepted() bool {
	return slices.ContainsFunc(r.requests, func(m *message) bool {
		return m.wasAccepted() || m.partner == nil || m.response() != nil && !m.partner.Has(decode.FieldCause)
	})
}

func (a *analysis) onCBCResponse(m *message) {
	request := m.partner
	var cells []*cell
	switch {
	case request == nil || !m.Has(decode.FieldCause) || request.round.test || request.round.isProbe():
	case !m.Accepted && request.Kind == decode.WriteRequest:
		cells = a.refuse(m)
	case !m.Accepted:
	case request.Kind == decode.WriteRequest && request.round.warning != nil:
		a.targets = a.covered(a.targets[:0], request)
		a.applyAll(a.targets, request.round.warning, writeAccepted, m.cause())
	case request.Kind == decode.CancelRequest:
		a.acceptStop(m)
	}
	a.judgeCause(m, cells)
	a.judgeForwardingToCore(m)
}

func (a *analysis) acceptStop(m *message) {
	r := m.partner.round
	a.targets = a.cancelTargets(a.targets[:0], m.partner)
	if r.all && !r.scope.isList() {
		// A cell that was only ever named is not among the known ones.
		a.targets = a.targets[:0]
		for c := range a.cellList.all() {
			if c.hop == hopCBC && a.coversFromCBC(m.partner, c) == yes {
				a.targets = append(a.targets, c)
			}
		}
	}
	for _, c := range a.targets {
		if r.all {
			for l := range a.activeIn(c, in(Broadcasting, Accepted)) {
				a.apply(l, stopAccepted, m.cause())
			}
		} else if r.warning != nil && (r.warning.written != nil || !a.hasOtherSerial(c, r.warning, in(Broadcasting, Accepted))) {
			a.apply(a.life(c, r.warning), stopAccepted, m.cause())
		}
	}
}

func (a *analysis) onWriteIndication(m *message) {
	listed := a.learn(m)
	w := a.warningOf(m)
	if w == nil || m.partner != nil && m.partner.round.test {
		return
	}
	a.judgeOutsiders(m)
	a.start(m, w, listed)
	if len(m.EmptyNodes) > 0 {
		a.onEmptyNodes(m, w)
	}
}

func (a *analysis) onStopIndication(m *message) {
	a.learn(m)
	a.stop(m)
	if m.partner != nil {
		a.judgeWrongSerial(m)
	}
}

func (a *analysis) noteCBCRestart(m *message) {
	for len(a.cbcRestarts) > 0 && m.at-a.cbcRestarts[0].at > a.window {
		a.cbcRestarts = a.cbcRestarts[1:]
	}
	a.cbcRestarts = append(a.cbcRestarts, m)
}

// cbcRestartedCells gives the cells that a request of the CBC may be reloading.
func (a *analysis) cbcRestartedCells(m *message) (cells []*cell) {
	if m.hop() != hopCBC {
		return nil
	}
	if target, targeted := m.Node.Cells(); targeted {
		return a.cbcCellsIn(target.First, target.Last)
	}
	for _, restart := range a.cbcRestarts {
		for i := 0; i < len(restart.Cells) && m.at-restart.at <= a.window; i++ {
			cells = append(cells, a.reportedCell(restart, i))
		}
	}
	return cells
}

// cbcCellsIn gives the known cells of one base station.
func (a *analysis) cbcCellsIn(first, last decode.Cell) (cells []*cell) {
	for id := first; id <= last; id = id.Site().Last + 1 {
		for _, c := range a.cbcBySite[id.Site().First] {
			if first <= c.id && c.id <= last {
				cells = append(cells, c)
			}
		}
	}
	return cells
}

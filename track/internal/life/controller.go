package life

import (
	"net/netip"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// ControllerFacts are the departures that only a BSC or an RNC can show.
type ControllerFacts struct {
	// Rejections has the write answers with a Failure List.
	Rejections []Rejection
	// Vanished has what was on air when a node said that it does not know it.
	Vanished []Change
	// Resets has what a RESET stopped.
	Resets []Change
	// Hollow has the writes that were confirmed for cells out of service.
	Hollow []Hollow
	// unproven has the restarts that opened a connection, until something else shows a loss.
	unproven map[*network.Message]bool
	// ConfirmedDespite has the failure that stood when a warning was first confirmed for a failed cell.
	ConfirmedDespite map[*Lifecycle]*network.Message
}

// LossIsUnproven reports whether only a RESTART that opened a connection says
// that its cells lost their messages. Some BSCs say so on every connection.
func (f *ControllerFacts) LossIsUnproven(restart *network.Message) bool { return f.unproven[restart] }

// Rejection is the cells in which a write did not start, by the answer's word or
// its silence. Those that the node had reported as failed are not among them.
type Rejection struct {
	Answer *network.Message
	Cells  []*network.Cell
	// MayBeOnAir is set if each has the reference in use by a write that was not
	// captured, which may be of this very warning.
	MayBeOnAir bool
}

// Hollow is a confirmation for cells between their failure and their restart.
type Hollow struct {
	Answer, Failure *network.Message
	Cells           []*network.Cell
}

// controllers replays CBSP and SABP. Beside each lifecycle it keeps what the
// node holds, since a node keeps a message through an outage, and on CBSP holds
// the parts of one warning apart.
type controllers struct {
	*replay
	holdings map[*Lifecycle]*holding
	// outOfService has the failure that no restart has followed.
	outOfService map[service]*network.Message
	// heard has the connections on which a controller has said anything.
	heard  map[connection]bool
	listed network.Listing
}

// connection is one of a link's, which may run side by side.
type connection struct {
	from, to netip.AddrPort
	epoch    uint32
}

func connectionOf(m *network.Message) connection {
	return connection{m.Src(), m.Dst(), m.Epoch}
}

// service is a cell's broadcast of texts, or of primary notifications.
type service struct {
	cell      *network.Cell
	emergency bool
}

func (k *controllers) take(m *network.Message, x *exchange.Exchange) {
	switch m.Kind {
	case decode.WriteRequest:
		k.onWrite(x)
		k.onReplace(x)
	case decode.WriteResponse:
		k.onWriteAnswer(m, x)
	case decode.CancelRequest:
		k.onKill(x)
	case decode.CancelResponse:
		if m.Has(decode.FieldCancelAll) {
			k.onResetAnswer(m, x)
		} else {
			k.onKillAnswer(m, x)
		}
	case decode.StatusRequest:
		k.awaitAnswer(x)
	case decode.StatusResponse:
		k.onStatusAnswer(m, x)
	case decode.Restart:
		k.onRestart(m)
	case decode.Failure:
		k.onFailure(m)
	case decode.ErrorIndication:
		k.onError(x)
	}
	if !m.GoesDown() && m.Kind != decode.Other {
		lists.Put(&k.heard, connectionOf(m), true)
	}
}

// entry is a cell that a message lists, by itself or by its area.
type entry struct {
	*network.Cell
	// place is that in the message's cells, or -1.
	place int
}

func (e entry) countInfo(m *network.Message) decode.CountInfo {
	if e.place < 0 {
		return decode.NoCount
	}
	return m.CountInfo(e.place)
}

// entries gives the cells that a message lists, each once, and leaves them in
// k.listed. With standIns, an area without known cells gives one that stands for them.
func (k *controllers) entries(m *network.Message, x *exchange.Exchange, standIns bool) (all []entry) {
	k.net.Learn(m)
	k.listed.Reset()
	add := func(c *network.Cell, place int) {
		if !k.listed.Has(c) {
			k.listed.Add(c)
			all = append(all, entry{c, place})
		}
	}
	for i := range m.Cells {
		add(k.net.ReportedCell(m, i), i)
	}
	for _, area := range m.Areas {
		for _, c := range k.cellsUnder(m, x, area, standIns) {
			if x != nil && (k.set.Covers(x, c) == network.No && !c.ID.IsStandIn() || k.net.FailureOf(m, c) != nil) {
				continue
			}
			k.net.Adopt(m.Lower(), c)
			add(c, -1)
		}
	}
	return all
}

func (k *controllers) cellsUnder(m *network.Message, x *exchange.Exchange, area decode.Area, standIns bool) []*network.Cell {
	var requested []*network.Cell
	if x != nil {
		requested = x.Round.Scope.Cells
	}
	cells := k.net.CellsUnder(m.Lower(), area, requested)
	if len(cells) == 0 && standIns {
		return append(cells, k.net.StandIn(m.Lower(), area))
	}
	return cells
}

// failedCells gives the cells of an answer's Failure List. They need not exist,
// so they do not become the node's.
func (k *controllers) failedCells(m *network.Message, x *exchange.Exchange, standIns bool) (cells []*network.Cell) {
	seen := map[decode.Area]bool{}
	for _, failure := range m.Failures {
		switch {
		case failure.Cell != 0:
			cells = append(cells, k.net.Cells.Ensure(failure.Cell, 0, m.Traits()))
		case !seen[failure.Area]:
			seen[failure.Area] = true
			cells = append(cells, k.cellsUnder(m, x, failure.Area, standIns)...)
		}
	}
	return network.Distinct(cells)
}

// isAnsweredByCell reports whether every answer to a round names single cells. One
// that names an area speaks for the inventory's cells in it too.
func isAnsweredByCell(round *exchange.Round) bool {
	return !slices.ContainsFunc(round.Exchanges, func(x *exchange.Exchange) bool {
		return x.Answer != nil && (len(x.Answer.Areas) > 0 || slices.ContainsFunc(x.Answer.Cells, decode.Cell.IsShort))
	})
}

// isWhole reports whether nothing of an answer's lists is broken or was not captured.
func isWhole(m *network.Message) bool {
	return m.Tells(decode.FieldList) && m.Tells(decode.FieldFailures)
}

func (k *controllers) onFailure(m *network.Message) {
	failure := Failure{Change: Change{Message: m}}
	for _, e := range k.entries(m, nil, true) {
		failure.Cells = append(failure.Cells, e.Cell)
		for _, s := range servicesOf(m, e.Cell) {
			lists.Put(&k.outOfService, s, m)
		}
		if !m.Emergency {
			k.state(e.Cell).failure = m.Ref
		}
		for l := range k.activeIn(e.Cell, In(Broadcasting, Unknown)) {
			h := k.holdings[l]
			if h == nil || h.held&partsOf(m) == 0 {
				continue
			}
			if k.shouldBeOnAir(l) {
				failure.Spells = append(failure.Spells, k.spell(l))
			}
			if h.leads(partsOf(m)) {
				h.failedAt = m.At
				k.apply(l, NamedInFailure, causedBy(m))
			}
		}
	}
	k.facts.Failures = append(k.facts.Failures, failure)
}

func (k *controllers) onRestart(m *network.Message) {
	var emptied []*Lifecycle
	for _, e := range k.entries(m, nil, false) {
		for _, s := range servicesOf(m, e.Cell) {
			delete(k.outOfService, s)
		}
		if !m.Emergency {
			k.state(e.Cell).failure = 0
		}
		if m.DataLost || !m.Emergency {
			k.state(e.Cell).restart = m.Ref
		}
		for l := range k.activeIn(e.Cell, In(Broadcasting, Failed, Unknown)) {
			h := k.holdings[l]
			switch {
			case h == nil || h.held&partsOf(m) == 0:
			case m.DataLost && k.lose(l, h, m):
				emptied = append(emptied, l)
			case m.Has(decode.FieldRecovery) && !m.DataLost && h.leads(partsOf(m)):
				k.resume(l, h, m)
			}
		}
	}
	if len(emptied) > 0 && !k.heard[connectionOf(m)] {
		lists.Put(&k.facts.unproven, m, true)
	}
	k.outages.awaitReload(m, emptied)
}

// lose reports whether a restart took the warning, and not just its primary notification.
func (k *controllers) lose(l *Lifecycle, h *holding, restart *network.Message) bool {
	if !h.leads(partsOf(restart)) {
		h.held &^= partsOf(restart)
		return false
	}
	h.held, h.lostIn = 0, restart
	k.apply(l, NamedInRestart, causedBy(restart))
	l.EndedAs = Lost
	return true
}

// resume is for a cell that works again and has kept its messages. Their counts
// stood still meanwhile.
func (k *controllers) resume(l *Lifecycle, h *holding, restart *network.Message) {
	mayBeKilled := l.State == Unknown && (l.cancel > l.start || !k.shouldBeOnAir(l))
	if mayBeKilled || !k.apply(l, KeptInRestart, causedBy(restart)) {
		return
	}
	paused := int64(0)
	if h.failedAt != 0 {
		paused = restart.At - h.failedAt
	}
	h.failedAt, h.paused = 0, h.paused+paused
	k.retime(l, h)
	for p := range h.held.each() {
		if h.ends[p] != 0 {
			k.endAt(l, h, p, max(h.ends[p]+paused, restart.At))
		}
	}
}

// proveLoss notes that a node has shown not to hold what it said it had lost.
func (k *controllers) proveLoss(l *Lifecycle) {
	h := k.holdings[l]
	if h != nil && h.lostIn != nil {
		delete(k.facts.unproven, h.lostIn)
	}
}

// servicesOf gives what a restart or a failure is about in a cell (TS 23.041 §9.3.27).
func servicesOf(m *network.Message, c *network.Cell) []service {
	if m.Link.SplitsETWS && m.Has(decode.FieldBroadcastType) {
		return []service{{c, m.Emergency}}
	}
	return []service{{c, false}, {c, true}}
}

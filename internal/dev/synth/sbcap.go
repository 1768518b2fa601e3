package synth

import "github.com/pwsdump/pwsdump/internal/ident"

// Answer is an MME's response to a request. The cause 0 accepts it.
func (l *Link) Answer(request PDU, a Alert, cause int, unknown ...ident.Area) PDU {
	p := l.response(numbers{SBcAP: request.procedure})
	p.name(a)
	p.add(causeIDs, Reject, number(cause, 0, 255))
	if (Where{Areas: unknown}).is5GS() {
		p.extend(39, func(e *encoder) { l.areas(e, 2048, unknown) })
	} else if len(unknown) > 0 {
		p.add(numbers{SBcAP: 22}, Ignore, func(e *encoder) { l.areas(e, 65535, unknown) })
	}
	return p
}

// Empty is an indication that the node with these cells answered a write without a list.
func (l *Link) Empty(a Alert, of Where) PDU {
	p := l.Completed(a, None)
	if of.isNR() {
		p.extend(42, func(e *encoder) { list(e, 65535, of.Cells[:1], e.node5GS) })
	} else {
		p.extend(29, func(e *encoder) { list(e, 256, of.Cells[:1], e.globalNode) })
	}
	return p
}

// ForGNB narrows a write to the gNB with these cells, and can mark it as a test.
func (p PDU) ForGNB(of Where, test bool) PDU {
	p.Extensions = nil
	p.extend(36, func(e *encoder) { e.node5GS(of.Cells[0]) })
	p.extend(38, indicator)
	if test {
		p.Extensions = append(p.Extensions, IE{47, Reject, encode(indicator)})
	}
	return p
}

func (e *encoder) node5GS(of ident.Cell) {
	e.put(0, 2)
	e.globalNode(of)
}

// dummy fills the mandatory LTE IEs of a message about NR cells.
var dummy = Where{Cells: []ident.Cell{0}, Areas: []ident.Area{ident.NewArea(ident.EPSTracking, 0, 0)}}

func (l *Link) restart5GS(w Where, tac int) PDU {
	p := l.outage(restartCode, restartedIDs, dummy)
	p.add(ownAreaIDs, Reject, func(e *encoder) { l.areas(e, 2048, dummy.Areas) })
	p.extend(43, func(e *encoder) { list(e, 16384, w.Cells, e.cell) })
	p.extend(45, func(e *encoder) {
		l.areas(e, 2048, []ident.Area{ident.NewArea(ident.FiveGSTracking, l.PLMN, uint64(tac))})
	})
	p.extend(37, func(e *encoder) { e.globalNode(w.Cells[0]) })
	return p
}

func (l *Link) failure5GS(w Where) PDU {
	p := l.outage(failureCode, failedIDs, dummy)
	p.extend(44, func(e *encoder) { list(e, 16384, w.Cells, e.cell) })
	p.extend(37, func(e *encoder) { e.globalNode(w.Cells[0]) })
	return p
}

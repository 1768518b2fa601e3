package synth

import "github.com/pwsdump/pwsdump/internal/ident"

func number(value, low, high int) func(*encoder) {
	return func(e *encoder) { e.whole(value, low, high) }
}

func indicator(*encoder) {}

func (p *PDU) name(a Alert) {
	p.add(messageIDs, Reject, number(int(a.ID), 0, 65535))
	p.add(serialIDs, Reject, number(int(a.Serial), 0, 65535))
}

func (p *PDU) network(a Alert) {
	if a.NID != 0 && p.protocol == NGAP {
		p.add(numbers{NGAP: 263}, Reject, func(e *encoder) { e.put(a.NID, 44) })
	}
}

func (l *Link) target(p *PDU, w Where) {
	if (Where{Areas: w.Route}).is5GS() {
		p.extend(34, func(e *encoder) { l.areas(e, 2048, w.Route) })
	} else if len(w.Route) > 0 && l.Protocol == SBcAP {
		p.add(numbers{SBcAP: 14}, Reject, func(e *encoder) { l.areas(e, 65535, w.Route) })
	}
	area := func(e *encoder) { l.warningArea(e, w) }
	if l.Protocol == SBcAP && w.is5GS() {
		p.extend(35, area)
		p.extend(38, indicator)
	} else if !w.isEmpty() {
		p.add(areaIDs, Ignore, area)
	}
}

// Write is a Write-Replace Warning request. On F1 and W1 it has one SIB: the
// primary notification of an alert without text, or else the text.
func (l *Link) Write(a Alert, w Where) PDU {
	if l.Protocol.hasController() {
		return l.Controller().Write(a, w)
	}
	if l.isDU() {
		return l.duWrite(a, w)
	}
	p := l.request(writeCode)
	p.name(a)
	l.target(&p, w)
	longest := (numbers{4095, 131071, SBcAP: 4096})[l.Protocol]
	if a.Period <= longest {
		p.add(periodIDs, Reject, number(a.Period, 0, longest))
	} else {
		p.add(periodIDs, Reject, number(0, 0, longest))
		p.add(longIDs, Reject, number(a.Period, 4096, 131071))
	}
	p.add(countIDs, Reject, number(a.Count, 0, 65535))
	if a.Type != 0 {
		p.add(typeIDs, Ignore, number(int(a.Type), 0, 65535))
	}
	coding, contents := a.contents()
	if contents != nil {
		p.add(codingIDs, Ignore, number(int(coding), 0, 255))
		p.add(contentIDs, Ignore, func(e *encoder) { e.sized(contents, 9600) })
	}
	if a.Concurrent {
		p.add(concurrentID, Reject, indicator)
	}
	if l.Protocol == SBcAP {
		p.add(numbers{SBcAP: 24}, Ignore, indicator)
	}
	if a.Fence != nil {
		p.add(fenceIDs, Ignore, func(e *encoder) { e.sized(Coordinates(a.Fence...), 1024) })
	}
	p.network(a)
	return p
}

// Cancel is a Kill, PWS Cancel or Stop Warning request.
func (l *Link) Cancel(a Alert, w Where) PDU { return l.cancel(a, w, false) }

// CancelAll is a cancel of every warning, whichever it names.
func (l *Link) CancelAll(a Alert, w Where) PDU { return l.cancel(a, w, true) }

func (l *Link) cancel(a Alert, w Where, all bool) PDU {
	if l.Protocol.hasController() {
		return l.Controller().cancel(a, w, all)
	}
	if l.isDU() {
		return l.duCancel(a, w, all)
	}
	p := l.request(cancelCode)
	p.name(a)
	l.target(&p, w)
	if l.Protocol == SBcAP {
		p.add(numbers{SBcAP: 26}, Ignore, indicator)
	}
	if all {
		p.add(cancelAllIDs, Reject, indicator)
	}
	p.network(a)
	return p
}

// Completed is the response to the latest write, or on SBc-AP an indication.
func (l *Link) Completed(a Alert, w Where) PDU {
	return l.confirm(l.response(writeCode), completedIDs, a, w, noCount)
}

// Cancelled is the same for a cancel, with one count for all cells.
func (l *Link) Cancelled(a Alert, w Where, count int) PDU {
	return l.confirm(l.response(cancelCode), cancelledIDs, a, w, count)
}

func (l *Link) confirm(p PDU, ids numbers, a Alert, w Where, count int) PDU {
	if l.Protocol.hasController() {
		return l.Controller().confirm(a, w, count)
	}
	if l.isDU() {
		return l.duReport(p, ids, w, count)
	}
	criticality, report := Ignore, func(e *encoder) { l.report(e, w, count) }
	if l.Protocol == SBcAP {
		const indicationCode = 3
		p = l.indication(numbers{SBcAP: indicationCode + p.procedure})
		criticality = Reject
	}
	p.name(a)
	if l.Protocol == SBcAP && w.isNR() {
		p.extend(map[int]int{23: 40, 25: 41}[ids[SBcAP]], report)
	} else if len(w.Cells) > 0 {
		p.add(ids, criticality, report)
	}
	p.network(a)
	return p
}

// Restart is a PWS Restart Indication for cells in one tracking area.
func (l *Link) Restart(w Where, tac int) PDU {
	if l.Protocol.hasController() {
		return l.Controller().Restart(w, true)
	}
	if l.isDU() {
		l.transaction++
		return l.duReport(l.indication(restartCode), restartedIDs, w, noCount)
	}
	if l.Protocol == SBcAP && w.isNR() {
		return l.restart5GS(w, tac)
	}
	p := l.outage(restartCode, restartedIDs, w)
	p.add(ownAreaIDs, Reject, func(e *encoder) { l.areas(e, 2048, l.Tracking(tac).Areas) })
	return p
}

// Failure is a PWS Failure Indication.
func (l *Link) Failure(w Where) PDU {
	if l.Protocol.hasController() {
		return l.Controller().Failure(w)
	}
	if l.isDU() {
		l.transaction++
		return l.duReport(l.indication(failureCode), failedIDs, w, 0)
	}
	if l.Protocol == SBcAP && w.isNR() {
		return l.failure5GS(w)
	}
	return l.outage(failureCode, failedIDs, w)
}

func (l *Link) outage(code, ids numbers, w Where) PDU {
	p := l.indication(code)
	p.add(ids, Reject, func(e *encoder) {
		most := 256
		if l.Protocol == NGAP {
			e.flag(false)
			e.flag(w.isNR())
			if w.isNR() {
				most = 16384
			}
		}
		list(e, most, w.Cells, e.cell)
	})
	p.add(nodeIDs, Reject, func(e *encoder) { l.node(e, w.Cells[0]) })
	return p
}

// Setup is an S1, NG or F1 Setup request. Only on F1 does it list the cells.
func (l *Link) Setup(name string, tac int, cells Where) PDU {
	p := l.request(setupCode)
	p.Down = false
	if l.Protocol == F1AP {
		l.transaction++
		l.addTransaction(&p)
		p.add(nodeIDs, Reject, number(l.Lower, 0, 1<<36-1))
	} else {
		p.add(nodeIDs, Reject, func(e *encoder) { l.node(e, l.Cells(0).Cells[0]) })
	}
	p.add(nameIDs, Ignore, func(e *encoder) {
		e.flag(false)
		e.sized([]byte(name), 150)
	})
	if l.Protocol == F1AP {
		p.addServed(44, cells, tac)
	} else {
		l.addSupported(&p, tac)
		p.add(numbers{137, 21}, Ignore, number(2, 0, 7)) // the default paging cycle
	}
	return p
}

// Update is a configuration update: on F1 of cells, else of the tracking area.
func (l *Link) Update(tac int, added, removed Where) PDU {
	p := l.request(updateCode)
	p.Down = false
	if l.Protocol != F1AP {
		l.addSupported(&p, tac)
		return p
	}
	l.transaction++
	l.addTransaction(&p)
	p.addServed(58, added, tac)
	p.addItems(60, 59, removed, func(e *encoder, c ident.Cell) { e.reportedCell(c, noCount) })
	return p
}

func (l *Link) addSupported(p *PDU, tac int) {
	p.add(numbers{64, 102}, Reject, func(e *encoder) {
		e.whole(1, 1, 256)
		e.item()
		if l.Protocol == S1AP {
			e.put(uint64(tac), 16)
			e.whole(1, 1, 6)
			e.aligned(uint64(l.PLMN), 24)
			return
		}
		e.aligned(uint64(tac), 24)
		e.whole(1, 1, 12)
		e.item()
		e.aligned(uint64(l.PLMN), 24)
		e.whole(1, 1, 1024) // one slice
		e.item()
		e.item(false)
		e.put(1, 8)
	})
}

// Values of the protocol causes.
const (
	AbstractSyntaxReject = 1
	AbstractSyntaxNotify = 2
)

// Error is an Error Indication that finds fault with the latest request.
func (l *Link) Error(about PDU, cause int) PDU {
	p := l.indication(errorCode)
	if l.isDU() {
		l.addTransaction(&p)
	}
	p.add(causeIDs, Ignore, func(e *encoder) { l.protocolCause(e, cause) })
	return p.With(l.Diagnostics(about))
}

func (l *Link) protocolCause(e *encoder, cause int) {
	if l.Protocol == SBcAP {
		e.whole(15+cause, 0, 255)
		return
	}
	e.put(uint64(numbers{3, 3, 2, 2}[l.Protocol]), numbers{4, 3, 3, 3}[l.Protocol])
	e.put(uint64(cause), 4)
}

// Diagnostics says that the last IE of the latest request was not understood.
func (l *Link) Diagnostics(about PDU) IE {
	return IE{diagnosisIDs[l.Protocol], Ignore, encode(func(e *encoder) {
		if l.isDU() {
			e.item(true, true, false, true, true)
		} else {
			e.item(true, true, false, true)
		}
		e.whole(about.procedure, 0, 255)
		e.put(0, 2)
		if l.isDU() {
			l.transactionID(e)
		}
		list(e, 256, about.IEs[len(about.IEs)-1:], func(ie IE) {
			e.item()
			e.put(uint64(ie.Criticality), 2)
			e.whole(ie.ID, 0, 65535)
			e.put(0, 2)
		})
	})}
}

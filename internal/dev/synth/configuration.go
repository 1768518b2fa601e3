package synth

import "github.com/pwsdump/pwsdump/internal/ident"

var cuUpdateCode = numbers{F1AP: 4}

func (l *Link) answer(to PDU) PDU {
	p := PDU{Down: !to.Down, protocol: l.Protocol, procedure: to.procedure, response: true}
	if l.isDU() {
		l.addTransaction(&p)
	}
	return p
}

// Accept is the CU's answer to the latest F1 Setup or update of its DU.
func (l *Link) Accept(request PDU, activated, deactivated Where) PDU {
	p := l.answer(request)
	p.addActivation(activated, deactivated)
	return p
}

// Refuse is the unsuccessful outcome of the latest Setup or update: the message
// does not fit the receiver's state.
func (l *Link) Refuse(request PDU) PDU {
	p := l.answer(request)
	p.fails = true
	p.add(causeIDs, Ignore, l.wrongState)
	return p
}

func (l *Link) wrongState(e *encoder) {
	const notCompatible = 3
	l.protocolCause(e, notCompatible)
}

// CUUpdate is a configuration update by the CU.
func (l *Link) CUUpdate(activated, deactivated Where) PDU {
	p := l.request(cuUpdateCode)
	l.transaction++
	l.addTransaction(&p)
	p.addActivation(activated, deactivated)
	return p
}

// CUUpdated is the DU's answer to the latest CUUpdate.
func (l *Link) CUUpdated(notActivated Where) PDU {
	p := l.answer(l.request(cuUpdateCode))
	p.addItems(1, 2, notActivated, func(e *encoder, c ident.Cell) {
		e.reportedCell(c, noCount)
		l.wrongState(e)
	})
	return p
}

// CellStatus is a DU's update that puts cells in or out of service.
func (l *Link) CellStatus(cells Where, inService bool) PDU {
	p := l.Update(0, None, None)
	p.add(numbers{F1AP: 89}, Reject, func(e *encoder) {
		e.whole(len(cells.Cells), 0, 512)
		for _, c := range cells.Cells {
			e.field(IE{88, Reject, encode(func(e *encoder) {
				e.reportedCell(c, noCount)
				e.item(false)
				e.flag(false)
				e.flag(!inService)
			})})
		}
	})
	return p
}

func (p *PDU) addActivation(activated, deactivated Where) {
	p.addItems(3, 4, activated, func(e *encoder, c ident.Cell) {
		e.item(false)
		e.cell(c)
	})
	p.addItems(5, 6, deactivated, func(e *encoder, c ident.Cell) { e.reportedCell(c, noCount) })
}

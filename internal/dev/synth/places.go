package synth

import "github.com/pwsdump/pwsdump/internal/ident"

const gnbBits = 24

func (w Where) isEmpty() bool { return len(w.Cells)+len(w.Areas) == 0 }
func (w Where) isNR() bool    { return len(w.Cells) > 0 && w.Cells[0].IsNR() }

func (w Where) is5GS() bool {
	return w.isNR() || len(w.Areas) > 0 && w.Areas[0].Kind() == ident.FiveGSTracking
}

// form is 0 for a list of cells, 1 for tracking areas and 2 for emergency areas.
func (w Where) form() int {
	switch {
	case len(w.Areas) == 0:
		return 0
	case w.Areas[0].Kind() == ident.Emergency:
		return 2
	}
	return 1
}

func (e *encoder) cell(c ident.Cell) {
	e.item()
	e.aligned(uint64(c.PLMN()), 24)
	if c.IsNR() {
		e.put(c.ID(), ident.NRBits)
	} else {
		e.put(c.ID(), ident.LTEBits)
	}
}

func (l *Link) areas(e *encoder, most int, areas []ident.Area) {
	list(e, most, areas, func(a ident.Area) { l.area(e, a) })
}

func (l *Link) area(e *encoder, a ident.Area) {
	if a.Kind() != ident.Emergency {
		if l.Protocol != SBcAP { // whose TAI has no extension bit
			e.flag(false)
		}
		e.flag(false)
		e.aligned(uint64(a.PLMN()), 24)
	}
	if a.Kind() == ident.EPSTracking {
		e.put(a.Code(), 16)
	} else {
		e.aligned(a.Code(), 24)
	}
}

// warningArea writes a Warning Area List, in any of its three protocols.
func (l *Link) warningArea(e *encoder, w Where) {
	form := w.form()
	if (l.Protocol == NGAP || w.is5GS()) && (form > 0 || w.isNR()) {
		form++
	}
	e.put(uint64(form), 3)
	extension := l.Protocol == SBcAP && w.is5GS()
	switch {
	case extension && w.isNR():
		list(e, 16384, w.Cells, e.cell)
	case extension:
		l.area(e, w.Areas[0])
	case len(w.Areas) > 0:
		l.areas(e, 65535, w.Areas)
	default:
		list(e, 65535, w.Cells, e.cell)
	}
}

// noCount makes a list of cells a completed one.
const noCount = -1

func (e *encoder) reportedCell(c ident.Cell, count int) {
	e.item()
	e.cell(c)
	if count != noCount {
		e.whole(count, 0, 65535)
	}
}

// report writes a completed or cancelled list.
func (l *Link) report(e *encoder, w Where, count int) {
	form, mostCells, mostAreas := w.form(), 65535, 65535
	switch {
	case l.Protocol == SBcAP:
		e.item(form == 0, form == 1, form == 2)
		if w.isNR() {
			mostCells, mostAreas = 16776960, 2048
		}
	case w.isNR():
		e.put(uint64(3+form), 3)
	default:
		e.put(uint64(form), 3)
	}
	cell := func(c ident.Cell) { e.reportedCell(c, count) }
	if form == 0 {
		list(e, mostCells, w.Cells, cell)
		return
	}
	list(e, mostAreas, w.Areas[:1], func(a ident.Area) {
		e.item()
		l.area(e, a)
		list(e, 65535, w.Cells, cell)
	})
}

// globalNode writes the ID of the node that has a cell.
func (e *encoder) globalNode(of ident.Cell) {
	e.item()
	e.aligned(uint64(of.PLMN()), 24)
	e.flag(false)
	if of.IsNR() {
		e.whole(gnbBits, 22, 32)
		e.aligned(of.ID()>>(ident.NRBits-gnbBits), gnbBits)
	} else {
		e.aligned(of.ID()>>8, 20)
	}
}

func (l *Link) node(e *encoder, of ident.Cell) {
	if l.Protocol == NGAP {
		e.flag(false)
		e.flag(!of.IsNR())
	}
	e.globalNode(of)
}

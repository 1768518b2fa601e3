package synth

import (
	"slices"

	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/ident"
)

// SIB is the PWS System Information of a request on F1 or W1.
type SIB struct {
	Type     int
	Segments [][]byte
	// Notifies is the warning that the Notification Information names, if any.
	Notifies *Alert
}

const notificationID = 220

// SIB encodes an alert as Write does.
func (l *Link) SIB(a Alert) SIB {
	const segmentSize = 200
	s := SIB{Type: 10}
	if l.Protocol == F1AP {
		s = SIB{Type: 6, Notifies: &a}
	}
	coding, contents := a.contents()
	if contents == nil {
		s.Segments = append(s.Segments, sib(a, []bool{false}, func(e *encoder) { e.put(uint64(a.Type), 16) }, nil))
		return s
	}
	s.Type++
	if !cbs.IsETWS(a.ID) {
		s.Type++
	}
	parts := slices.Collect(slices.Chunk(contents, segmentSize))
	for i, part := range parts {
		var fence, addition []byte
		if i == 0 && s.Type == 8 {
			fence = Coordinates(a.Fence...)
		} else if i == 0 {
			addition = Coordinates(a.Fence...)
		}
		present := map[int][]bool{7: {i == 0, false}, 8: {i == 0, fence != nil, false}, 11: {i == 0}, 12: {i == 0, false}}[s.Type]
		s.Segments = append(s.Segments, sib(a, present, func(e *encoder) {
			e.flag(i == len(parts)-1)
			e.put(uint64(i), 6)
			e.open(part)
			if i == 0 {
				e.put(uint64(coding), 8)
			}
			if fence != nil {
				e.open(fence)
			}
		}, addition))
	}
	return s
}

// sib takes a geo-fence that travels as the SIB's only extension group.
func sib(a Alert, present []bool, root func(*encoder), fence []byte) []byte {
	return encode(func(e *encoder) {
		e.unaligned = true
		for _, bit := range append([]bool{fence != nil}, present...) {
			e.flag(bit)
		}
		a.numbers(e)
		root(e)
		if fence != nil {
			e.put(1, 8)
			e.open(encode(func(e *encoder) {
				e.unaligned = true
				e.flag(true)
				e.open(fence)
			}))
		}
	})
}

func (a Alert) numbers(e *encoder) { e.put(uint64(a.ID)<<16|uint64(a.Serial), 32) }

func (a Alert) notification(criticality int) IE {
	return IE{notificationID, criticality, encode(func(e *encoder) {
		e.item()
		a.numbers(e)
	})}
}

// WithSIB returns a write request on F1 or W1 with other system information.
func (p PDU) WithSIB(s SIB) PDU {
	var more []IE
	if s.Notifies != nil {
		more = append(more, s.Notifies.notification(Ignore))
	}
	if len(s.Segments) > 1 {
		more = append(more, IE{231, Reject, encode(func(e *encoder) {
			list(e, 63, s.Segments[1:], func(segment []byte) {
				e.flag(false)
				e.open(segment)
			})
		})})
	}
	p.IEs = slices.Clone(p.IEs)
	p.IEs[1].Value = encode(func(e *encoder) {
		first := numbers{F1AP: 6, W1AP: 10}[p.protocol]
		e.flag(false)
		e.flag(more != nil)
		e.flag(false)
		e.whole(s.Type, first, first+2)
		e.open(s.Segments[0])
		if more != nil {
			list(e, 65535, more, e.field)
		}
	})
	return p
}

func (l *Link) transactionID(e *encoder) {
	e.flag(false)
	e.aligned(l.transaction%256, 8)
}

func (l *Link) addTransaction(p *PDU) { p.add(numbers{F1AP: 78, W1AP: 28}, Reject, l.transactionID) }

func (l *Link) duWrite(a Alert, w Where) PDU {
	p := l.request(writeCode)
	l.transaction++
	l.addTransaction(&p)
	p.add(contentIDs, Reject, indicator)
	p.add(periodIDs, Reject, func(e *encoder) {
		e.flag(false)
		e.whole(a.Period, 0, 131071)
	})
	p.add(countIDs, Reject, number(a.Count, 0, 65535))
	p.addCells(areaIDs, w, noCount)
	return p.WithSIB(l.SIB(a))
}

func (l *Link) duCancel(a Alert, w Where, all bool) PDU {
	p := l.request(cancelCode)
	l.transaction++
	l.addTransaction(&p)
	p.add(countIDs, Reject, number(0, 0, 65535))
	p.addCells(toCancelIDs, w, noCount)
	if all {
		p.add(cancelAllIDs, Reject, indicator)
	} else if a.ID != 0 {
		p = p.With(a.notification(Reject))
	}
	return p
}

func (l *Link) duReport(p PDU, ids numbers, w Where, count int) PDU {
	l.addTransaction(&p)
	p.addCells(ids, w, count)
	return p
}

func (p *PDU) addCells(ids numbers, w Where, count int) {
	p.addItems(ids[p.protocol], ids[p.protocol]+1, w, func(e *encoder, c ident.Cell) { e.reportedCell(c, count) })
}

// addItems adds a list whose every entry is an IE, unless it would be empty.
func (p *PDU) addItems(id, itemID int, w Where, item func(*encoder, ident.Cell)) {
	if len(w.Cells) > 0 {
		p.IEs = append(p.IEs, IE{id, Reject, encode(func(e *encoder) {
			list(e, 512, w.Cells, func(c ident.Cell) { e.field(IE{itemID, Reject, encode(func(e *encoder) { item(e, c) })}) })
		})})
	}
}

// addServed writes each cell as far as its PLMNs, which is as far as pwsdump reads.
func (p *PDU) addServed(id int, w Where, tac int) {
	p.addItems(id, id-1, w, func(e *encoder, c ident.Cell) {
		e.item(false)
		e.item(true, false)
		e.cell(c)
		e.whole(int(c.ID()%1008), 0, 1007)
		e.aligned(uint64(tac), 24)
		e.whole(1, 1, 6)
		e.item()
		e.aligned(uint64(c.PLMN()), 24)
	})
}

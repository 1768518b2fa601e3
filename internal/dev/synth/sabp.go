package synth

import "github.com/pwsdump/pwsdump/internal/ident"

func (p *PDU) addSABPBody(a Alert) {
	const normal = 2
	coding, contents := a.contents()
	dummy := contents == nil
	if dummy {
		contents = []byte{0}
	}
	p.add(categoryIE, Ignore, func(e *encoder) { e.put(normal, 3) })
	p.add(periodIE, Reject, number(max(a.Period, 1), 1, 4096))
	p.addNumber(requestedIE, a.Count)
	p.addOctet(codingIE, int(coding))
	p.add(contentIE, Reject, func(e *encoder) {
		e.whole(8*len(contents), 1, 9968)
		e.octets(contents)
	})
	if a.Type != 0 {
		p.extend(18, indicator)
		p.extend(19, number(int(a.Type), 0, 65535))
	}
	if dummy {
		p.extend(21, indicator)
	}
}

func (e *encoder) sabpList(w Where, behind func(*encoder), present []bool) {
	list(e, 65535, w.Cells, func(c ident.Cell) {
		if behind != nil {
			e.item(present...)
		}
		e.aligned(uint64(c.PLMN()), 24)
		e.put(c.ID(), 32)
		if behind != nil {
			behind(e)
		}
	})
}

// sabpDiagnostics says that a write lacked its Data Coding Scheme.
func sabpDiagnostics(e *encoder) {
	e.item(true, true, false, true)
	e.whole(controllerWrite[SABP], 0, 255)
	e.put(0, 2)
	e.whole(1, 1, 256)
	e.put(0b001, 3) // only an extension container
	e.put(Reject, 2)
	e.whole(codingIE[SABP], 0, 65535)
	list(e, 65535, []IE{{17, Ignore, []byte{0x40}}}, e.field)
}

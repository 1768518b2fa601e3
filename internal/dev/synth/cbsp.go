package synth

import (
	"math"
	"slices"

	"github.com/pwsdump/pwsdump/internal/cbs"
	"github.com/pwsdump/pwsdump/internal/ident"
)

// KeepAlive is CBSP's KEEP-ALIVE, every 30 s.
func (c Controller) KeepAlive() PDU {
	p := c.link.request(controllerAlive)
	p.addOctet(numbers{CBSP: 24}, periodCode(30))
	return p
}

// SetDRX is CBSP's SET-DRX.
func (c Controller) SetDRX(w Where) PDU {
	p := c.link.request(controllerDRX)
	p.addPlaces(placesIE, w, nil)
	p.addChannel()
	p.addOctet(numbers{CBSP: 20}, 40)
	p.addOctet(numbers{CBSP: 21}, 2)
	return p
}

// ForPrimary turns a BSC's RESTART or FAILURE into one about primary notifications.
func (p PDU) ForPrimary() PDU {
	return p.Edit(func(ies []IE) []IE {
		ies[1].Value = []byte{1}
		return ies
	})
}

// periodCode is the code of a period of up to 30 s.
func periodCode(seconds int) int { return min(seconds, 10+(seconds-10)/2, 20) }

func (p *PDU) addCBSPBody(a Alert) {
	coding, contents := a.contents()
	if contents == nil {
		p.addOctet(numbers{CBSP: 15}, 1)
		p.addNumber(numbers{CBSP: 16}, int(a.Type))
		p.add(numbers{CBSP: 17}, Reject, func(e *encoder) { e.octets(make([]byte, 50)) })
		p.addOctet(numbers{CBSP: 23}, periodCode(a.Period))
		return
	}
	const normal = 2
	units := int(math.Round(float64(a.Period) / 1.883))
	p.addChannel()
	p.addOctet(categoryIE, normal)
	p.addNumber(periodIE, units>>4<<8|units&0xf)
	p.addNumber(requestedIE, a.Count)
	p.addOctet(numbers{CBSP: 19}, int(contents[0]))
	p.addOctet(codingIE, int(coding))
	for page := range slices.Chunk(contents[1:], cbs.PageOctets+1) {
		p.IEs = append(p.IEs, IE{ID: contentIE[CBSP], Value: slices.Concat(page[cbs.PageOctets:], page[:cbs.PageOctets])})
	}
}

func (p PDU) cbspBytes() []byte {
	var body []byte
	for _, ie := range p.IEs {
		body = append(body, byte(ie.ID))
		if slices.Contains([]int{placesIE[CBSP], countsIE[CBSP], failuresIE[CBSP], loadsIE[CBSP]}, ie.ID) {
			body = append(body, big(uint16(len(ie.Value)))...)
		}
		body = append(body, ie.Value...)
	}
	kind := p.procedure
	if p.fails {
		kind += 2
	} else if p.response {
		kind++
	}
	return big(uint32(kind<<24|len(body)), body)
}

// cbspList writes the form before the first identity, or before each.
func (e *encoder) cbspList(w Where, formInEach bool, behind func(*encoder)) {
	entry := func(form byte, identity []byte) {
		if formInEach || e.size == 0 {
			e.octets([]byte{form})
		}
		e.octets(identity)
		if behind != nil {
			behind(e)
		}
	}
	for _, c := range w.Cells {
		switch len(c.ShortForms()) {
		case 2:
			entry(0, big(nasPLMN(c.PLMN()), c.LAC(), c.CI()))
		case 1:
			entry(1, big(c.LAC(), c.CI()))
		default:
			entry(2, big(c.CI()))
		}
	}
	for _, a := range w.Areas {
		switch a.Kind() {
		case ident.Location:
			entry(4, big(nasPLMN(a.PLMN()), uint16(a.Code())))
		case ident.LocationCode:
			entry(5, big(uint16(a.Code())))
		default:
			entry(6, nil)
		}
	}
}

func nasPLMN(p ident.PLMN) []byte {
	name := p.String() + "f"
	digit := func(at int) byte { return min(name[at]-'0', 0xf) }
	return []byte{digit(1)<<4 | digit(0), digit(6)<<4 | digit(2), digit(5)<<4 | digit(4)}
}

package decode

import (
	"slices"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/internal/per"
)

// w1Numbering is the procedure codes and IE ids of one association, learnt
// from the shape of its messages. Published numbers would fill one for all.
type w1Numbering struct {
	codes    [w1Procedures]learnt
	ids      [w1IEs]learnt
	specs    [Failure + 1]*messageSpec
	segments recentSegments
}

type learnt struct {
	number int
	known  bool
}

// mayBeW1Warning accepts a response in F1AP's form and in NGAP's.
func mayBeW1Warning(head []byte) bool {
	return len(head) >= 2 && (head[0] == 0 || head[0] == 0x20 || head[0] == 0x40)
}

// outline is a PDU's framing.
type outline struct {
	outcome, code int
	criticality   uint64
	ies           []outlineIE
	whole         bool
}

type outlineIE struct {
	id          int
	criticality uint64
	value       per.Reader
}

const maxOutlineIEs = 8

func readOutline(data []byte, room []outlineIE) outline {
	outer := per.NewReader(data)
	o := outline{outcome: bit(outer.Bits(8) != 0), code: int(outer.Bits(8)), criticality: outer.Bits(2), ies: room}
	r := outer.Open()
	r.Flag()
	count := r.Whole(0, 65535)
	for ; count > 0 && len(o.ies) < maxOutlineIEs; count-- {
		ie := outlineIE{int(r.Whole(0, 65535)), r.Bits(2), r.Open()}
		if r.Err() != nil {
			break
		}
		o.ies = append(o.ies, ie)
	}
	o.whole = count == 0 && r.Err() == nil && outer.Err() == nil && r.Left() < 8
	return o
}

func (d *Decoder) identifyW1(pdu *capture.PDU) *messageSpec {
	if !mayBeW1Warning(pdu.Data) {
		return nil
	}
	var room [maxOutlineIEs]outlineIE
	o := readOutline(pdu.Data, room[:0])
	known := d.w1[pdu.Association()]
	var n w1Numbering
	if known != nil {
		n = *known
	}
	spec := n.identify(&o, &d.probe)
	if spec == nil {
		return nil
	}
	if known == nil {
		known = new(w1Numbering)
		if d.w1 == nil {
			d.w1 = map[*capture.Association]*w1Numbering{}
		}
		d.w1[pdu.Association()] = known
	}
	*known = n
	if known.specs[spec.kind] == nil {
		own := *spec
		own.numbering, known.specs[spec.kind] = known, &own
	}
	return known.specs[spec.kind]
}

func (n *w1Numbering) identify(o *outline, p *probe) *messageSpec {
	for _, spec := range w1apMessages {
		if n.codes[spec.procedure] == (learnt{o.code, true}) && spec.outcome() == o.outcome {
			n.ids, _, _ = n.match(spec, o, p)
			return spec
		}
	}
	if !o.whole || slices.Contains(n.codes[:], learnt{o.code, true}) {
		return nil
	}
	for _, spec := range w1apMessages {
		// A write response has the shape of other responses that list cells.
		if n.codes[spec.procedure].known || spec.outcome() != o.outcome || spec.kind == WriteResponse ||
			o.criticality != uint64(bit(spec.kind >= Restart)) {
			continue
		}
		ids, found, exact := n.match(spec, o, p)
		// Without a list, a cancel is just two small integers: only the ids of a
		// write request tell it from other messages.
		telling := found&(FieldList|fieldSystemInformation) != 0 || spec.kind == CancelRequest && n.codes[w1Write].known
		if exact && telling {
			n.ids, n.codes[spec.procedure] = ids, learnt{o.code, true}
			return spec
		}
	}
	return nil
}

// match lays a PDU's IEs against a table. It returns the ids with those that
// it would learn, and whether all fits.
func (n *w1Numbering) match(spec *messageSpec, o *outline, p *probe) (ids [w1IEs]learnt, found Field, exact bool) {
	ids, exact = n.ids, true
	next := 0
	for _, ie := range o.ies {
		id := learnt{ie.id, true}
		at := slices.IndexFunc(spec.ies[next:], func(row ieSpec) bool {
			free := !ids[row.id].known && !slices.Contains(ids[:], id)
			return (free || ids[row.id] == id) && ie.criticality == uint64(bit(row.id == w1Diagnostics)) &&
				p.fits(w1Unnumbered, row.typ, ie.value)
		})
		if at < 0 {
			exact = false
			continue
		}
		row := &spec.ies[next+at]
		exact = exact && !anyMandatory(spec.ies[next:next+at])
		ids[row.id], found, next = id, found|row.field, next+at+1
	}
	return ids, found, exact && !anyMandatory(spec.ies[next:])
}

func anyMandatory(rows []ieSpec) bool {
	return slices.ContainsFunc(rows, func(row ieSpec) bool { return row.presence == mandatory })
}

var w1Unnumbered = &messageSpec{protocol: W1AP, numbering: &w1Numbering{}}

func (n *w1Numbering) row(spec *messageSpec, rows []ieSpec, id int, value per.Reader) int {
	return slices.IndexFunc(rows, func(row ieSpec) bool {
		if row.id == byShape {
			return len(rows) == 1 || new(probe).fits(spec, row.typ, value)
		}
		return n.ids[row.id] == learnt{id, true}
	})
}

// probe tries a type on a value, and keeps what it read.
type probe struct {
	walker
	builder
}

// fits reports whether the value decodes without a defect and fills its octets.
func (p *probe) fits(spec *messageSpec, t *typ, value per.Reader) bool {
	p.reset(spec, nil, "")
	p.walker = walker{r: value, b: &p.builder, failPath: p.failPath[:0]}
	p.read(t)
	return value.Left() > 0 && p.r.Err() == nil && len(p.Defects) == 0 && (p.r.Left() < 8 || value.Left() == 8)
}

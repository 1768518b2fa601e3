package decode

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/pwsdump/pwsdump/internal/ident"
	"github.com/pwsdump/pwsdump/internal/per"
)

const cbspHeaderOctets = 4

var (
	cbspTypePart   = is("Message Type", octet.meaning(func(b *builder, _ uint64) string { return b.spec.name }))
	cbspLengthPart = is("Length", octetsNumber(3).into(func(b *builder, v uint64) { b.length = int(v) }))
)

// cbspHeader reads a message's type and length, and returns a reader of its IEs.
func (w *walker) cbspHeader() per.Reader {
	w.walk(&cbspTypePart)
	w.walk(&cbspLengthPart)
	return w.r.Take(w.b.length)
}

// elements reads CBSP's IEs. Most have no length, so an unknown code ends the reading.
func (w *walker) elements(spec *messageSpec, whole bool) {
	var seen uint64
	for w.r.Left() > 0 {
		w.element(spec, &seen)
	}
	if !whole {
		w.r.Fail(per.ErrShort)
	}
	var found Field
	for i, row := range spec.ies {
		if seen>>i&1 != 0 {
			found |= row.field
		}
	}
	excused, bodies := spec.otherBodies(found)
	for i := range spec.ies {
		row := &spec.ies[i]
		switch {
		case seen>>i&1 != 0 && !row.typ.repeats:
		case w.r.Err() != nil:
			w.b.unknown |= row.field
		case seen>>i&1 == 0 && row.presence == mandatory && row.field&excused == 0:
			w.missing(row)
		}
	}
	if bodies > 1 {
		w.judge(MalformedContent, "there is both a text and an emergency message; one of the two was due")
	}
	if w.b.Has(fieldPageCount|FieldContents) && w.b.pageCount != w.b.pagesRead && w.b.Kind.IsWarning() {
		w.contentFault(fieldPageCount, fmt.Sprintf("the Number of Pages is %d; %d was due, one for each Message Content", w.b.pageCount, w.b.pagesRead))
	}
}

// otherBodies gives the fields of the bodies that a message does not have, and
// counts those that it has. A channel alone makes no body.
func (m *messageSpec) otherBodies(found Field) (absent Field, present int) {
	for _, body := range m.bodies {
		if found&body&^FieldChannel != 0 {
			present++
		} else {
			absent |= body
		}
	}
	return absent, present
}

func (w *walker) element(spec *messageSpec, seen *uint64) {
	code := int(w.r.Bits(8))
	index := spec.row(spec.ies, code, w.r)
	row := spec.definedIE(code)
	if index >= 0 {
		row = &spec.ies[index]
	}
	if row == nil {
		w.unknownElement(code)
		return
	}
	size := row.typ.fixedOctets()
	if size == 0 {
		size = int(w.r.Bits(16))
	}
	inner := w.r.Take(size)
	outer := w.r
	w.r = inner
	parent := w.openElement(row.name, code)
	switch {
	case index < 0:
		w.repeated(row)
		w.judge(UnknownIE, "%s does not belong in a %s; it is passed over", spec.describe(row), spec.name)
	case *seen>>index&1 != 0 && !row.typ.repeats:
		w.repeated(row)
		w.judge(DuplicateIE, "%s comes twice; once was due", spec.describe(row))
	default:
		w.value(row, outer.Err())
		*seen |= 1 << index
	}
	if w.node != nil {
		w.close(parent)
	}
	w.r = outer
	if outer.Err() != nil {
		w.unwind(row.name)
	}
}

func (w *walker) openElement(name string, code int) (parent *IE) {
	if w.node != nil {
		parent = w.open(name)
		w.node.ID, w.node.Criticality = code, noCriticality
	}
	return parent
}

const noCriticality = "no criticality"

// unknownElement shows the rest of the PDU, since nothing tells where the IE ends.
func (w *walker) unknownElement(code int) {
	rest := w.r
	if w.node != nil {
		parent := w.openElement(fmt.Sprintf("IE %d", code), code)
		w.node.Bits, w.node.Meaning, w.failNode = rest.Left(), "not decoded, nor is what follows it", w.node
		w.labelBytes(unknownValue, rest.Octets(rest.Left()/8))
		w.node = parent
	}
	w.r.Fail(fmt.Errorf("no IE has the code %d, so its length and all that follows are unknown", code))
	w.unreadable = true
}

// definedIE finds an IE in any message of the protocol.
func (m *messageSpec) definedIE(code int) *ieSpec {
	for _, other := range m.siblings {
		index := other.row(other.ies, code, per.Reader{})
		if index >= 0 {
			return &other.ies[index]
		}
	}
	return nil
}

// fixedOctets is the size of a CBSP type, or 0 for a list.
func (t *typ) fixedOctets() (size int) {
	switch t.kind {
	case kindBits:
		return int(t.high / 8)
	case kindInteger:
		return 1 + bit(t.high > 255)
	case kindOctetNumber:
		return int(t.low)
	case kindOctets:
		return int(t.high)
	case kindSequence:
		for _, p := range t.parts {
			size += p.typ.fixedOctets()
		}
	}
	return size
}

// placeForm is one way to name cells (§8.2.6).
type placeForm struct {
	name     string
	identity *typ // nil if the form is not defined
}

const formNoCell, formWholeBSS = 3, 6

var (
	nasPLMN = is("PLMN Identity", bits(24).into(func(b *builder, v uint64) { b.plmn = ident.PLMNFromNAS(uint32(v)) }).
		meaning(func(b *builder, _ uint64) string { return b.plmn.String() }))
	ci = is("CI", bits(16).into(func(b *builder, v uint64) { b.ci = uint16(v) }))

	placeForms = [16]placeForm{
		0:            {"CGI", cellForm(func(b *builder) Cell { return ident.GSM(b.plmn, uint16(b.tac), b.ci) }, nasPLMN, lac, ci)},
		1:            {"LAC and CI", cellForm(func(b *builder) Cell { return ident.GSMInArea(uint16(b.tac), b.ci) }, lac, ci)},
		2:            {"CI", cellForm(func(b *builder) Cell { return ident.GSMAlone(b.ci) }, ci)},
		formNoCell:   {name: "no cell"},
		4:            {"LAI", areaForm(func(b *builder) Area { return ident.NewArea(ident.Location, b.plmn, b.tac) }, nasPLMN, lac)},
		5:            {"LAC", areaForm(func(b *builder) Area { return ident.NewArea(ident.LocationCode, 0, b.tac) }, lac)},
		formWholeBSS: {"all cells of the BSC", areaForm(func(*builder) Area { return ident.NewArea(ident.WholeBSS, 0, 0) })},
	}

	formPart = is("Cell Identification Discriminator", octet.into(func(b *builder, v uint64) { b.form = uint8(v & 0xf) }).
			meaning(func(b *builder, _ uint64) string { return placeForms[b.form].name }))
	sparePart = is("spare", bits(16))
)

func cellForm(cell func(*builder) Cell, parts ...part) *typ {
	return sequence(parts...).meaning(describePlace).into(func(b *builder, _ uint64) {
		b.cell, b.area = cell(b), 0
		b.addPlace(0)
	})
}

func areaForm(area func(*builder) Area, parts ...part) *typ {
	return sequence(parts...).meaning(describePlace).into(func(b *builder, _ uint64) {
		b.cell, b.area = 0, area(b)
		b.addPlace(0)
	})
}

// placeList is a form, then identities of that form, each with the same parts behind it.
func placeList(behind ...part) *typ {
	entry := custom(func(w *walker) uint64 {
		w.place(behind)
		return 0
	})
	return custom(func(w *walker) uint64 {
		w.walk(&formPart)
		switch {
		case w.r.Err() != nil || w.b.form == formNoCell:
		case w.b.form == formWholeBSS && (w.r.Left() == 0 || behind == nil):
			w.place(nil)
			return 1
		case placeForms[w.b.form].identity == nil:
			w.place(nil)
		case behind == nil:
			return w.entries(is("item", placeForms[w.b.form].identity))
		default:
			return w.entries(is("item", entry))
		}
		return 0
	}).meaning(describeItems)
}

// failureList has a form in each entry.
func failureList(cause part) *typ {
	entry := func(padded bool) part {
		return is("item", custom(func(w *walker) uint64 {
			w.walk(&formPart)
			if w.b.form == formWholeBSS && padded {
				w.place([]part{sparePart, cause})
			} else {
				w.place([]part{cause})
			}
			return 0
		}))
	}
	return custom(func(w *walker) uint64 {
		// Osmocom's codec gives "all cells" no identity, and its test suite two octets.
		return w.entries(entry(!fillsFailureList(w.r, 0) && fillsFailureList(w.r, 2)))
	}).meaning(describeItems)
}

func fillsFailureList(r per.Reader, wholeBSSOctets int) bool {
	for r.Left() > 0 {
		form := r.Bits(8) & 0xf
		identity := placeForms[form].identity
		if identity == nil {
			return false
		}
		r.Octets(identity.fixedOctets() + wholeBSSOctets*bit(form == formWholeBSS) + 1)
	}
	return r.Err() == nil
}

// place reads an identity of the latest form, and the parts behind it.
func (w *walker) place(behind []part) {
	form := placeForms[w.b.form]
	if form.identity == nil {
		w.r.Fail(fmt.Errorf("the discriminator %d names no cells", w.b.form))
	}
	for _, p := range slices.Concat([]part{is(form.name, form.identity)}, behind) {
		if w.r.Err() == nil {
			w.walk(&p)
		}
	}
}

// entries reads a list that ends where its IE does.
func (w *walker) entries(entry part) (total uint64) {
	for w.r.Left() > 0 {
		total++
		w.walk(&entry)
		if w.r.Err() != nil {
			w.failPath[len(w.failPath)-1] += " " + strconv.FormatUint(total, 10)
		}
	}
	return total
}

func describeItems(_ *builder, n uint64) string { return plural(int(n), "item") }

// nameRefused says what an Error Indication is about, by the serial numbers that it has.
func (b *builder) nameRefused() {
	d := b.details()
	switch {
	case b.Has(FieldSerial):
		d.Diagnostics.About, d.Diagnostics.NamesWarning = WriteRequest, true
	case b.Has(FieldOldSerial) && b.Lacks(FieldSerial): // a kill or a status query
		b.Serial, d.OldSerial = d.OldSerial, 0
		b.present = b.present&^FieldOldSerial | FieldSerial
	}
}

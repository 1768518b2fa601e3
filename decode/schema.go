package decode

// ieSpec is one row of a message's table. Rows are in the order due on the wire.
type ieSpec struct {
	id       int
	name     string
	presence presence
	typ      *typ
	field    Field
}

// may makes a row optional.
func may(row ieSpec) ieSpec {
	row.presence = optional
	return row
}

type presence bool

const (
	mandatory presence = true
	optional  presence = false
)

type typeKind uint8

const (
	kindBits typeKind = iota
	kindInteger
	kindEnum
	kindOctets
	kindSequence
	kindChoice
	kindList
	kindField // an id, a criticality and an open type

	// CBSP is not PER, though its whole octets read alike.
	kindOctetNumber // of low octets, and at most high
	kindCustom
)

// typ is an ASN.1 type, with what to do with its value.
type typ struct {
	kind       typeKind
	extensible bool
	low, high  uint64 // the range of the value or its size
	names      []string
	parts      []part // of a sequence, a choice or, as its only one, a list
	additions  []part // beyond the extension marker
	optionals  int
	container  bool // a sequence ends in an optional extension container
	rows       []ieSpec
	flat       *flat // of a list's item, if it has such a layout

	// prefix marks a sequence of which only the start matters.
	prefix bool
	// secret marks a value about a subscriber.
	secret bool
	// flag marks a type that says all by being there.
	flag bool
	text bool
	// inBits marks octets whose length counts bits.
	inBits bool
	// repeats marks an IE that may come any number of times.
	repeats bool
	// custom reads a kindCustom, and returns its value.
	custom func(w *walker) uint64

	// store takes a number, or for a composite type is called at its end.
	store      func(b *builder, value uint64)
	storeBytes func(b *builder, value []byte)
	// describe is called after store, and only for a tree.
	describe func(b *builder, value uint64) string
}

type part struct {
	name     string
	typ      *typ
	optional bool
}

func is(name string, t *typ) part    { return part{name, t, false} }
func maybe(name string, t *typ) part { return part{name, t, true} }

// bits is a bit string. An octet string of a fixed, small size is laid out alike.
func bits(n uint64) *typ             { return bitRange(n, n) }
func bitRange(low, high uint64) *typ { return &typ{kind: kindBits, low: low, high: high} }
func integer(low, high uint64) *typ  { return &typ{kind: kindInteger, low: low, high: high} }
func octets(low, high uint64) *typ   { return &typ{kind: kindOctets, low: low, high: high} }
func anyOctets() *typ                { return &typ{kind: kindOctets} }
func choice(parts ...part) *typ      { return &typ{kind: kindChoice, parts: parts} }
func field(known ...ieSpec) *typ     { return &typ{kind: kindField, rows: known} }
func list(most uint64, of part) *typ {
	return &typ{kind: kindList, low: 1, high: most, parts: []part{of}, flat: flatten(of.typ)}
}

func enum(names ...string) *typ {
	return &typ{kind: kindEnum, high: uint64(len(names) - 1), names: names}
}

func octetsNumber(size uint64) *typ {
	return &typ{kind: kindOctetNumber, low: size, high: 1<<(8*size) - 1}
}
func octetUpTo(high uint64) *typ            { return &typ{kind: kindOctetNumber, low: 1, high: high} }
func custom(read func(*walker) uint64) *typ { return &typ{kind: kindCustom, custom: read} }

// octetEnum is an enumeration in the low half of an octet.
func octetEnum(names ...string) *typ {
	return &typ{kind: kindOctetNumber, low: 1, high: uint64(len(names) - 1), names: names}
}

func sequence(parts ...part) *typ {
	t := &typ{kind: kindSequence, parts: parts}
	for _, p := range parts {
		if p.optional {
			t.optionals++
		}
	}
	return t
}

// item is the usual 3GPP sequence: extensible, with an extension container.
func item(parts ...part) *typ { return sequence(parts...).withContainer().ext() }

func (t *typ) with(change func(*typ)) *typ {
	changed := *t
	change(&changed)
	return &changed
}

// ext adds the extension marker, and what is known to follow it.
func (t *typ) ext(additions ...part) *typ {
	return t.with(func(t *typ) { t.extensible, t.additions = true, additions })
}

func (t *typ) withContainer(known ...ieSpec) *typ {
	return t.with(func(t *typ) { t.container, t.rows = true, known })
}

// laterNames names the values that an enumeration gained by extension.
func (t *typ) laterNames(names ...string) *typ {
	return t.with(func(t *typ) { t.extensible, t.names = true, append(t.names[:len(t.names):len(t.names)], names...) })
}

func (t *typ) mayBeEmpty() *typ  { return t.with(func(t *typ) { t.low = 0 }) }
func (t *typ) sizedInBits() *typ { return t.with(func(t *typ) { t.inBits = true }) }
func (t *typ) repeatable() *typ  { return t.with(func(t *typ) { t.repeats = true }) }
func (t *typ) onlyStart() *typ   { return t.with(func(t *typ) { t.prefix = true }) }
func (t *typ) blanked() *typ     { return t.with(func(t *typ) { t.secret = true }) }
func (t *typ) asFlag() *typ      { return t.with(func(t *typ) { t.flag = true }) }
func (t *typ) asText() *typ      { return t.with(func(t *typ) { t.text = true }) }

func (t *typ) into(store func(*builder, uint64)) *typ {
	return t.with(func(t *typ) { t.store = store })
}

func (t *typ) intoBytes(store func(*builder, []byte)) *typ {
	return t.with(func(t *typ) { t.storeBytes = store })
}

func (t *typ) meaning(describe func(*builder, uint64) string) *typ {
	return t.with(func(t *typ) { t.describe = describe })
}

// isTwoOctets knows the integer for which any 16 bits are a value.
func (t *typ) isTwoOctets() bool {
	return t.kind == kindInteger && !t.extensible && t.low == 0 && t.high == 65535
}

package decode

import (
	"encoding/binary"
	"slices"
)

// stencil is what a walk did with a sound answer. The answers of a country's nodes
// differ only in their values, and doing the same again takes a fifth of the time.
type stencil struct {
	spec *messageSpec
	size int
	// form has the bits that steered the walk, which the values leave free.
	form, free       []uint64
	values           []placedValue
	present, unknown Field
	unfit            bool
}

// placedValue is one call of a store.
type placedValue struct {
	store func(*builder, uint64)
	field Field
	// The value is a part of the word that begins at an octet, or is fixed by the form.
	mask, fixed  uint64
	octet        uint16
	shift, width uint8
}

const (
	largestStencil = 1 << 10 // in octets
	wordSize       = 8
)

// stencils keeps a few, by the size of their PDUs.
type stencils struct {
	bySize [61]stencil
	misses int
	// padded lets a whole word be read at any place of the PDU.
	padded [largestStencil + wordSize]byte
}

func (all *stencils) of(raw []byte) *stencil { return &all.bySize[len(raw)%len(all.bySize)] }

// read fills in a builder that was just reset, and reports whether a stencil fits.
func (all *stencils) read(b *builder) bool {
	s := all.of(b.raw)
	if s.spec != b.spec || s.size != len(b.raw) {
		return false
	}
	padded := &all.padded
	copy(padded[:], b.raw)
	for i, form := range s.form {
		if binary.BigEndian.Uint64(padded[wordSize*i:])&^s.free[i] != form {
			return false
		}
	}
	values := s.values
	for i := range values {
		v := &values[i]
		b.field, b.width = v.field, v.width
		at := uint(v.octet) % largestStencil // which spares the checks of bounds
		v.store(b, binary.BigEndian.Uint64(padded[at:at+wordSize])>>(v.shift%64)&v.mask|v.fixed)
	}
	b.present, b.unknown = s.present, s.unknown
	return true
}

// begin gives an empty stencil for the walk to fill in, or nil. Only some of the
// misses get one, as that walk is a slow one.
func (all *stencils) begin(b *builder) *stencil {
	const every = 16
	all.misses++
	if all.misses%every != 1 || len(b.raw) > largestStencil {
		return nil
	}
	s, words := all.of(b.raw), (len(b.raw)+wordSize-1)/wordSize
	*s = stencil{size: len(b.raw), form: s.form[:0], free: append(s.free[:0], make([]uint64, words)...), values: s.values[:0]}
	s.leaveFree(8*s.size, 64*words)
	return s
}

// note takes a value that the walk has just read.
func (s *stencil) note(w *walker, t *typ, value uint64) {
	width := 0
	switch {
	case t.kind == kindBits:
		width = int(w.b.width)
	case t.isTwoOctets():
		width = 16
	case t.kind == kindOctets || t.kind == kindCustom:
		s.unfit = true
	}
	at := w.r.Offset() - width
	if width > 0 {
		s.leaveFree(at, at+width)
		value = 0
	}
	if t.store != nil {
		s.values = append(s.values, placedValue{t.store, w.b.field, 1<<width - 1, value, uint16(at / 8), uint8(64 - at%8 - width), uint8(width)})
	}
}

func (s *stencil) leaveFree(from, to int) {
	for at := from; at < to; at++ {
		s.free[at/64] |= 1 << (63 - at%64)
	}
}

// finish makes the stencil fit others, unless the walk found more than lists.
func (s *stencil) finish(b *builder) {
	if s.unfit || b.Details != &noDetails {
		return
	}
	padded := slices.Concat(b.raw, make([]byte, wordSize))
	for i, free := range s.free {
		s.form = append(s.form, binary.BigEndian.Uint64(padded[wordSize*i:])&^free)
	}
	s.spec, s.present, s.unknown = b.spec, b.present, b.unknown
}

// suitsStencils picks the messages that come by the thousand, and that the walk
// has nothing to add to.
func (m *messageSpec) suitsStencils() bool {
	return (m.kind == WriteResponse || m.kind == CancelResponse) && m.numbering == nil && !m.protocol.HasController() && !m.holdsSecrets()
}

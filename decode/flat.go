package decode

// flat is the layout of a list's item that has no optional part or extension
// present, as a cell usually is: then each value has a fixed place. Reading by it
// takes a quarter of the time of a walk.
type flat struct {
	lead   int // the extension and presence bits, which all come first
	size   int // in bits, from the octet boundary after them
	values []flatValue
}

// flatValue is a number, or without a width the end of a sequence.
type flatValue struct {
	padding, width int
	store          func(*builder, uint64)
}

// flatten returns nil for a type that has no such layout.
func flatten(t *typ) *flat {
	f := &flat{}
	if !f.add(t) || f.size == 0 {
		return nil
	}
	return f
}

func (f *flat) add(t *typ) bool {
	const widest = 48
	switch {
	case t.kind == kindSequence && !t.prefix:
		preamble := t.optionals + bit(t.container) + bit(t.extensible)
		f.lead += preamble
		if preamble > 0 && len(f.values) > 0 || f.lead > widest {
			return false
		}
		for _, p := range t.parts {
			if !p.optional && !f.add(p.typ) {
				return false
			}
		}
		if t.store != nil {
			f.values = append(f.values, flatValue{store: t.store})
		}
		return true
	case t.kind == kindBits && t.low == t.high && t.high <= widest:
		return f.addNumber(t, int(t.high), t.high > 16)
	case t.isTwoOctets():
		return f.addNumber(t, 16, true)
	}
	return false
}

func (f *flat) addNumber(t *typ, width int, aligned bool) bool {
	value := flatValue{width: width, store: t.store}
	if aligned {
		value.padding = -f.size & 7
	}
	placed := aligned || f.size > 0
	f.values, f.size = append(f.values, value), f.size+value.padding+width
	return placed
}

// readFlat reads an item by its layout, or else reads nothing.
func (w *walker) readFlat(f *flat) bool {
	if f == nil || w.node != nil || w.stencil != nil || w.stopped || !w.r.SkipZeros(f.lead, f.size) {
		return false
	}
	for i := range f.values {
		v := &f.values[i]
		var value uint64
		if v.width > 0 {
			w.b.width = uint8(v.width)
			value = w.r.Bits(v.padding+v.width) & (1<<v.width - 1)
		}
		if v.store != nil {
			v.store(w.b, value)
		}
	}
	return true
}

package synth

import "math/bits"

// encoder writes the Packed Encoding Rules (ITU-T X.691).
type encoder struct {
	data      []byte
	size      int // in bits
	unaligned bool
}

// encode gives an open type's octets, of which there is at least one.
func encode(write func(*encoder)) []byte {
	var e encoder
	write(&e)
	if e.size == 0 {
		return []byte{0}
	}
	return e.data
}

func (e *encoder) put(value uint64, width int) {
	for width > 0 {
		if e.size%8 == 0 {
			e.data = append(e.data, 0)
		}
		free := 8 - e.size%8
		taken := min(free, width)
		width -= taken
		e.data[len(e.data)-1] |= byte(value>>width&(1<<taken-1)) << (free - taken)
		e.size += taken
	}
}

func (e *encoder) flag(set bool) {
	if set {
		e.put(1, 1)
	} else {
		e.put(0, 1)
	}
}

func (e *encoder) align() {
	if !e.unaligned {
		e.size = 8 * len(e.data)
	}
}

func (e *encoder) aligned(value uint64, width int) {
	e.align()
	e.put(value, width)
}

func (e *encoder) octets(data []byte) {
	e.align()
	if e.size%8 == 0 {
		e.data = append(e.data, data...)
		e.size = e.size + 8*len(data)
		return
	}
	for _, o := range data {
		e.put(uint64(o), 8)
	}
}

// whole writes a constrained whole number (§11.5).
func (e *encoder) whole(value, low, high int) {
	offset, width := uint64(value-low), bits.Len(uint(high-low))
	switch {
	case high-low < 255 || e.unaligned:
		e.put(offset, width)
	case width <= 16:
		e.aligned(offset, (width+7)&^7)
	default:
		size := max(1, (bits.Len64(offset)+7)/8)
		e.whole(size, 1, (width+7)/8)
		e.aligned(offset, 8*size)
	}
}

// counted writes n items behind unconstrained lengths, in fragments (§11.9).
func (e *encoder) counted(n int, items func(from, to int)) {
	const unit = 16 << 10
	at := 0
	for n-at >= unit {
		units := min(4, (n-at)/unit)
		e.aligned(uint64(0xc0|units), 8)
		items(at, at+units*unit)
		at += units * unit
	}
	if n-at < 128 {
		e.aligned(uint64(n-at), 8)
	} else {
		e.aligned(uint64(0x8000|(n-at)), 16)
	}
	items(at, n)
}

func (e *encoder) open(data []byte) {
	e.counted(len(data), func(from, to int) { e.octets(data[from:to]) })
}

// sized writes an octet string of 1 to most octets.
func (e *encoder) sized(data []byte, most int) {
	e.whole(len(data), 1, most)
	e.octets(data)
}

// item starts the usual 3GPP sequence: an extension bit, presence bits, and
// no extension container.
func (e *encoder) item(present ...bool) {
	e.flag(false)
	for _, p := range present {
		e.flag(p)
	}
	e.flag(false)
}

func list[T any](e *encoder, most int, items []T, write func(T)) {
	each := func(from, to int) {
		for _, item := range items[from:to] {
			write(item)
		}
	}
	if most >= 1<<16 {
		e.counted(len(items), each)
		return
	}
	e.whole(len(items), 1, most)
	each(0, len(items))
}

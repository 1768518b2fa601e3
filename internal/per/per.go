// Package per reads the primitives of the Packed Encoding Rules (ITU-T X.691),
// aligned and unaligned.
//
// Unbounded integers are left to free5gc's aper. The bit cursor is our own,
// since aper allocates on every read, refuses padding that is not zero, has no
// unaligned variant, and keeps nothing of a value that is cut short.
package per

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"

	"github.com/free5gc/ngap/aper"
)

// ErrShort means that a value needs more bits than are left.
var ErrShort = errors.New("the data ends inside it")

// Reader is a cursor over encoded bits. The first error sticks: later reads
// return zero and do not move.
type Reader struct {
	data      []byte
	pos, end  int
	joined    *joined
	err       error
	unaligned bool
}

// NewReader reads aligned PER.
func NewReader(data []byte) Reader { return Reader{data: data, end: 8 * len(data)} }

// Unaligned makes r read unaligned PER from here on.
func (r *Reader) Unaligned() { r.unaligned = true }

// Err is the first error met.
func (r *Reader) Err() error { return r.err }

// Fail records err unless there is an earlier error.
func (r *Reader) Fail(err error) {
	if r.err == nil {
		r.err, r.end = err, r.pos
	}
}

// Left is the number of bits not yet read.
func (r *Reader) Left() int { return r.end - r.pos }

// Offset is the position in bits within the outermost data.
func (r *Reader) Offset() int { return r.joined.locate(r.pos) }

// Bits reads n bits, at most 56.
func (r *Reader) Bits(n int) uint64 {
	at := r.pos
	if at+n > r.end {
		r.Fail(ErrShort)
		return 0
	}
	r.pos += n
	rest := r.data[at>>3:]
	if len(rest) < 8 {
		var tail [8]byte
		copy(tail[:], rest)
		rest = tail[:]
	}
	return binary.BigEndian.Uint64(rest) << uint(at&7) >> uint(64-n)
}

// Flag reads one bit.
func (r *Reader) Flag() bool { return r.Bits(1) == 1 }

// Align skips to the next octet, in the aligned variant.
func (r *Reader) Align() {
	if !r.unaligned {
		r.pos = min((r.pos+7)&^7, r.end)
	}
}

// SkipZeros steps over n bits and the padding after them, but only in the aligned
// variant, if they are all zero, and if so many more bits follow.
func (r *Reader) SkipZeros(n, following int) bool {
	at, next := r.pos, (r.pos+n+7)&^7
	if r.unaligned || next+following > r.end || r.Bits(n) != 0 {
		r.pos = at
		return false
	}
	r.pos = next
	return true
}

// Whole reads a constrained whole number (§11.5).
func (r *Reader) Whole(low, high uint64) uint64 {
	span := high - low
	width := bits.Len64(span)
	switch {
	case span < 255 || r.unaligned:
	case span < 1<<16:
		r.Align()
		width = (width + 7) &^ 7
	default:
		width = 8 * int(r.Whole(1, uint64(width+7)/8))
		r.Align()
	}
	value := r.Bits(width)
	if value > span {
		r.pos -= width
		r.Fail(fmt.Errorf("%d is outside %d..%d", low+value, low, high))
		return low
	}
	return low + value
}

// Small reads a normally small number (§11.6), such as an extension's index.
func (r *Reader) Small() uint64 {
	if r.Flag() {
		return r.Unbounded()
	}
	return r.Bits(6)
}

// Unbounded reads an integer that has no constraint (§11.8), as the value of
// an extensible integer outside its root has. No IE of ours can be negative.
func (r *Reader) Unbounded() uint64 {
	r.Align()
	size := int(r.Bits(8))
	if size < 1 || size > 7 {
		r.Fail(fmt.Errorf("an integer of %d octets", size))
	}
	encoded := append([]byte{byte(size)}, r.Octets(size)...)
	if r.err != nil {
		return 0
	}
	value, err := aper.NewPerBitData(encoded).ReadWholeNum(false, nil, nil)
	if err != nil || value < 0 {
		r.Fail(errors.New("a negative integer"))
		return 0
	}
	return uint64(value)
}

// Length reads an unconstrained length (§11.9). With more, n is the size of
// one fragment, and another length follows it.
func (r *Reader) Length() (n int, more bool) {
	r.Align()
	first := int(r.Bits(8))
	switch {
	case first < 0x80:
		return first, false
	case first < 0xc0:
		return first&0x3f<<8 | int(r.Bits(8)), false
	case first >= 0xc1 && first <= 0xc4:
		return first & 7 << 14, true
	}
	r.pos -= 8
	r.Fail(fmt.Errorf("%#02x is no length", first))
	return 0, false
}

// Octets reads n octets, or as many as are left. The result may share the
// reader's data.
func (r *Reader) Octets(n int) []byte {
	have := min(n, r.Left()/8)
	var out []byte
	if r.pos&7 == 0 {
		out = r.data[r.pos>>3:][:have:have]
		r.pos += 8 * have
	} else {
		out = make([]byte, have)
		for i := range out {
			out[i] = byte(r.Bits(8))
		}
	}
	if have < n {
		r.Fail(ErrShort)
	}
	return out
}

// Open steps over an open type or an unconstrained octet string, and returns
// a reader of its contents. If it is cut short, r fails and the result holds
// the part that is there.
func (r *Reader) Open() Reader {
	n, more := r.Length()
	if more {
		return r.openFragments(n)
	}
	return r.Take(n)
}

// Take steps over n octets, and returns a reader of them, as Open does.
func (r *Reader) Take(n int) Reader {
	inner := *r
	inner.end = min(r.pos+8*n, r.end)
	r.pos = inner.end
	if inner.Left() < 8*n {
		r.Fail(ErrShort)
	}
	return inner
}

// End is the position just after the last bit read. It differs from Offset only
// where a fragment's length lies between the two.
func (r *Reader) End() int {
	if r.pos == 0 {
		return r.Offset()
	}
	return r.joined.locate(r.pos-1) + 1
}

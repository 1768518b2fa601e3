package decode

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/pwsdump/pwsdump/internal/per"
)

// walker reads bits as a schema says, into a builder and, if asked, a tree.
type walker struct {
	r    per.Reader
	b    *builder
	node *IE // the innermost open node; nil without a tree
	// stencil, if set, is told of each value.
	stencil *stencil

	// Where the reader failed. The path grows from the inside out as the walk
	// unwinds, so that a walk without a fault pays nothing for it.
	failPath []string
	failBit  int
	failNode *IE
	// stopped is set once a type has read all of an IE that matters.
	stopped bool
	// unreadable is set if some part failed for another reason than its end.
	unreadable bool
}

func (w *walker) walk(p *part) {
	if w.node == nil {
		w.read(p.typ)
	} else {
		parent := w.open(p.name)
		w.read(p.typ)
		w.close(parent)
	}
	if w.r.Err() != nil {
		w.unwind(p.name)
	}
}

func (w *walker) unwind(name string) {
	if len(w.failPath) == 0 {
		w.failBit = w.r.Offset()
		w.unreadable = w.unreadable || !errors.Is(w.r.Err(), per.ErrShort)
	}
	w.failPath = append(w.failPath, name)
}

func (w *walker) read(t *typ) {
	var value uint64
	switch t.kind {
	case kindBits:
		value = w.bitString(t)
	case kindInteger, kindEnum:
		value = w.number(t)
	case kindOctets:
		w.octetString(t)
	case kindSequence:
		w.sequence(t)
	case kindChoice:
		w.choice(t)
	case kindList:
		value = w.list(t)
	case kindOctetNumber:
		value = w.octetNumber(t)
	case kindCustom:
		value = t.custom(w)
	case kindField:
		// An item or alternative that we cannot read leaves its list unknown.
		if w.field(t.rows, &progress{}) == nil {
			w.b.unknown |= w.b.field
		}
	}
	if w.r.Err() != nil {
		return
	}
	if w.stencil != nil {
		w.stencil.note(w, t, value)
	}
	if t.store != nil {
		t.store(w.b, value)
	}
	if w.node != nil {
		w.label(t, value)
	}
}

func (w *walker) bitString(t *typ) uint64 {
	width := t.low
	if t.low != t.high {
		width = w.r.Whole(t.low, t.high)
	}
	if t.high > 16 { // X.691 §16.9, §17.6
		w.r.Align()
	}
	w.startsHere()
	w.b.width = uint8(width)
	return w.r.Bits(int(width))
}

func (w *walker) number(t *typ) uint64 {
	switch {
	case !t.extensible || !w.r.Flag():
		if t.high-t.low == 255 || t.high-t.low == 65535 {
			w.r.Align()
			w.startsHere()
		}
		return w.r.Whole(t.low, t.high)
	case t.kind == kindEnum:
		return t.high + 1 + w.r.Small()
	}
	return w.r.Unbounded()
}

func (w *walker) octetNumber(t *typ) uint64 {
	next := w.r
	value := next.Bits(8 * int(t.low))
	if t.names != nil {
		value &= 0xf
	}
	if value > t.high {
		w.r.Fail(fmt.Errorf("%d is outside 0..%d", value, t.high))
		return 0
	}
	w.r = next
	return value
}

// octetString hands on even a value that is cut short, for the text in it.
func (w *walker) octetString(t *typ) {
	var value []byte
	if t.high == 0 || t.extensible && w.r.Flag() {
		inner := w.r.Open()
		w.b.inner = nested{inner, w.node}
		if w.node != nil {
			w.node.Bit = inner.Offset()
		}
		value = inner.Octets(inner.Left() / 8)
	} else {
		size := w.r.Whole(t.low, t.high)
		w.r.Align()
		w.startsHere()
		if t.inBits {
			size = (size + 7) / 8
		}
		value = w.r.Octets(int(size))
	}
	if t.storeBytes != nil {
		t.storeBytes(w.b, value)
	}
	if w.node != nil {
		w.labelBytes(t, value)
	}
}

func (w *walker) sequence(t *typ) {
	// The extension bit and the presence bits, read as one number.
	count := t.optionals + bit(t.container)
	preamble := w.r.Bits(count + bit(t.extensible))
	extended, next := preamble>>count != 0, uint64(1)<<count
	for i := range t.parts {
		p := &t.parts[i]
		if p.optional {
			next >>= 1
			if preamble&next == 0 {
				continue
			}
		}
		if w.r.Err() != nil || w.stopped {
			break
		}
		w.walk(p)
	}
	w.stopped = w.stopped || t.prefix
	if w.stopped {
		return
	}
	if t.container && preamble&1 != 0 {
		w.container(1, t.rows)
	}
	if extended {
		w.additions(t.additions)
	}
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

// additions reads what follows a sequence's extension marker (X.691 §19.7).
func (w *walker) additions(known []part) {
	count := w.r.Small() + 1
	if count > 56 {
		w.r.Fail(fmt.Errorf("%d extension additions", count))
		return
	}
	present := w.r.Bits(int(count))
	for i := range int(count) {
		if present>>(int(count)-1-i)&1 != 0 && w.r.Err() == nil {
			w.addition(known, i)
		}
	}
}

var laterAddition = is("addition of a later release", anyOctets())

func (w *walker) addition(known []part, index int) {
	if index >= len(known) {
		w.walk(&laterAddition)
		return
	}
	inner := w.r.Open()
	outer := w.r
	w.r = inner
	w.walk(&known[index])
	if err := w.r.Err(); err != nil {
		outer.Fail(err)
	}
	w.r = outer
}

func (w *walker) choice(t *typ) {
	if t.extensible && w.r.Flag() {
		index := w.r.Small()
		if index >= uint64(len(t.additions)) {
			w.b.unknown |= w.b.field
		}
		w.addition(t.additions, int(min(index, uint64(len(t.additions)))))
		return
	}
	index := w.r.Whole(0, uint64(len(t.parts)-1))
	if w.r.Err() == nil {
		w.walk(&t.parts[index])
	}
}

// list never allocates by the count: it stops where the data does.
func (w *walker) list(t *typ) (total uint64) {
	for more := true; more && w.r.Err() == nil; {
		var count int
		if t.high < 1<<16 {
			count, more = int(w.r.Whole(t.low, t.high)), false
		} else { // X.691 §20.6
			count, more = w.r.Length()
		}
		for ; count > 0 && w.r.Err() == nil; count-- {
			total++
			if w.readFlat(t.flat) {
				continue
			}
			w.walk(&t.parts[0])
			if w.r.Err() != nil {
				w.failPath[len(w.failPath)-1] += " " + strconv.FormatUint(total, 10)
			}
		}
	}
	return total
}

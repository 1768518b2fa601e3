package sctp

import (
	"iter"
	"math/bits"
	"math/rand/v2"
)

// table finds a direction by its tag or its path. Every packet asks one, and it
// answers in a third of the time that a map takes.
type table struct {
	slots []slot // at most two thirds are used
	count int
	shift uint8
	seed  uint64 // random, so that no capture can choose its collisions
}

type slot struct {
	key uint64
	way *direction
}

func newTable(size int) table {
	return table{slots: make([]slot, size), shift: uint8(64 - bits.TrailingZeros(uint(size))), seed: rand.Uint64()}
}

const goldenRatio = 0x9e3779b97f4a7c15

// scatter hashes a word. The high bits of the result are the best mixed.
func scatter(word uint64) uint64 {
	high, low := bits.Mul64(word, goldenRatio)
	return (high ^ low) * goldenRatio
}

// slot is the key's, or the empty one that it would get.
func (t *table) slot(key uint64) *slot {
	for i := int(scatter(key^t.seed) >> (t.shift & 63)); ; i = (i + 1) & (len(t.slots) - 1) {
		s := &t.slots[i]
		if s.key == key || s.way == nil {
			return s
		}
	}
}

func (t *table) get(key uint64) *direction { return t.slot(key).way }

func (t *table) put(key uint64, d *direction) {
	s := t.slot(key)
	if s.way == nil {
		t.count++
	}
	*s = slot{key, d}
	if 3*t.count > 2*len(t.slots) {
		t.rebuild(2*len(t.slots), func(*direction) bool { return true })
	}
}

func (t *table) all() iter.Seq[*direction] {
	return func(yield func(*direction) bool) {
		for _, s := range t.slots {
			if s.way != nil && !yield(s.way) {
				return
			}
		}
	}
}

// rebuild keeps the seed, and so fills the new slots nearly in order.
func (t *table) rebuild(size int, keep func(*direction) bool) {
	old := *t
	*t = newTable(size)
	t.seed = old.seed
	for _, s := range old.slots {
		if s.way != nil && keep(s.way) {
			*t.slot(s.key) = s
			t.count++
		}
	}
}

package sctp

import (
	"math/bits"
	"math/rand/v2"
)

// tagTable finds the latest direction that has a tag. Every packet asks it, and
// it answers in a third of the time that a map takes.
type tagTable struct {
	slots []tagSlot // at most half are used
	count int
	shift uint8
	seed  uint64 // random, so that no capture can choose its collisions
}

type tagSlot struct {
	tag uint32
	way *direction
}

func newTagTable(size int) tagTable {
	return tagTable{slots: make([]tagSlot, size), shift: uint8(64 - bits.TrailingZeros(uint(size))), seed: rand.Uint64()}
}

const goldenRatio = 0x9e3779b97f4a7c15

// scatter hashes a word. The high bits of the result are the best mixed.
func scatter(word uint64) uint64 {
	high, low := bits.Mul64(word, goldenRatio)
	return (high ^ low) * goldenRatio
}

// slot is the tag's, or the empty one that it would get.
func (t *tagTable) slot(tag uint32) *tagSlot {
	for i := int(scatter(uint64(tag)^t.seed) >> (t.shift & 63)); ; i = (i + 1) & (len(t.slots) - 1) {
		s := &t.slots[i]
		if s.tag == tag || s.way == nil {
			return s
		}
	}
}

func (t *tagTable) get(tag uint32) *direction { return t.slot(tag).way }

func (t *tagTable) put(d *direction) {
	s := t.slot(d.Tag)
	if s.way == nil {
		t.count++
	}
	*s = tagSlot{d.Tag, d}
	if 2*t.count > len(t.slots) {
		t.rebuild(2*len(t.slots), func(*direction) bool { return true })
	}
}

func (t *tagTable) rebuild(size int, keep func(*direction) bool) {
	old := t.slots
	*t = newTagTable(size)
	for _, s := range old {
		if s.way != nil && keep(s.way) {
			*t.slot(s.tag) = s
			t.count++
		}
	}
}

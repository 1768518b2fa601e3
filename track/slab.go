package track

import (
	"iter"
	"slices"
)

// slab is a list that grows without moving or copying its items.
type slab[T any] struct {
	pages [][]T
	size  int32
}

const pageBits = 10

// add returns a new zero item and its number, from 1.
func (s *slab[T]) add() (*T, int32) {
	if int(s.size>>pageBits) == len(s.pages) {
		s.pages = append(s.pages, make([]T, 1<<pageBits))
	}
	s.size++
	return s.at(s.size), s.size
}

func (s *slab[T]) at(number int32) *T {
	number--
	return &s.pages[number>>pageBits][number&(1<<pageBits-1)]
}

func (s *slab[T]) all() iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for number := int32(1); number <= s.size && yield(s.at(number)); number++ {
		}
	}
}

func (s *slab[T]) clone() slab[T] {
	copied := slab[T]{size: s.size}
	for _, page := range s.pages {
		copied.pages = append(copied.pages, slices.Clone(page))
	}
	return copied
}

// sortedSet is a small set, or one that mostly grows at its end.
type sortedSet[T ~uint64] []T

func newSortedSet[T ~uint64](items []T) sortedSet[T] {
	sorted := slices.Clone(items)
	slices.Sort(sorted)
	return slices.Compact(sorted)
}

func (s sortedSet[T]) has(item T) bool {
	_, found := slices.BinarySearch(s, item)
	return found
}

func (s sortedSet[T]) intersects(other sortedSet[T]) bool {
	if len(s) > len(other) {
		s, other = other, s
	}
	return slices.ContainsFunc(s, other.has)
}

// between gives the places of the items from first to last.
func (s sortedSet[T]) between(first, last T) (from, to int) {
	from, _ = slices.BinarySearch(s, first)
	to, _ = slices.BinarySearch(s[from:], last+1)
	return from, from + to
}

func (s *sortedSet[T]) add(item T) {
	if at, found := slices.BinarySearch(*s, item); !found {
		*s = slices.Insert(*s, at, item)
	}
}

// appendDoubling leaves less garbage than append, which grows a long slice by a quarter.
func appendDoubling[T any](items []T, item T) []T {
	if len(items) == cap(items) {
		items = slices.Grow(items, len(items))
	}
	return append(items, item)
}

// put sets an entry of a map that may be nil.
func put[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

func appendTo[K comparable, V any](m *map[K][]V, key K, value V) {
	put(m, key, append((*m)[key], value))
}

// lastFew bounds a look back through a list that can be of any length.
func lastFew[T any](items []T) []T {
	const few = 32
	return items[max(0, len(items)-few):]
}

// Package lists has the containers that the stages of track share.
package lists

import (
	"iter"
	"slices"
)

// Slab is a list that grows without moving or copying its items. They are
// numbered from 1, so that 0 can stand for none.
type Slab[T any] struct {
	pages []*[pageSize]T
	size  int32
}

const (
	pageBits = 9
	pageSize = 1 << pageBits
)

// Len is the number of the last item.
func (s *Slab[T]) Len() int32 { return s.size }

// Add returns a new zero item and its number.
func (s *Slab[T]) Add() (*T, int32) {
	if int(s.size>>pageBits) == len(s.pages) {
		s.pages = append(s.pages, new([pageSize]T))
	}
	s.size++
	return s.At(s.size), s.size
}

// At is the item with a number.
func (s *Slab[T]) At(number int32) *T {
	number--
	return &s.pages[number>>pageBits][number&(pageSize-1)]
}

// GrowTo is At for an item that may not have been added yet.
func (s *Slab[T]) GrowTo(number int32) *T {
	for s.size < number {
		s.Add()
	}
	return s.At(number)
}

// All yields the items in order, also those added meanwhile.
func (s *Slab[T]) All() iter.Seq[*T] {
	return func(yield func(*T) bool) {
		for number := int32(1); number <= s.size; number++ {
			if !yield(s.At(number)) {
				return
			}
		}
	}
}

// Clone copies the items.
func (s *Slab[T]) Clone() Slab[T] {
	copied := Slab[T]{pages: slices.Clone(s.pages), size: s.size}
	for i, page := range s.pages {
		own := *page
		copied.pages[i] = &own
	}
	return copied
}

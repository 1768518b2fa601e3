// Package lists has the containers that the stages of track share.
package lists

import (
	"iter"
	"slices"
)

// Slab is a list that grows without moving or copying its items. They are
// numbered from 1, so that 0 can stand for none.
type Slab[T any] struct {
	// These are slices, as checking a pointer to an array reads its first item.
	pages [][]T
	size  int32
}

const (
	pageBits = 10
	pageSize = 1 << pageBits
)

// Len is the number of the last item.
func (s *Slab[T]) Len() int32 { return s.size }

// Add returns a new zero item and its number.
func (s *Slab[T]) Add() (*T, int32) {
	if int(s.size>>pageBits) == len(s.pages) {
		s.pages = append(s.pages, make([]T, pageSize))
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
		for page := 0; page < len(s.pages); page++ {
			items, first := s.pages[page], int32(page<<pageBits)
			for i := range items {
				if first+int32(i) == s.size || !yield(&items[i]) {
					return
				}
			}
		}
	}
}

// Clone copies the items.
func (s *Slab[T]) Clone() Slab[T] {
	copied := Slab[T]{pages: slices.Clone(s.pages), size: s.size}
	for i, page := range s.pages {
		copied.pages[i] = slices.Clone(page)
	}
	return copied
}

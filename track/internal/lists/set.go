package lists

import "slices"

// Set is a sorted set that is small, or mostly grows at its end.
type Set[T ~uint64] []T

// NewSet copies items into a set.
func NewSet[T ~uint64](items []T) Set[T] {
	sorted := slices.Clone(items)
	slices.Sort(sorted)
	return slices.Compact(sorted)
}

// Has reports whether item is a member.
func (s Set[T]) Has(item T) bool {
	if len(s) <= 1 { // as most are, and then this costs a tenth of the search
		return len(s) == 1 && s[0] == item
	}
	_, found := slices.BinarySearch(s, item)
	return found
}

// Intersects reports whether the sets share a member.
func (s Set[T]) Intersects(other Set[T]) bool {
	if len(s) > len(other) {
		s, other = other, s
	}
	return slices.ContainsFunc(s, other.Has)
}

// Between gives the places of the members from first to last.
func (s Set[T]) Between(first, last T) (from, to int) {
	from, _ = slices.BinarySearch(s, first)
	length, _ := slices.BinarySearch(s[from:], last+1)
	return from, from + length
}

// Add makes item a member, and reports whether it is new.
func (s *Set[T]) Add(item T) bool {
	if s.Has(item) {
		return false
	}
	at, _ := slices.BinarySearch(*s, item)
	*s = slices.Insert(*s, at, item)
	return true
}

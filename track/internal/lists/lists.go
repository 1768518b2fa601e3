package lists

import "slices"

// AppendDoubling leaves less garbage than append, which grows a long slice by a quarter.
func AppendDoubling[T any](items []T, item T) []T {
	if len(items) == cap(items) {
		items = slices.Grow(items, len(items))
	}
	return append(items, item)
}

// Put sets an entry of a map that may be nil.
func Put[K comparable, V any](m *map[K]V, key K, value V) {
	if *m == nil {
		*m = map[K]V{}
	}
	(*m)[key] = value
}

// AppendTo appends to an entry of a map that may be nil.
func AppendTo[K comparable, V any](m *map[K][]V, key K, value V) {
	Put(m, key, append((*m)[key], value))
}

// LastFew bounds a look back through a list that can be of any length.
func LastFew[T any](items []T) []T {
	const few = 32
	return items[max(0, len(items)-few):]
}

// Filter copies the items that keep accepts.
func Filter[S ~[]T, T any](items S, keep func(T) bool) (kept S) {
	for _, item := range items {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// Map gives what f makes of each item.
func Map[T, R any](items []T, f func(T) R) (results []R) {
	results = slices.Grow(results, len(items))
	for _, item := range items {
		results = append(results, f(item))
	}
	return results
}

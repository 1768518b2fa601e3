package decode

import "slices"

// storage carves small values out of large blocks: a national alert has
// hundreds of thousands of responses, and all are kept.
type storage struct {
	bodies  arena[Body]
	cells   arena[Cell]
	areas   arena[Area]
	reports *[]cellReport // the latest, which the next message often shares
	octets  arena[byte]
}

type arena[T any] struct {
	free, last []T
	blockSize  int
}

func (a *arena[T]) copy(items []T) []T {
	const smallest, largest = 16, 8 << 10
	n := len(items)
	if n == 0 {
		return nil
	}
	if n > largest/8 {
		return append([]T(nil), items...)
	}
	if n > len(a.free) {
		a.blockSize = min(max(2*a.blockSize, smallest, n), largest)
		a.free = make([]T, a.blockSize)
	}
	kept := a.free[:n:n]
	a.free = a.free[n:]
	copy(kept, items)
	return kept
}

// copyOrShare is for what neighbouring messages tend to have in common.
func copyOrShare[T comparable](a *arena[T], items []T) []T {
	if len(items) == 0 {
		return nil
	}
	if !slices.Equal(a.last, items) {
		a.last = a.copy(items)
	}
	return a.last
}

// keep copies a finished message out of its builder.
func (s *storage) keep(b *builder) *Body {
	body := &s.bodies.copy([]Body{b.Body})[0]
	body.Cells, body.Areas = s.cells.copy(b.Cells), copyOrShare(&s.areas, b.Areas)
	if b.reported {
		if s.reports == nil || !slices.Equal(*s.reports, b.listed) {
			s.reports = new(slices.Clone(b.listed))
		}
		body.reports = s.reports
	}
	return body
}

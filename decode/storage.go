package decode

import "slices"

// storage carves small values out of large blocks: a national alert has
// hundreds of thousands of responses, and all are kept.
type storage struct {
	bodies  arena[Body]
	cells   arena[Cell]
	areas   arena[Area]
	reports arena[cellReport]
	octets  arena[byte]
	commons arena[common]

	lists      [][]Cell // the latest on each link
	lastCommon *common  // of those without octets
}

type arena[T any] struct {
	free, last []T
	blockSize  int
}

func (a *arena[T]) take(n int) []T {
	const smallest, largest = 16, 8 << 10
	if n > largest/8 {
		return make([]T, n)
	}
	if n > len(a.free) {
		a.blockSize = min(max(2*a.blockSize, smallest, n), largest)
		a.free = make([]T, a.blockSize)
	}
	taken := a.free[:n:n]
	a.free = a.free[n:]
	return taken
}

func (a *arena[T]) one(item *T) *T {
	kept := &a.take(1)[0]
	*kept = *item
	return kept
}

func (a *arena[T]) copy(items []T) []T {
	if len(items) == 0 {
		return nil
	}
	kept := a.take(len(items))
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
func (s *storage) keep(b *builder, link int32) *Body {
	body := s.bodies.one(&b.Body)
	body.Cells, body.Areas, body.common = s.keepCells(b, link), copyOrShare(&s.areas, b.Areas), s.keepCommon(b)
	return body
}

// keepCells shares the list that a node gives for one warning after another.
func (s *storage) keepCells(b *builder, link int32) []Cell {
	if len(b.Cells) == 0 || b.Details != &noDetails { // which may yet be dropped
		return s.cells.copy(b.Cells)
	}
	for int(link) >= len(s.lists) {
		s.lists = append(s.lists, make([][]Cell, len(s.lists)+1)...)
	}
	if !slices.Equal(s.lists[link], b.Cells) {
		s.lists[link] = s.cells.copy(b.Cells)
	}
	return s.lists[link]
}

func (s *storage) keepCommon(b *builder) *common {
	o := &b.draft
	if b.reported {
		o.reports = copyOrShare(&s.reports, b.listed)
	}
	if o.raw != nil {
		return s.commons.one(o)
	}
	last := s.lastCommon.orNone()
	if o.spec != last.spec || o.present != last.present || o.unknown != last.unknown || !slices.Equal(o.reports, last.reports) {
		s.lastCommon = s.commons.one(o)
	}
	return s.lastCommon
}

// release empties a body that was dropped, or its neighbours would keep it alive.
func release(b *Body) {
	if b.raw != nil { // then no other body shares this part
		*b.common = common{}
	}
	*b = Body{}
}

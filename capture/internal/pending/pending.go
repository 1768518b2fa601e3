// Package pending holds what is being put together from pieces, within a budget
// of memory and time.
package pending

import "github.com/pwsdump/pwsdump/capture/internal/link"

// Queue holds unfinished items from the oldest to the newest. It reuses them,
// so steady reassembly allocates nothing.
type Queue[State any] struct {
	oldest, newest *Item[State]
	spare          []*Item[State]
	held           int
}

// Item is a datagram or message of which pieces have come.
type Item[State any] struct {
	older, newer *Item[State]
	charged      int

	Data   []byte // in order of arrival
	Pieces []Piece
	Last   link.Stamp // of the latest piece
	State  State
}

// Piece is one fragment, and where in Item.Data it lies.
type Piece struct {
	Place    uint32 // an offset in a datagram, or a sequence number
	at, Size uint32
}

// Add takes a copy of a piece.
func (p *Item[State]) Add(place uint32, data []byte) {
	p.Pieces = append(p.Pieces, Piece{place, uint32(len(p.Data)), uint32(len(data))})
	p.Data = append(p.Data, data...)
}

// Bytes is the content of one of p's pieces.
func (p *Item[State]) Bytes(of Piece) []byte { return p.Data[of.at:][:of.Size] }

// Oldest is the item that has waited longest, or nil.
func (q *Queue[State]) Oldest() *Item[State] { return q.oldest }

// Held is the memory that the items take, in octets.
func (q *Queue[State]) Held() int { return q.held }

// Overdue reports whether the oldest has waited too long.
func (q *Queue[State]) Overdue(now, patience int64) bool {
	return q.oldest != nil && now-q.oldest.Last.Time > patience
}

// New returns an empty item. It joins the queue when it is first touched.
func (q *Queue[State]) New() *Item[State] {
	if len(q.spare) == 0 {
		return &Item[State]{}
	}
	p := q.spare[len(q.spare)-1]
	q.spare = q.spare[:len(q.spare)-1]
	return p
}

// Touch makes p the newest, and charges it for what it now holds.
func (q *Queue[State]) Touch(p *Item[State], now link.Stamp) {
	const itemSize, pieceSize = 512, 12
	q.Remove(p)
	p.Last = now
	p.charged = itemSize + cap(p.Data) + pieceSize*cap(p.Pieces)
	q.held += p.charged
	p.older = q.newest
	q.newest = p
	if p.older != nil {
		p.older.newer = p
	} else {
		q.oldest = p
	}
}

// Remove takes p out of the queue, and leaves it whole.
func (q *Queue[State]) Remove(p *Item[State]) {
	if p.charged == 0 {
		return
	}
	if p.older != nil {
		p.older.newer = p.newer
	} else {
		q.oldest = p.newer
	}
	if p.newer != nil {
		p.newer.older = p.older
	} else {
		q.newest = p.older
	}
	q.held -= p.charged
	p.older, p.newer, p.charged = nil, nil, 0
}

// Release removes p, which must not be used again.
func (q *Queue[State]) Release(p *Item[State]) {
	const maxSpare, maxSpareSize = 32, 256 << 10
	q.Remove(p)
	if len(q.spare) < maxSpare && cap(p.Data) <= maxSpareSize {
		*p = Item[State]{Data: p.Data[:0], Pieces: p.Pieces[:0]}
		q.spare = append(q.spare, p)
	}
}

package capture

// queue holds unfinished work from the oldest to the newest, within a budget of
// memory. It reuses its entries, so steady reassembly allocates nothing.
type queue struct {
	oldest, newest *partial
	spare          []*partial
	held           int
}

// partial is an IP datagram or an SCTP message of which pieces have come.
type partial struct {
	older, newer *partial
	charged      int

	data   []byte // in order of arrival
	pieces []piece
	last   stamp // of the latest piece

	datagram
	run
}

// piece is one fragment, and where in partial.data it lies.
type piece struct {
	place    uint32 // an offset in a datagram, or a sequence number
	at, size uint32
}

func (p *partial) add(place uint32, data []byte) {
	p.pieces = append(p.pieces, piece{place, uint32(len(p.data)), uint32(len(data))})
	p.data = append(p.data, data...)
}

func (p *partial) bytes(of piece) []byte { return p.data[of.at:][:of.size] }

func (q *queue) take() *partial {
	if n := len(q.spare) - 1; n >= 0 {
		p := q.spare[n]
		q.spare = q.spare[:n]
		return p
	}
	return &partial{}
}

// touch makes p the newest, and charges it for what it now holds.
func (q *queue) touch(p *partial, now stamp) {
	const entrySize, pieceSize = 512, 12
	q.unlink(p)
	p.last, p.charged = now, entrySize+cap(p.data)+pieceSize*cap(p.pieces)
	q.held += p.charged
	if p.older, q.newest = q.newest, p; p.older != nil {
		p.older.newer = p
	} else {
		q.oldest = p
	}
}

func (q *queue) unlink(p *partial) {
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

func (q *queue) release(p *partial) {
	const maxSpare, maxSpareSize = 32, 256 << 10
	q.unlink(p)
	if len(q.spare) < maxSpare && cap(p.data) <= maxSpareSize {
		*p = partial{data: p.data[:0], pieces: p.pieces[:0]}
		q.spare = append(q.spare, p)
	}
}

// overdue reports whether the oldest has waited too long.
func (q *queue) overdue(now, patience int64) bool {
	return q.oldest != nil && now-q.oldest.last.time > patience
}

package file

import (
	"hash"
	"io"
	"os"
)

// origin is a file that can be read more than once: on disk, in an archive or in memory.
type origin struct {
	open func() (io.Reader, error)
	// at is set if it can be read at any place.
	at   io.ReaderAt
	size int64
	// enqueue, if set, is called in the order in which the files will be opened.
	enqueue func()
}

func originAt(at io.ReaderAt, size int64) *origin {
	return &origin{at: at, size: size, open: func() (io.Reader, error) { return io.NewSectionReader(at, 0, size), nil }}
}

// closedBetweenReads holds no descriptor, so any number of files can overlap.
type closedBetweenReads struct {
	name     string
	progress func(int)
}

func (c *closedBetweenReads) ReadAt(p []byte, offset int64) (int, error) {
	f, err := os.Open(c.name)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	n, err := f.ReadAt(p, offset)
	if c.progress != nil {
		c.progress(n)
	}
	return n, err
}

// held is a file in memory. It is kept in pieces, since growing one would take twice the room.
type held struct {
	pieces [][]byte
	size   int64
	err    error // what ended it, if not io.EOF
}

const heldPiece = 256 << 10

// hold reads no more than so many octets.
func hold(r io.Reader, most int64) *held {
	h := &held{}
	for h.size < most && h.err == nil {
		piece, n := make([]byte, min(heldPiece, most-h.size)), 0
		for n < len(piece) && h.err == nil {
			var more int
			more, h.err = r.Read(piece[n:])
			n += more
		}
		h.pieces, h.size = append(h.pieces, piece[:n]), h.size+int64(n)
	}
	return h
}

func (h *held) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) && offset >= 0 && offset < h.size {
		copied := copy(p[n:], h.pieces[offset/heldPiece][offset%heldPiece:])
		n, offset = n+copied, offset+int64(copied)
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

func (h *held) origin() *origin {
	o := originAt(h, h.size)
	if h.err != nil {
		o.open = func() (io.Reader, error) {
			return io.MultiReader(io.NewSectionReader(h, 0, h.size), &sticky{err: h.err}), nil
		}
	}
	return o
}

// meter counts and hashes a file as it is on disk.
type meter struct {
	io.Reader
	size     int64
	hash     hash.Hash
	progress func(int)
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	m.size += int64(n)
	if m.hash != nil {
		m.hash.Write(p[:n])
	}
	if m.progress != nil {
		m.progress(n)
	}
	return n, err
}

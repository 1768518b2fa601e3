package file

import (
	"context"
	"errors"
	"io"
)

// stream hands out the bytes of a file in pieces of any size, without copying
// those that lie within one block.
type stream struct {
	fill    func() ([]byte, error) // the next block, which outdates the last
	idle    func()                 // if set, is called before each fill
	recycle func() bool            // gives up the blocks, if nothing reads into them any more
	block   []byte
	joined  []byte
	ahead   []byte // holds block after a peek beyond its end
	err     error
	live    bool // it is a pipe
}

// take returns the next n bytes, valid until the next call. The error is
// io.EOF only if none is left.
func (s *stream) take(n int) ([]byte, error) {
	if n <= len(s.block) {
		b := s.block[:n]
		s.block = s.block[n:]
		return b, nil
	}
	return s.takeAcross(n)
}

// peek gives at least the next n bytes without using them up, or all that are left.
func (s *stream) peek(n int) []byte {
	if n > len(s.block) {
		s.extend(n)
	}
	return s.block
}

func (s *stream) extend(n int) {
	for len(s.block) < n && s.err == nil {
		s.ahead = append(s.ahead[:0], s.block...)
		s.refill()
		if len(s.ahead) > 0 {
			s.ahead = append(s.ahead, s.block...)
			s.block = s.ahead
		}
	}
}

// head gives the next bytes, for telling what they are. Of a pipe it gives those that have come.
func (s *stream) head() []byte {
	if !s.live {
		s.peek(headSize)
	}
	return s.block[:min(headSize, len(s.block))]
}

func (s *stream) refill() {
	if s.idle != nil {
		s.idle()
	}
	s.block, s.err = s.fill()
}

func (s *stream) Read(p []byte) (int, error) {
	n := copy(p, s.peek(1))
	s.block = s.block[n:]
	if len(s.block) == 0 && n == 0 {
		return 0, s.err
	}
	return n, nil
}

// takeAcross grows its buffer as bytes arrive, never by what a length claims.
func (s *stream) takeAcross(n int) ([]byte, error) {
	s.joined = s.joined[:0]
	err := s.pass(int64(n), func(b []byte) { s.joined = append(s.joined, b...) })
	if errors.Is(err, io.EOF) && len(s.joined) > 0 {
		err = io.ErrUnexpectedEOF
	}
	return s.joined, err
}

func (s *stream) discard(n int64) error { return within(s.pass(n, func([]byte) {})) }

func (s *stream) pass(n int64, use func([]byte)) error {
	for n > 0 {
		if len(s.block) == 0 {
			if s.err != nil {
				return s.err
			}
			s.refill()
		}
		part := min(n, int64(len(s.block)))
		use(s.block[:part])
		s.block, n = s.block[part:], n-part
	}
	return nil
}

// within is for reads inside a record, where the end of the file is damage.
func within(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// readInline reads when asked, with little memory.
func readInline(ctx context.Context, r io.Reader) *stream {
	buffer := smallBlocks.Get().(*[smallBlock]byte)
	fill := func() ([]byte, error) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		n, err := r.Read(buffer[:])
		return buffer[:n], err
	}
	return &stream{fill: fill, recycle: func() bool {
		smallBlocks.Put(buffer)
		return true
	}}
}

// readAhead reads and unpacks on another core. It passes on what a pipe has
// without waiting for more, and does not block once ctx ends.
func readAhead(ctx context.Context, r io.Reader) *stream {
	const blocks = 4
	type result struct {
		data []byte
		err  error
	}
	full, empty := make(chan result, blocks), make(chan []byte, blocks)
	for range blocks - 1 {
		empty <- nil
	}
	var taken []*[largeBlock]byte
	go func() {
		for {
			select {
			case buffer := <-empty:
				if buffer == nil {
					taken = append(taken, largeBlocks.Get().(*[largeBlock]byte))
					buffer = taken[len(taken)-1][:]
				}
				n, err := r.Read(buffer[:largeBlock])
				full <- result{buffer[:n], err}
				if err != nil {
					return
				}
			case <-ctx.Done():
				return
			}
		}
	}()
	var last result
	fill := func() ([]byte, error) {
		empty <- last.data
		select {
		case last = <-full:
			return last.data, errors.Join(ctx.Err(), last.err)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return &stream{fill: fill, recycle: func() bool {
		if last.err == nil {
			return false
		}
		for _, buffer := range taken {
			largeBlocks.Put(buffer)
		}
		return true
	}}
}

package file

import (
	"bufio"
	"sync"
)

// Each file of a ring takes over the buffers of the one before. New ones for
// 10,000 files are 6 GB of garbage, and five times the time.

const (
	largeBlock = 256 << 10
	smallBlock = 32 << 10
)

var (
	largeBlocks = sync.Pool{New: func() any { return new([largeBlock]byte) }}
	smallBlocks = sync.Pool{New: func() any { return new([smallBlock]byte) }}
	headReaders = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, headSize) }}
)

// recycle gives up the buffers of a file that is closed, unless a goroutine may
// still be reading into them.
func (s *Source) recycle() {
	if s.stream == nil || !s.stream.recycle() {
		return
	}
	r := s.unwrapper.outermost
	if r != nil {
		r.Reset(nil)
		headReaders.Put(r)
	}
}

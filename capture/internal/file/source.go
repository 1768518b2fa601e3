package file

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Source is one input while it is read.
type Source struct {
	Input
	Tally tally.File
	// Seen is the time of its packets.
	Seen link.Span
	// Size and SHA256 are set at its end, if a digest was asked for.
	Size   int64
	SHA256 []byte

	options *Options
	start   int64
	regular bool

	container container
	stream    *stream
	raw       *meter
	release   func()
	record    Record
	watch     link.Watch
	stated    []*statedWatch
	ended     bool
	stopped   bool // by the context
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

// closedBetweenReads holds no descriptor, so any number of files can overlap.
type closedBetweenReads struct {
	name   string
	offset int64
}

func (c *closedBetweenReads) Read(p []byte) (int, error) {
	f, err := os.Open(c.name)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	n, err := f.ReadAt(p, c.offset)
	c.offset += int64(n)
	if n > 0 {
		err = nil
	}
	return n, err
}

type openMode uint8

const (
	openFast   openMode = iota
	openFrugal          // no descriptor, goroutine or large buffer
	openProbe           // frugal, and not counted as read
)

// open starts at the first record. Its error means that this is no capture.
func (s *Source) open(ctx context.Context, mode openMode) error {
	ctx, cancel := context.WithCancel(ctx)
	s.release = cancel
	s.raw = &meter{Reader: s.Reader}
	s.record = Record{Stamp: link.Stamp{File: &s.Tally}}
	frugal := s.regular && mode != openFast
	if frugal {
		s.raw.Reader = &closedBetweenReads{name: s.Name}
	} else if s.Reader == nil {
		f, err := os.Open(s.Name)
		if err != nil {
			return s.refuse(err)
		}
		s.raw.Reader, s.release = f, func() { cancel(); _ = f.Close() }
	}
	if mode != openProbe {
		s.raw.progress = s.options.Progress
		if s.options.Digest {
			s.raw.hash = sha256.New()
		}
	}
	if frugal {
		s.stream = readInline(ctx, &unpacker{raw: s.raw})
	} else {
		s.stream = readAhead(ctx, &unpacker{raw: s.raw})
	}
	var err error
	if s.container, err = openContainer(s.stream, s.Name); err != nil {
		return s.refuse(err)
	}
	return nil
}

func (s *Source) close() {
	if s.release != nil {
		s.release()
	}
	s.release, s.container, s.stream, s.record.Data = nil, nil, nil, nil
}

func (s *Source) refuse(err error) error {
	s.close()
	var pathError *fs.PathError
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = errors.New("no such file; check the name")
	case errors.As(err, &pathError):
		err = fmt.Errorf("cannot be read: %w", pathError.Err)
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = errors.New("the file ends inside its header, so it is no capture; copy it again")
	}
	return fmt.Errorf("%s: %w", s.Name, err)
}

// firstTime looks at the first packet without counting it.
func (s *Source) firstTime() int64 {
	if s.container.next(&s.record) != nil {
		return 0
	}
	return s.record.Time + int64(s.Shift)
}

// advance moves to the next packet, and reports whether there is one.
func (s *Source) advance() bool {
	for {
		err := s.container.next(&s.record)
		if err == nil {
			s.count()
			return true
		}
		if !errors.Is(err, errOversized) && !errors.Is(err, errNoInterface) && !errors.Is(err, errBadPacket) {
			s.end(err)
			return false
		}
		s.Tally.Packets++
		if errors.Is(err, errOversized) {
			s.Tally.Skipped[tally.OverLimit]++
		} else {
			s.Tally.Skipped[tally.Malformed]++
		}
		s.Tally.Report(s.record.Frame, s.Seen.To, err.Error())
	}
}

func (s *Source) count() {
	r := &s.record
	s.Tally.Packets++
	if r.Watch == nil {
		r.Watch = &s.watch
	}
	if r.untimed {
		r.Time = s.Seen.To
		return
	}
	r.Time += int64(s.Shift)
	s.Seen.Include(r.Time)
	r.Watch.Include(r.Time)
}

func (s *Source) end(err error) {
	var damage corruptError
	report := func(cause string) { s.Tally.Report(s.record.Frame, s.Seen.To, cause) }
	switch {
	case errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		s.stopped = true
	case errors.Is(err, io.ErrUnexpectedEOF):
		report("the file ends in the middle of a packet; all before it was read")
	case errors.As(err, &damage):
		report(fmt.Sprintf("the file is corrupt: %s; all before it was read, and nothing after", damage))
	case !errors.Is(err, io.EOF):
		report(fmt.Sprintf("the file cannot be read on: %v; all before it was read", err))
	}
	if ng, ok := s.container.(*pcapngReader); ok {
		s.stated = ng.stated
	}
	for _, w := range s.stated {
		w.believe(int64(s.Shift), errors.Is(err, io.EOF) && !s.stopped)
	}
	s.ended = true
	s.watch.End()
	if s.options.Digest && !s.stopped {
		s.finishDigest()
	}
	s.close()
}

// finishDigest hashes what lies beyond any damage, too.
func (s *Source) finishDigest() {
	for s.stream.err == nil {
		_, s.stream.err = s.stream.fill()
	}
	if errors.Is(s.stream.err, context.Canceled) || errors.Is(s.stream.err, context.DeadlineExceeded) {
		return
	}
	if _, err := io.Copy(io.Discard, s.raw); err == nil {
		s.Size, s.SHA256 = s.raw.size, s.raw.hash.Sum(nil)
	}
}

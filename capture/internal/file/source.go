package file

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/dump"
	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Source is one input, or one member of an archive, while it is read.
type Source struct {
	Input
	Tally tally.File
	// Seen is the time of its packets.
	Seen link.Span
	// Timeless is set for a text without times, whose records have made-up ones.
	Timeless bool
	// Size and SHA256 are set at its end, if a digest was asked for.
	Size   int64
	SHA256 []byte

	options *Options
	origin  *origin  // nil for a pipe
	archive *archive // the outermost one that it is in
	depth   int      // how many it is in
	start   int64
	from    int64 // earlier records are passed over

	ctx       context.Context
	release   func()
	raw       *meter
	unwrapper *unwrapper
	stream    *stream
	container container
	probing   bool
	dumped    bool // it is the hex dump of a file
	naming    dump.Naming

	record  Record
	latest  int64         // the time of the latest record read
	watch   *link.Watch   // of the section at hand
	watches []*link.Watch // of all sections
	joined  bool          // another section has begun
	stated  []*statedWatch
	ended   bool
	stopped bool // by the context
}

func newSource(input Input, options *Options) *Source {
	s := &Source{Input: input, options: options, naming: dump.Naming{Protocols: options.Protocols}}
	s.Tally = tally.File{PDUs: make([]int, len(options.Protocols)), OtherPorts: tally.Counts{}, OtherLinkTypes: tally.Counts{}}
	s.beginWatch()
	return s
}

type openMode uint8

const (
	openFast   openMode = iota
	openFrugal          // no descriptor, goroutine or large buffer
	openProbe           // frugal, and not counted as read
)

// open starts at the first record. Its error means that this is no capture.
func (s *Source) open(ctx context.Context, mode openMode) (err error) {
	s.ctx, s.release = context.WithCancel(ctx)
	s.probing, s.dumped = mode == openProbe, false
	s.record = Record{Stamp: link.Stamp{File: &s.Tally}}
	s.raw = &meter{}
	if s.raw.Reader, err = s.openRaw(mode); err != nil {
		return err
	}
	if !s.probing && s.archive == nil {
		s.raw.progress = s.options.Progress
	}
	if !s.probing && s.options.Digest {
		s.raw.hash = sha256.New()
	}
	s.unwrapper = &unwrapper{raw: s.raw, live: s.origin == nil, memory: s.options.Memory}
	if s.archive != nil {
		s.unwrapper.charge = s.archive.charge
	}
	if mode == openFast {
		s.stream = readAhead(s.ctx, s.unwrapper)
	} else {
		s.stream = readInline(s.ctx, s.unwrapper)
	}
	s.stream.live = s.origin == nil
	if s.container, err = s.openContainer(); err != nil {
		return err
	}
	for _, note := range s.unwrapper.notes {
		s.Tally.Note(note)
	}
	if text, ok := s.container.(*textReader); ok {
		s.Timeless = text.Timeless()
	}
	return nil
}

func (s *Source) openRaw(mode openMode) (io.Reader, error) {
	switch {
	case s.Reader != nil:
		return s.Reader, nil
	case s.archive != nil || mode != openFast:
		return s.origin.open()
	}
	f, err := os.Open(s.Name)
	if err != nil {
		return nil, err
	}
	cancel := s.release
	s.release = func() {
		cancel()
		_ = f.Close()
	}
	return f, nil
}

func (s *Source) close() {
	if s.release != nil {
		s.release()
	}
	s.recycle()
	s.ctx, s.release, s.raw, s.unwrapper, s.stream, s.container, s.record.Data = nil, nil, nil, nil, nil, nil, nil
}

var errCutHeader = errors.New("the file ends inside its header, so it is no capture; copy it again")

// plainly words the error of a file that does not open.
func plainly(err error) error {
	var pathError *fs.PathError
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return errors.New("no such file; check the name")
	case errors.As(err, &pathError):
		return fmt.Errorf("cannot be read: %w", pathError.Err)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errCutHeader
	}
	return err
}

// firstTime looks at the first packet without counting it.
func (s *Source) firstTime() int64 {
	if s.next() != nil {
		return 0
	}
	defer s.learnNames()
	return s.record.Time + int64(s.Shift)
}

// next reads a record, of this file or of one that is joined to it.
func (s *Source) next() error {
	err := s.container.next(&s.record)
	for err != nil && errors.Is(err, errNextFile) {
		s.joined = !s.probing
		s.record.Watch, s.record.untimed = nil, false
		if s.container, err = s.openCapture(); err != nil {
			s.record.Frame++
			return err
		}
		err = s.container.next(&s.record)
	}
	return err
}

// beginSection gives what was joined on a watch of its own, unless it follows
// at once: a tap need not have been recording between two files.
func (s *Source) beginSection(start int64) {
	const longestPause = int64(10 * time.Second)
	s.joined = false
	if s.watch.Set && len(s.watches) < maxSections && (start < s.watch.To || start > s.watch.To+longestPause) {
		s.watch.End()
		s.beginWatch()
	}
}

func (s *Source) beginWatch() {
	s.watch = &link.Watch{}
	s.watches = append(s.watches, s.watch)
}

// advance moves to the next packet, and reports whether there is one.
func (s *Source) advance() bool {
	for r := &s.record; ; {
		r.Watch, r.Bare = nil, nil
		if err := s.next(); err != nil {
			if !s.drop(err) {
				s.end(err)
				return false
			}
			continue
		}
		if r.untimed {
			r.Time = s.latest
		} else {
			r.Time += int64(s.Shift)
			s.latest = r.Time
		}
		if s.from == 0 || r.Time >= s.from {
			return true
		}
	}
}

// drop counts a record that cannot be used, if that is all that is wrong.
func (s *Source) drop(err error) bool {
	var dropped droppedError
	if !errors.As(err, &dropped) {
		return false
	}
	s.Tally.Packets++
	if dropped == errOversized {
		s.Tally.Skipped[tally.OverLimit]++
	} else {
		s.Tally.Skipped[tally.Malformed]++
	}
	s.Tally.Report(s.record.Frame, s.Seen.To, err.Error())
	return true
}

// take counts the record at hand. Only then is its time watched, since reading
// may stop before its turn.
func (s *Source) take() *Record {
	r := &s.record
	s.Tally.Packets++
	if s.joined && !r.untimed {
		s.beginSection(r.Time)
	}
	if r.Watch == nil {
		r.Watch = s.watch
	}
	if !r.untimed {
		s.Seen.Include(r.Time)
		r.Watch.Include(r.Time)
	}
	if r.LinkType != linkEthernet {
		s.name(r)
	}
	return r
}

const linkEthernet = 1

// dropped passes on a file's own count of the packets that its tap lost between
// two of its times.
func (s *Source) dropped(count uint64, from, to int64) {
	const believable = 1 << 31
	from, to = from+int64(s.Shift), to+int64(s.Shift)
	if !s.probing && count < believable && to >= s.from {
		s.Tally.Dropped(int(count), from, to)
	}
}

// droppedBefore is for a count of those lost just before a packet.
func (s *Source) droppedBefore(count uint64, time int64) {
	from := time
	if s.watch.Set {
		from = s.latest - int64(s.Shift)
	}
	s.dropped(count, from, time)
}

func isStop(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

func (s *Source) end(err error) {
	var damage corruptError
	report := func(cause string) { s.Tally.Report(s.record.Frame, s.Seen.To, cause) }
	switch {
	case isStop(err):
		s.stopped = true
	case errors.Is(err, io.ErrUnexpectedEOF):
		report("the file ends in the middle of a packet; all before it was read")
	case errors.As(err, &damage) && s.unwrapper.repaired:
		report(fmt.Sprintf("the terminal or the transfer as text has destroyed octets: %s; all before it was read, and nothing after", damage))
	case errors.As(err, &damage):
		report(fmt.Sprintf("the file is corrupt: %s; all before it was read, and nothing after", damage))
	case !errors.Is(err, io.EOF):
		report(fmt.Sprintf("the file cannot be read on: %v; all before it was read", err))
	}
	for _, w := range s.stated {
		w.believe(int64(s.Shift), errors.Is(err, io.EOF) && !s.stopped)
		w.From = min(max(w.From, s.from), w.To)
	}
	if text, ok := s.container.(*textReader); ok {
		s.Tally.Notes = append(s.Tally.Notes, text.Notes()...)
	}
	s.Tally.Notes = append(s.Tally.Notes, s.naming.Notes()...)
	s.ended = true
	s.watch.End()
	if s.options.Digest && !s.stopped {
		s.finishDigest()
	}
	s.close()
	if s.archive != nil {
		*s.origin = origin{} // which may hold all of the member
	}
}

// finishDigest hashes what lies beyond any damage, too.
func (s *Source) finishDigest() {
	for s.stream.err == nil {
		_, s.stream.err = s.stream.fill()
	}
	if isStop(s.stream.err) {
		return
	}
	if _, err := io.Copy(io.Discard, s.raw); err == nil {
		s.Size, s.SHA256 = s.raw.size, s.raw.hash.Sum(nil)
	}
}

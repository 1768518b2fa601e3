package file

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"os"
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Merger yields the packets of several files in time order. A file is opened
// only when its time has come.
type Merger struct {
	ctx     context.Context
	files   []*Source
	waiting []*Source
	open    byTime
	current *Source
	ignored []string
}

// fastFiles is how many files at once get a goroutine and a descriptor.
const fastFiles = 4

// Open checks that the inputs are captures, and puts them in order.
func Open(ctx context.Context, inputs []Input, options *Options) (*Merger, error) {
	m := &Merger{ctx: ctx}
	for _, input := range inputs {
		s := &Source{Input: input, options: options}
		s.Tally = tally.File{PDUs: make([]int, options.Protocols), OtherPorts: tally.Counts{}, OtherLinkTypes: tally.Counts{}}
		switch err := m.probe(s); {
		case err == nil:
			m.files = append(m.files, s)
		case ctx.Err() != nil:
			s.stopped, s.ended = true, true
			m.files = append(m.files, s)
		case input.Optional:
			m.ignored = append(m.ignored, err.Error())
		default:
			m.Close()
			return nil, err
		}
	}
	if len(m.files) == 0 {
		return nil, errors.New(cmp.Or(append(m.ignored, "no capture to read")...))
	}
	slices.SortStableFunc(m.files, func(a, b *Source) int {
		return cmp.Or(cmp.Compare(a.start, b.start), cmp.Compare(a.Name, b.Name))
	})
	for i, s := range m.files {
		s.Tally.Index = int32(i)
	}
	m.waiting = m.files
	return m, nil
}

// probe checks that s is a capture and finds its start. A pipe cannot be read
// twice, so it stays open at its first packet.
func (m *Merger) probe(s *Source) error {
	if s.Reader == nil {
		info, err := os.Stat(s.Name)
		if err != nil {
			return s.refuse(err)
		}
		s.regular = info.Mode().IsRegular()
	}
	if !s.regular {
		err := s.open(m.ctx, openFast)
		if err == nil && s.advance() {
			s.start = s.record.Time
		}
		return err
	}
	if err := s.open(m.ctx, openProbe); err != nil {
		return err
	}
	s.start = s.firstTime()
	s.close()
	return nil
}

// Next returns the earliest record, or nil. It is valid until the next call.
func (m *Merger) Next() *Record {
	if m.current != nil {
		if !m.current.advance() {
			heap.Pop(&m.open)
		} else if len(m.open) > 1 {
			heap.Fix(&m.open, 0)
		}
	}
	for len(m.waiting) > 0 && (len(m.open) == 0 || m.waiting[0].start <= m.open[0].record.Time) {
		m.start(m.waiting[0])
		m.waiting = m.waiting[1:]
	}
	if len(m.open) == 0 {
		m.current = nil
		return nil
	}
	m.current = m.open[0]
	return &m.current.record
}

func (m *Merger) start(s *Source) {
	if s.regular && !s.ended {
		mode := openFast
		if len(m.open) >= fastFiles {
			mode = openFrugal
		}
		if err := s.open(m.ctx, mode); err != nil {
			s.stopped = m.ctx.Err() != nil
			if !s.stopped {
				s.Tally.Report(1, s.start, err.Error())
			}
			return
		}
		s.advance()
	}
	if !s.ended {
		heap.Push(&m.open, s)
	}
}

// OnIdle has a function called before each wait for a pipe.
func (m *Merger) OnIdle(idle func()) {
	for _, s := range m.files {
		if s.stream != nil {
			s.stream.idle = idle
		}
	}
}

// Close lets go of all files.
func (m *Merger) Close() {
	for _, s := range m.files {
		s.close()
	}
}

// Result is what was read.
type Result struct {
	Files []*Source
	// Watches are all those that cover some time.
	Watches []*link.Watch
	// Covered bounds the time that the files cover.
	Covered link.Span
	// Ignored says of each optional input that is no capture what it is.
	Ignored     []string
	Interrupted bool
}

// Finish says what was read.
func (m *Merger) Finish() Result {
	result := Result{Files: m.files, Ignored: m.ignored}
	add := func(w *link.Watch, s *Source) {
		if w.Set {
			w.File = &s.Tally
			result.Watches = append(result.Watches, w)
			result.Covered.Include(w.From)
			result.Covered.Include(w.To)
		}
	}
	for _, s := range m.files {
		result.Interrupted = result.Interrupted || s.stopped
		for _, w := range s.stated {
			add(&w.Watch, s)
		}
		add(&s.watch, s)
	}
	return result
}

type byTime []*Source

func (h byTime) Len() int      { return len(h) }
func (h byTime) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *byTime) Push(x any)   { *h = append(*h, x.(*Source)) }

func (h byTime) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].record.Time, h[j].record.Time), cmp.Compare(h[i].Tally.Index, h[j].Tally.Index)) < 0
}

func (h *byTime) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

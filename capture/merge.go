package capture

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"os"
	"slices"
)

// merger yields the packets of several files in time order. A file is opened
// only when its time has come.
type merger struct {
	ctx     context.Context
	files   []*source
	starts  map[*source]int64
	waiting []*source
	open    byTime
	current *source
	ignored []string
}

// fastFiles is how many files at once get a goroutine and a descriptor.
const fastFiles = 4

func openAll(ctx context.Context, inputs []Input, options *Options) (*merger, error) {
	m := &merger{ctx: ctx, starts: map[*source]int64{}}
	for _, input := range inputs {
		s := &source{Input: input, options: options}
		s.pdus, s.otherPorts, s.otherLinkTypes = make([]int, len(options.Protocols)), map[uint16]int{}, map[uint16]int{}
		switch err := m.probe(s); {
		case err == nil:
			m.files = append(m.files, s)
		case ctx.Err() != nil:
			s.stopped, s.ended = true, true
			m.files = append(m.files, s)
		case input.Optional:
			m.ignored = append(m.ignored, err.Error())
		default:
			m.close()
			return nil, err
		}
	}
	if len(m.files) == 0 {
		return nil, errors.New(cmp.Or(append(m.ignored, "no capture to read")...))
	}
	slices.SortStableFunc(m.files, func(a, b *source) int {
		return cmp.Or(cmp.Compare(m.starts[a], m.starts[b]), cmp.Compare(a.Name, b.Name))
	})
	for i, s := range m.files {
		s.index = int32(i)
	}
	m.waiting = m.files
	return m, nil
}

// probe checks that s is a capture and finds its start. A pipe cannot be read
// twice, so it stays open at its first packet.
func (m *merger) probe(s *source) error {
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
			m.starts[s] = s.record.time
		}
		return err
	}
	if err := s.open(m.ctx, openProbe); err != nil {
		return err
	}
	m.starts[s] = s.firstTime()
	s.close()
	return nil
}

// next returns the file whose current record is the earliest, or nil.
func (m *merger) next() *source {
	if m.current != nil {
		if !m.current.advance() {
			heap.Pop(&m.open)
		} else if len(m.open) > 1 {
			heap.Fix(&m.open, 0)
		}
	}
	for len(m.waiting) > 0 && (len(m.open) == 0 || m.starts[m.waiting[0]] <= m.open[0].record.time) {
		m.start(m.waiting[0])
		m.waiting = m.waiting[1:]
	}
	if m.current = nil; len(m.open) > 0 {
		m.current = m.open[0]
	}
	return m.current
}

func (m *merger) start(s *source) {
	if s.regular && !s.ended {
		mode := openFast
		if len(m.open) >= fastFiles {
			mode = openFrugal
		}
		if err := s.open(m.ctx, mode); err != nil {
			if s.stopped = m.ctx.Err() != nil; !s.stopped {
				s.report(1, m.starts[s], err.Error())
			}
			return
		}
		s.advance()
	}
	if !s.ended {
		heap.Push(&m.open, s)
	}
}

// onIdle has a function called before each wait for a pipe.
func (m *merger) onIdle(idle func()) {
	for _, s := range m.files {
		if s.stream != nil {
			s.stream.idle = idle
		}
	}
}

func (m *merger) close() {
	for _, s := range m.files {
		s.close()
	}
}

func (m *merger) summary() *Summary {
	summary := &Summary{Ignored: m.ignored}
	var watches []*watch
	var all span
	for _, s := range m.files {
		summary.Files = append(summary.Files, s.describe())
		summary.Interrupted = summary.Interrupted || s.stopped
		for _, w := range append(s.stated, &s.watch) {
			if w.set {
				watches = append(watches, w)
				all.include(w.from)
				all.include(w.to)
			}
		}
	}
	joinAdjacent(watches)
	summary.Start, summary.End = all.from, all.to
	return summary
}

type byTime []*source

func (h byTime) Len() int      { return len(h) }
func (h byTime) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *byTime) Push(x any)   { *h = append(*h, x.(*source)) }

func (h byTime) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].record.time, h[j].record.time), cmp.Compare(h[i].index, h[j].index)) < 0
}

func (h *byTime) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

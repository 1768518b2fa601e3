package file

import (
	"cmp"
	"container/heap"
	"context"
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/link"
)

// Merger yields the packets of several files in time order. A file is opened
// only when its time has come.
type Merger struct {
	ctx     context.Context
	files   []*Source
	waiting []*Source
	open    byTime
	current *Source
	steady  steady // of current
	unread  []Unread

	from, reached int64
	interrupted   bool
}

// fastFiles is how many files at once get a goroutine and a descriptor.
const fastFiles = 4

// Open checks that the inputs are captures, and puts them in order.
func Open(ctx context.Context, inputs []Input, options *Options) (*Merger, error) {
	g := gatherer{ctx: ctx, options: options}
	err := g.gather(inputs)
	m := &Merger{ctx: ctx, files: g.files, waiting: g.files, unread: g.unread}
	if err != nil {
		m.Close()
		return nil, err
	}
	first := slices.IndexFunc(m.files, func(s *Source) bool { return s.start != 0 })
	if options.From != nil && first >= 0 && !m.files[len(m.files)-1].stopped {
		m.from = options.From(m.files[first].start, m.files[len(m.files)-1].start)
	}
	for i, s := range m.files {
		s.Tally.Index, s.from = int32(i), m.from
		if s.origin != nil && s.origin.enqueue != nil {
			s.origin.enqueue()
		}
	}
	return m, nil
}

// nextInTurn is Next for any record.
func (m *Merger) nextInTurn() *Record {
	s := m.current
	if s != nil {
		if !s.advance() {
			heap.Pop(&m.open)
			m.interrupted = s.stopped
		} else if len(m.open) > 1 {
			heap.Fix(&m.open, 0)
		}
	}
	for len(m.waiting) > 0 && !m.interrupted && (len(m.open) == 0 || m.waiting[0].start <= m.open[0].record.Time) {
		m.start(m.waiting[0])
		m.waiting = m.waiting[1:]
	}
	if m.interrupted {
		m.stop()
	}
	if len(m.open) == 0 {
		m.current, m.steady = nil, steady{}
		return nil
	}
	m.current = m.open[0]
	m.reached = max(m.reached, m.current.record.Time)
	record := m.current.take()
	m.steady = m.findSteady()
	return record
}

func (m *Merger) start(s *Source) {
	switch {
	case s.ended:
	case s.origin != nil:
		mode := openFast
		if len(m.open) >= fastFiles {
			mode = openFrugal
		}
		if err := s.open(m.ctx, mode); err == nil {
			s.advance()
		} else {
			s.fail(err, m.ctx.Err() != nil)
		}
	case s.record.Time < s.from: // a pipe stands at its first packet
		s.advance()
	}
	m.interrupted = s.stopped
	if !s.ended {
		heap.Push(&m.open, s)
	}
}

// fail ends a file that was a capture when it was probed.
func (s *Source) fail(err error, stopped bool) {
	s.close()
	s.ended, s.stopped = true, stopped
	if !stopped {
		s.Tally.Report(1, s.start, plainly(err).Error())
	}
}

// NotReached is why a file is unread whose time had not come.
const NotReached = "reading stopped before its time"

// stop ends all files at once, so that what was read reaches up to one time.
func (m *Merger) stop() {
	for _, s := range m.open {
		s.end(context.Canceled)
	}
	m.open = nil
	// Those that were never begun are the last. A summary has at least one.
	begun := max(1, len(m.files)-len(m.waiting))
	for _, s := range m.files[begun:] {
		s.close()
		m.unread = append(m.unread, Unread{s.Name, NotReached})
	}
	m.files, m.waiting = m.files[:begun], nil
}

// Interrupted reports whether the context has ended the reading.
func (m *Merger) Interrupted() bool { return m.interrupted }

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
	Unread  []Unread
	// From is the time before which packets were passed over, or 0.
	From int64
	// Reached is the latest time that was read.
	Reached     int64
	Interrupted bool
}

// Finish says what was read.
func (m *Merger) Finish() Result {
	result := Result{Files: m.files, Unread: m.unread, From: m.from, Reached: m.reached, Interrupted: m.interrupted}
	add := func(w *link.Watch, s *Source) {
		if w.Set {
			w.File = &s.Tally
			result.Watches = append(result.Watches, w)
			result.Covered.Include(w.From)
			result.Covered.Include(w.To)
		}
	}
	for _, s := range m.files {
		for _, w := range s.stated {
			add(&w.Watch, s)
		}
		for _, w := range s.watches {
			add(w, s)
		}
	}
	return result
}

// EndAt takes back that the time after t was watched. A t of 0 changes nothing.
func (r *Result) EndAt(t int64) {
	if t == 0 {
		return
	}
	r.Interrupted, r.Reached = true, t
	r.Covered.From, r.Covered.To = min(r.Covered.From, t), min(r.Covered.To, t)
	for _, w := range r.Watches {
		w.From, w.To = min(w.From, t), min(w.To, t)
	}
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

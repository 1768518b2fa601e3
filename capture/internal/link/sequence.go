package link

import (
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Sequence is the numbers seen in one direction, such as TSNs: all from low up to
// next, except the holes. It takes no memory while they come in order.
type Sequence struct {
	low, next uint32
	started   bool
	lastTime  int64
	holes     []hole
	// lost holds the times of losses that no later packet can make good.
	lost []Span
}

// hole is the numbers from first up to end, which were sent within its time.
type hole struct {
	first, end uint32
	Span
	blame *tally.File
}

const (
	maxHoles = 16
	// A number further off than this belongs to another numbering.
	maxJump = 1 << 20
)

// Started reports whether any number is known.
func (s *Sequence) Started() bool { return s.started }

// Near reports whether number may belong to this numbering.
func (s *Sequence) Near(number uint32) bool {
	ahead := int32(number - s.next)
	return !s.started || ahead > -maxJump && ahead < maxJump
}

// Add reports whether number is new.
func (s *Sequence) Add(number uint32, now int64, file *tally.File) bool {
	switch {
	case s.started && number == s.next:
	case !s.started || !s.Near(number):
		s.Restart(number)
	case int32(number-s.next) > 0:
		s.open(s.next, number, Between(s.lastTime, now), file)
	case s.next-s.low < maxJump && int32(number-s.low) < 0:
		s.open(number+1, s.low, Between(now, now), file)
		s.low = number
		return true
	default:
		return s.fill(number)
	}
	s.next, s.lastTime = number+1, now
	return true
}

// Restart begins a new numbering at number.
func (s *Sequence) Restart(number uint32) {
	for _, h := range s.holes {
		s.lose(h.From, h.To)
	}
	s.started, s.low, s.next, s.holes = true, number, number+1, s.holes[:0]
}

// acknowledge notes that the receiver has all up to number. What we have not
// seen of it, the capture missed.
func (s *Sequence) acknowledge(number uint32, now int64, file *tally.File) {
	if !s.started {
		s.Restart(number + 1)
		s.next, s.lastTime = number+1, now
	}
	if int32(number-s.next) >= 0 && s.Near(number) {
		s.open(s.next, number+1, Between(s.lastTime, now), file)
		s.next, s.lastTime = number+1, now
	}
}

// SkipTo notes that the sender left out all up to number on purpose (RFC 3758).
func (s *Sequence) SkipTo(number uint32) {
	if s.started && int32(number-s.next) >= 0 {
		s.next = number + 1
	}
}

func (s *Sequence) open(first, end uint32, when Span, file *tally.File) {
	if first != end {
		file.MissingTSNs += int(end - first)
		s.addHole(hole{first, end, when, file})
	}
}

func (s *Sequence) addHole(h hole) {
	if len(s.holes) == maxHoles {
		s.lose(s.holes[0].From, s.holes[0].To)
		s.holes = slices.Delete(s.holes, 0, 1)
	}
	s.holes = append(s.holes, h)
}

func (s *Sequence) fill(number uint32) bool {
	for i := range s.holes {
		h := &s.holes[i]
		if number-h.first >= h.end-h.first {
			continue
		}
		h.blame.MissingTSNs--
		rest := *h
		h.end, rest.first = number, number+1
		if h.first == h.end {
			s.holes = slices.Delete(s.holes, i, i+1)
		}
		if rest.first != rest.end {
			s.addHole(rest)
		}
		return true
	}
	return false
}

// lose widens the last loss once there are too many, which errs towards doubt.
func (s *Sequence) lose(from, to int64) {
	if len(s.lost) < maxHoles {
		s.lost = append(s.lost, Span{})
	}
	last := &s.lost[len(s.lost)-1]
	last.Include(from)
	last.Include(to)
}

func (s *Sequence) missed(from, to int64) bool {
	overlaps := func(loss Span) bool { return loss.Overlaps(from, to) }
	return slices.ContainsFunc(s.lost, overlaps) ||
		slices.ContainsFunc(s.holes, func(h hole) bool { return overlaps(h.Span) })
}

func (s *Sequence) inheritLosses(earlier *Sequence) {
	own := s.lost
	s.lost = earlier.lost
	for _, h := range earlier.holes {
		s.lose(h.From, h.To)
	}
	for _, loss := range own {
		s.lose(loss.From, loss.To)
	}
	earlier.lost = nil
}

package capture

import "slices"

// tsnSet is the TSNs seen in one direction: all from low up to next, except
// the holes. It takes no memory while they come in order.
type tsnSet struct {
	low, next uint32
	started   bool
	forgot    bool // some of wanted were dropped
	lastTime  int64
	holes     []hole
	// lost holds the times of losses that no later packet can make good.
	lost []span
	// wanted tells a retransmission from a TSN that is used again.
	wanted []chunkPrint
}

// hole is the TSNs from first up to end, which were sent within its span.
type hole struct {
	first, end uint32
	span
	blame *tally
}

type chunkPrint struct{ tsn, hash uint32 }

const (
	maxHoles  = 16
	maxPrints = 2048
	// A TSN further off than this belongs to another numbering.
	maxTSNJump = 1 << 20
	// anyHash stands for a chunk of which only the start was captured.
	anyHash = 0
)

func (s *tsnSet) near(tsn uint32) bool {
	ahead := int32(tsn - s.next)
	return !s.started || ahead > -maxTSNJump && ahead < maxTSNJump
}

// add reports whether tsn is new.
func (s *tsnSet) add(tsn uint32, now int64, file *tally) bool {
	switch {
	case s.started && tsn == s.next:
	case !s.started || !s.near(tsn):
		s.restart(tsn)
	case int32(tsn-s.next) > 0:
		s.open(s.next, tsn, span{s.lastTime, now, true}, file)
	case s.next-s.low < maxTSNJump && int32(tsn-s.low) < 0:
		s.open(tsn+1, s.low, span{now, now, true}, file)
		s.low = tsn
		return true
	default:
		return s.fill(tsn)
	}
	s.next, s.lastTime = tsn+1, now
	return true
}

// restart begins a new numbering at tsn.
func (s *tsnSet) restart(tsn uint32) {
	for _, h := range s.holes {
		s.lose(h.from, h.to)
	}
	s.started, s.low, s.next, s.holes = true, tsn, tsn+1, s.holes[:0]
}

// acknowledge notes that the receiver has all up to tsn. What we have not
// seen of it, the capture missed.
func (s *tsnSet) acknowledge(tsn uint32, now int64, file *tally) {
	if s.started && int32(tsn-s.next) >= 0 && s.near(tsn) {
		s.open(s.next, tsn+1, span{s.lastTime, now, true}, file)
		s.next, s.lastTime = tsn+1, now
	}
}

// skipTo notes that the sender left out all up to tsn on purpose (RFC 3758).
func (s *tsnSet) skipTo(tsn uint32) {
	if s.started && int32(tsn-s.next) >= 0 {
		s.next = tsn + 1
	}
}

func (s *tsnSet) open(first, end uint32, when span, file *tally) {
	if first != end {
		file.missingTSNs += int(end - first)
		when.from, when.to = min(when.from, when.to), max(when.from, when.to)
		s.addHole(hole{first, end, when, file})
	}
}

func (s *tsnSet) addHole(h hole) {
	if len(s.holes) == maxHoles {
		s.lose(s.holes[0].from, s.holes[0].to)
		s.holes = slices.Delete(s.holes, 0, 1)
	}
	s.holes = append(s.holes, h)
}

func (s *tsnSet) fill(tsn uint32) bool {
	for i := range s.holes {
		h := &s.holes[i]
		if tsn-h.first >= h.end-h.first {
			continue
		}
		h.blame.missingTSNs--
		rest := *h
		h.end, rest.first = tsn, tsn+1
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
func (s *tsnSet) lose(from, to int64) {
	if len(s.lost) < maxHoles {
		s.lost = append(s.lost, span{})
	}
	last := &s.lost[len(s.lost)-1]
	last.include(from)
	last.include(to)
}

func (s *tsnSet) missed(from, to int64) bool {
	overlaps := func(loss span) bool { return loss.from <= to && from <= loss.to }
	return slices.ContainsFunc(s.lost, overlaps) ||
		slices.ContainsFunc(s.holes, func(h hole) bool { return overlaps(h.span) })
}

func (s *tsnSet) inheritLosses(earlier *tsnSet) {
	own := s.lost
	s.lost = earlier.lost
	for _, h := range earlier.holes {
		s.lose(h.from, h.to)
	}
	for _, loss := range own {
		s.lose(loss.from, loss.to)
	}
	earlier.lost = nil
}

func (s *tsnSet) remember(p chunkPrint) {
	if len(s.wanted) == maxPrints {
		s.wanted, s.forgot = slices.Delete(s.wanted, 0, maxPrints/2), true
	}
	if s.wanted == nil {
		s.wanted = make([]chunkPrint, 0, 8)
	}
	s.wanted = append(s.wanted, p)
}

// repeats reports whether the first chunk of a wanted PDU, whose TSN is not
// new, is one that was seen. If not, the sender has begun to count afresh.
func (s *tsnSet) repeats(p chunkPrint) bool {
	reused := false
	for _, known := range slices.Backward(s.wanted) {
		if known.tsn == p.tsn && (known.hash == p.hash || known.hash == anyHash) {
			return true
		}
		reused = reused || known.tsn == p.tsn
	}
	if reused {
		s.wanted = s.wanted[:0]
		s.restart(p.tsn)
	}
	return s.forgot && !reused
}

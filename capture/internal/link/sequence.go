package link

import (
	"slices"
	"sort"

	"github.com/pwsdump/pwsdump/capture/internal/tally"
	"github.com/pwsdump/pwsdump/internal/history"
)

// sequence is the numbers seen in one direction, such as TSNs: all from low up
// to next, except the holes. It takes no memory while they come in order.
type sequence struct {
	advanced int64 // when next last grew
	next     uint32
	acked    uint32 // the receiver has all before it
	low      uint32
	started  bool
	// prompt is set once data was seen to be acknowledged in due time.
	prompt bool
	// watchful is the association's, kept here for the sake of the cache.
	watchful bool

	// since is when the numbering began, and confirmed a time at which it held.
	since, confirmed int64
	// waiting is the oldest data that is not acknowledged.
	waiting Mark
}

// counted is the latest time at which the numbering held.
func (s *sequence) counted() int64 { return max(s.advanced, s.confirmed) }

// hole is the numbers from first up to end, which a late packet may yet bring.
type hole struct {
	first, end uint32
	history.Gap
	blame *tally.File // nil if they were left out on purpose
	// losses is the count that it is in, if any: its file's, or its pause's.
	losses *int
}

const (
	// A number further off than this belongs to another numbering.
	maxJump = 1 << 20
	// ackDelay bounds the time from a packet to its answer: RFC 9260 §6.2 allows
	// half of it, and the rest is for the way.
	ackDelay = second
	// holePatience is how long a hole may take to be filled, as for fragments.
	holePatience = 120 * second
)

// Numbered reports whether any of d's numbers is known.
func (d *Direction) Numbered() bool { return d.sent.started }

// Ahead is how far a number is beyond the one that is due.
func (d *Direction) Ahead(number uint32) int32 { return int32(number - d.sent.next) }

// IsDue reports whether a number is the next of d's numbering.
func (d *Direction) IsDue(number uint32) bool { return d.sent.started && number == d.sent.next }

// Near reports whether a number may belong to d's numbering.
func (d *Direction) Near(number uint32) bool {
	ahead := d.Ahead(number)
	return !d.sent.started || ahead > -maxJump && ahead < maxJump
}

// Expect begins a numbering whose first number is known before it is sent.
func (d *Direction) Expect(number uint32, now int64) {
	if d.sent.started && d.Association().sides[d.Side()] == d {
		d.Association().retire(d)
	}
	d.sent = sequence{since: now, advanced: now, low: number, next: number, acked: number, started: true, watchful: d.sent.watchful}
}

// Renumber begins a new numbering with a piece of data.
func (d *Direction) Renumber(number uint32, now int64) {
	d.Expect(number, now)
	d.sent.next++
}

// Send notes a piece of data, and reports whether its number is new.
func (d *Direction) Send(number uint32, at *Stamp) bool {
	s := &d.sent
	switch {
	case d.IsDue(number):
	case !s.started || !d.Near(number):
		d.Expect(number, at.Time)
	case d.Ahead(number) > 0:
		d.open(s.next, number, s.advanced, at)
	case s.next-s.low < maxJump && int32(number-s.low) < 0:
		d.open(number+1, s.low, at.Time, at)
		s.low = number
		return true
	default:
		return d.fill(number, at)
	}
	if s.acked == s.next {
		s.waiting = at.Mark()
	}
	s.next = number + 1
	s.advance(at.Time)
	if s.watchful && d.Current() {
		d.Association().revive(at)
	}
	return true
}

func (s *sequence) advance(now int64) {
	if now < s.advanced { // the clock has stepped back
		s.confirmed = s.counted()
		s.since = min(s.since, now)
	}
	s.advanced = now
}

// SkipTo notes that the sender left out all up to a number on purpose.
func (d *Direction) SkipTo(number uint32, now int64) {
	if !d.sent.started {
		d.Expect(number+1, now)
	} else if d.Ahead(number) >= 0 {
		d.sent.next = number + 1
	}
}

// Acknowledge notes that d's sender has received all up to a number. What the
// capture lacks of that, the tap missed. If the acknowledgement came alone, data
// that had just arrived was its cause.
func (d *Direction) Acknowledge(number uint32, alone bool, at *Stamp) {
	a, side := d.Association(), 1-d.Side()
	reverse := a.sides[side]
	if d.epoch != a.epoch {
		return
	}
	if reverse == nil || reverse.epoch != a.epoch {
		if reverse != nil {
			a.heardBefore[side], a.last = a.heard(side), a.Last()
			a.retire(reverse)
		}
		reverse = &Direction{home: a, side: side, epoch: a.epoch, standIn: true}
		a.sides[side] = reverse
	}
	s := &reverse.sent
	ahead := reverse.Ahead(number)
	switch {
	case !s.started:
		reverse.firstShownBy(number, alone, at)
	case !reverse.Near(number) || int32(number-s.acked) < 0:
		return
	case ahead >= 0:
		from := s.advanced
		if ahead == 0 && alone && s.prompt && reverse.watch == at.Watch {
			from = max(from, at.Time-ackDelay)
		}
		reverse.open(s.next, number+1, from, at)
		s.next = number + 1
		s.advance(at.Time)
	case ahead == -1:
		s.prompt = s.prompt || at.Time-s.advanced < ackDelay
		// What was sent a moment ago need not have arrived.
		s.confirmed = max(s.confirmed, at.Time-ackDelay)
	}
	s.acked = number + 1
	a.echo(side, at)
}

// firstShownBy starts a numbering from the acknowledgement of data that the
// capture lacks, or that is older than it.
func (d *Direction) firstShownBy(number uint32, alone bool, at *Stamp) {
	d.Expect(number+1, at.Time)
	from := at.Time - ackDelay
	switch {
	case from < at.Watch.whole().From && alone: // what it acknowledges may or may not be older than the capture
		d.Association().suspect(d.Side(), gapAt(at.Mark(), history.Seam, at.Watch.whole().From, at.Time))
	case from < at.Watch.whole().From:
	case alone:
		d.open(number, number+1, from, at)
		d.sent.low = number
	default:
		d.Association().suspect(d.Side(), gapAt(at.Mark(), history.Skipped, from, at.Time))
	}
}

// open notes that some numbers were sent between a time and the packet at hand.
func (d *Direction) open(first, end uint32, from int64, at *Stamp) {
	a := d.Association()
	if first == end || a.sides[d.Side()] != d {
		return
	}
	h := hole{first: first, end: end, Gap: gapAt(at.Mark(), history.Skipped, from, at.Time)}
	if at.Watch.Evidence < 2 {
		h.blame = at.File
		h.blame.MissingTSNs += int(end - first)
		a.watchedBy(at.Watch)
		switch {
		case d.Invented || a.heard(d.Side()) == 0:
		case at.Watch.explainsLoss(from, at.Time):
			h.losses = &at.Watch.pauseLosses
		default:
			h.losses = &at.File.Losses
		}
	}
	t := a.troubleOf(d.Side())
	place := len(t.holes)
	if place > 0 && int32(first-t.holes[0].first) < 0 {
		place = 0
	}
	t.insertHole(place, h, at)
}

func (t *trouble) insertHole(place int, h hole, at *Stamp) {
	h.count(1)
	t.holes = slices.Insert(t.holes, place, h)
	at.Links.countHoles(1)
	const alwaysKept = 16
	for len(t.holes) > at.Links.holeLimit() || len(t.holes) > alwaysKept && at.Time-t.holes[0].To > holePatience {
		t.gaps = t.holes[0].addTo(t.gaps)
		t.holes = t.holes[1:]
		at.Links.countHoles(-1)
	}
}

func (h *hole) count(n int) {
	if h.losses != nil {
		*h.losses += n
	}
}

func (h *hole) addTo(gaps []history.Gap) []history.Gap {
	if h.blame == nil {
		return gaps
	}
	g := h.Gap
	g.Missing = int(h.end - h.first)
	return addGap(gaps, g)
}

// fill takes a number that is not the highest, and reports whether it is new.
func (d *Direction) fill(number uint32, at *Stamp) bool {
	a := d.Association()
	var holes []hole
	if a.record != nil && a.sides[d.Side()] == d {
		holes = a.record.sides[d.Side()].holes
	}
	i := sort.Search(len(holes), func(i int) bool { return int32(holes[i].end-number) > 0 })
	if i == len(holes) || int32(number-holes[i].first) < 0 {
		if int32(number-d.sent.acked) >= 0 {
			d.resent(number, at)
		}
		return false
	}
	t, h := a.troubleOf(d.Side()), &holes[i]
	if h.blame != nil {
		h.blame.MissingTSNs--
	}
	switch {
	case h.end-h.first == 1:
		h.count(-1)
		t.holes = slices.Delete(holes, i, i+1)
		at.Links.countHoles(-1)
	case number == h.first:
		h.first++
	case number == h.end-1:
		h.end--
	default:
		rest := *h
		h.end, rest.first = number, number+1
		t.insertHole(i+1, rest, at)
	}
	return true
}

// retire ends a direction's numbering: no late packet fills its holes any more.
func (a *Association) retire(d *Direction) {
	if !d.sent.started {
		return
	}
	t := a.troubleOf(d.Side())
	for _, h := range t.holes {
		t.gaps = h.addTo(t.gaps)
	}
	t.holes = nil
	if !d.Invented {
		t.proofs = t.proofs.with(d.sent.since, d.sent.counted())
	}
}

// forgetHoles takes back the holes of a side, which turned out to be none.
func (a *Association) forgetHoles(side uint8) {
	t := a.troubleOf(side)
	for _, h := range t.holes {
		if h.blame != nil {
			h.blame.MissingTSNs -= int(h.end - h.first)
		}
		h.count(-1)
	}
	t.holes = nil
}

// suspect notes a gap that numbering may yet clear.
func (a *Association) suspect(side uint8, g history.Gap) {
	t := a.troubleOf(side)
	d := a.sides[side]
	if d != nil && d.sent.started {
		t.suspects = slices.DeleteFunc(t.suspects, func(old history.Gap) bool {
			return d.sent.since <= old.From && old.To <= d.sent.counted()
		})
	}
	t.suspects = addGap(t.suspects, g)
}

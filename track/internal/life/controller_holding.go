package life

import (
	"iter"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// part is what a controller holds under one reference (TS 23.041 §9.2.2). On
// SABP that is the whole warning.
type part uint8

// The parts, the weightiest first.
const (
	basicText part = iota
	extendedText
	primary
	parts
)

type partSet uint8

const allParts partSet = 1<<parts - 1

func (p part) set() partSet { return 1 << p }

func (s partSet) each() iter.Seq[part] {
	return func(yield func(part) bool) {
		for p := range parts {
			if s&p.set() != 0 && !yield(p) {
				return
			}
		}
	}
}

// partOf is what an answer is about. Only a text has a channel.
func partOf(m *network.Message, x *exchange.Exchange) part {
	if x != nil {
		m = x.Request
	}
	switch {
	case !m.Link.SplitsETWS:
		return basicText
	case m.HasTypeAlone() || m.Lacks(decode.FieldChannel|decode.FieldContents):
		return primary
	case m.Channel == decode.ExtendedChannel:
		return extendedText
	}
	return basicText
}

// partsOf is what a restart or a failure is about.
func partsOf(m *network.Message) partSet {
	switch {
	case !m.Link.SplitsETWS || !m.Has(decode.FieldBroadcastType):
		return allParts
	case m.Emergency:
		return primary.set()
	}
	return allParts &^ primary.set()
}

// holding is what a node has of one warning in one cell. The warning is on air
// while any part is, and an outage goes by the leading one.
type holding struct {
	held partSet
	// confirmations and ends are those of each part's latest write.
	confirmations [parts]network.Ref
	ends          [parts]int64
	// failedAt is the start of its present outage, and paused the sum of those since it was written.
	failedAt, paused int64
	lostIn           *network.Message
}

// leads reports whether the weightiest part held is among some.
func (h *holding) leads(some partSet) bool { return h.held&-h.held&some != 0 }

func (k *controllers) holds(l *Lifecycle, p part) bool {
	h := k.holdings[l]
	return h != nil && h.held&p.set() != 0
}

// heldVersion is the lifecycle that a reference means in a cell, or nil. A node
// does not count the update number (TS 25.419 §8.2.2), but one that does holds
// versions side by side, so the very number comes first.
func (k *controllers) heldVersion(c *network.Cell, w *exchange.Warning, p part) *Lifecycle {
	own := k.Find(c, w)
	if k.holds(own, p) {
		return own
	}
	for _, l := range k.otherSerials(c, w, In(Broadcasting, Failed, Unknown)) {
		if k.Warning(l).SharesCode(w) && k.holds(l, p) {
			return l
		}
	}
	return nil
}

// hold notes that a node has a part. Its schedule begins now if it is written,
// and otherwise goes on as it was.
func (k *controllers) hold(l *Lifecycle, p part, m *network.Message, written bool) {
	h := k.holdings[l]
	if h == nil {
		h = &holding{}
		lists.Put(&k.holdings, l, h)
	}
	h.held |= p.set()
	h.lostIn = nil
	if written {
		h.confirmations[p], h.ends[p], h.paused = m.Ref, 0, 0
	}
	k.retime(l, h)
	// What the node still holds after its reckoned end has at most its whole time to go.
	if h.ends[p] <= m.At {
		h.ends[p] = k.FinishFrom(k.set.At(h.confirmations[p]), m.At)
	}
	k.endAt(l, h, p, h.ends[p])
}

// retime has the leading part's schedule stand for the lifecycle's.
func (k *controllers) retime(l *Lifecycle, h *holding) {
	for p := range h.held.each() {
		confirmation := k.net.Message(h.confirmations[p])
		l.set(isRetimed, h.confirmations[p] != l.start)
		if l.is(isRetimed) {
			lists.Put(&k.retimed, l.number, confirmation)
		}
		return
	}
}

// endAt lets a part run out, unless something has moved its end by then.
func (k *controllers) endAt(l *Lifecycle, h *holding, p part, end int64) {
	h.ends[p] = end
	if end == 0 || end > k.net.Sight.Summary.End {
		return
	}
	k.timers.set(end, func() {
		if h.ends[p] != end || l.State == Failed {
			return
		}
		on := RanOut
		if p == primary {
			on = PeriodOver
		} else if isPrimaryAlone(k.set.At(h.confirmations[p]).Request) {
			on = PrimaryOver
		}
		k.release(l, p, on, Cause{At: end, Message: h.confirmations[p]})
	})
}

// release takes a part away, and with the last one applies an input.
func (k *controllers) release(l *Lifecycle, p part, on Input, why Cause) {
	h := k.holdings[l]
	if h != nil {
		h.held &^= p.set()
		k.retime(l, h)
	}
	if h == nil || h.held == 0 {
		k.apply(l, on, why)
	}
}

// shouldBeOnAir allows for a closed connection stopping no broadcast.
func (k *controllers) shouldBeOnAir(l *Lifecycle) bool {
	return l.State == Broadcasting || l.State == Unknown && k.Latest(l).Input == LinkDown
}

// timeCounted is for how long a node has counted the broadcasts of a part.
func (k *controllers) timeCounted(l *Lifecycle, p part, now int64) int64 {
	h := k.holdings[l]
	if h == nil || h.confirmations[p] == 0 {
		return 0
	}
	return now - k.net.Message(h.confirmations[p]).At - h.paused
}

// mayHaveRunOut reports whether a part can have made its last broadcast by now.
func (k *controllers) mayHaveRunOut(l *Lifecycle, p part, now int64) bool {
	h := k.holdings[l]
	return h.ends[p] != 0 && mayBeOver(k.set.At(h.confirmations[p]).Request, h.ends[p], now)
}

// partSpell is a spell with the schedule of one part.
func (k *controllers) partSpell(l *Lifecycle, p part) Spell {
	spell := k.spell(l)
	spell.Schedule = scheduleOf(k.set.At(k.holdings[l].confirmations[p]))
	return spell
}

func endOfWarningPeriod(request *network.Message, start int64) int64 {
	if request.WarningPeriod == 0 {
		return 0
	}
	return start + int64(request.WarningPeriod)*1e9
}

// wasReset reports whether a RESET ended a lifecycle's latest time on air. That
// is no cancel: to write the warning again is a reload.
func (s *Store) wasReset(l *Lifecycle) bool {
	return l.State == Cancelled && s.Latest(l).Input == ListedInReset && l.cancel < l.start
}

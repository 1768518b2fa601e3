package exchange

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/history"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Clocks sets the taps of different hops against each other. Common time is that
// of the top hop.
type Clocks struct {
	byLink []offset
	// Skews has the clearest effect before its cause for each tap whose clock is off.
	Skews []Skew
}

// offset is how far a tap's clock is ahead of common time.
type offset struct {
	ahead int64
	// alone is set if it is another tap than that of the hop above, and too little
	// shows how their clocks stand.
	alone bool
}

// Skew is a message and its counterpart on the hop below, in an order that cannot be.
type Skew struct {
	Upper, Lower *network.Message
	// Shift is the least for the lower one's tap that puts them in order.
	Shift int64
}

func (cs *Clocks) of(l *network.Link) offset {
	if cs.byLink == nil || l.IsSilent() {
		return offset{}
	}
	return cs.byLink[l.Number]
}

// When is a message's time in common time.
func (cs *Clocks) When(m *network.Message) int64 { return cs.Common(m.Link, m.At) }

// Common is a time of a link's tap in common time.
func (cs *Clocks) Common(l *network.Link, at int64) int64 { return at - cs.of(l).ahead }

// On is a message's time by the clock of another link's tap.
func (cs *Clocks) On(l *network.Link, m *network.Message) int64 { return cs.When(m) + cs.of(l).ahead }

// Unsure reports whether a link's times cannot be held against those of the hop above.
func (cs *Clocks) Unsure(l *network.Link) bool { return cs.of(l).alone }

// sample is two messages on adjacent hops of which one may have caused the other.
type sample struct {
	upper, lower *network.Message
	ahead        int64
}

// skew is the sample as a Skew, with a Shift of 0 if its order can be.
func (s sample) skew() Skew {
	shift := s.upper.At - s.lower.At
	if s.upper.IsRequest() != (shift > 0) {
		shift = 0
	}
	return Skew{s.upper, s.lower, shift}
}

// compare finds each tap's offset, hop by hop from the top.
func (cs *Clocks) compare(set *Set, answers map[report][]*network.Message) {
	net := set.Net
	cs.byLink = make([]offset, len(net.Links))
	taps := lists.Map(net.Links, net.Sight.Tap)
	for h := range network.Hops {
		above, relayed := h.Above()
		if !relayed || !net.Has(above) {
			continue
		}
		byTap := map[history.Span][]sample{}
		for _, w := range set.Warnings {
			for _, s := range set.samplesOf(w, above, h, answers) {
				s.ahead = s.lower.At - cs.When(s.upper)
				byTap[taps[s.lower.Link.Number]] = append(byTap[taps[s.lower.Link.Number]], s)
			}
		}
		offsets := map[history.Span]offset{}
		for _, l := range lists.Filter(net.Links, func(l *network.Link) bool { return l.Hop == h }) {
			tap := taps[l.Number]
			if _, known := offsets[tap]; !known {
				upper := net.Uppers[above][0]
				offsets[tap] = cs.estimate(byTap[tap], cs.of(upper).ahead, tap == taps[upper.Number], set.Timeout)
			}
			cs.byLink[l.Number] = offsets[tap]
		}
	}
}

// samplesOf pairs a warning's first few requests on two hops, and the first
// confirmations of one cell.
func (set *Set) samplesOf(w *Warning, above, below network.Hop, answers map[report][]*network.Message) (samples []sample) {
	const few = 4
	for _, kind := range [...]decode.Kind{decode.WriteRequest, decode.CancelRequest} {
		firsts := func(h network.Hop) (requests []*network.Message) {
			for _, r := range w.Rounds[h] {
				m := r.First().Request
				if r.Kind == kind && len(requests) < few && (requests == nil || m.At-requests[len(requests)-1].At > network.ClockError) {
					requests = append(requests, m)
				}
			}
			return requests
		}
		lowers := firsts(below)
		for _, upper := range firsts(above) {
			for _, lower := range lowers {
				// A DU gets an area of its own.
				if lower.Link.Cells == network.Addressed || set.Of(upper).Round.Scope.SameArea(set.Of(lower).Round.Scope) {
					samples = append(samples, sample{upper: upper, lower: lower})
				}
			}
		}
	}
	uppers, lowers := answers[report{warningOnHop{w, above}, decode.WriteRequest}], answers[report{warningOnHop{w, below}, decode.WriteRequest}]
	if len(uppers) > 0 && len(lowers) > 0 && slices.Contains(uppers[0].Cells, lowers[0].Cells[0]) {
		samples = append(samples, sample{upper: uppers[0], lower: lowers[0]})
	}
	return samples
}

// estimate takes the offset that most samples agree on. One tap is taken to have
// one clock, unless more samples speak against that than for it.
func (cs *Clocks) estimate(samples []sample, inherited int64, sameTap bool, timeout int64) offset {
	slices.SortStableFunc(samples, func(x, y sample) int { return cmp.Compare(x.ahead, y.ahead) })
	var best, inStep []sample
	for from, to := 0, 0; from < len(samples); from++ {
		for to < len(samples) && samples[to].ahead-samples[from].ahead <= network.Jitter {
			to++
		}
		if to-from > len(best) {
			best = samples[from:to]
		}
		delay := samples[from].ahead - inherited
		if delay >= -network.Jitter && (delay <= network.Jitter || delay <= timeout && samples[from].upper.IsRequest()) {
			inStep = append(inStep, samples[from])
		}
	}
	if len(inStep) >= len(best) {
		if !sameTap {
			cs.noteSkew(inStep)
		}
		return offset{inherited, !sameTap && len(inStep) == 0}
	}
	// A lone request that comes late may be a slow relay's, and a lone early one
	// may be from before a hole.
	if len(best) < 2 {
		if !sameTap {
			cs.noteSkew(best)
		}
		return offset{inherited, !sameTap || best[0].skew().Shift != 0}
	}
	cs.noteSkew(best)
	return offset{ahead: best[len(best)/2].ahead}
}

func (cs *Clocks) noteSkew(samples []sample) {
	var clearest Skew
	for _, s := range lists.Map(samples, sample.skew) {
		if network.Distance(s.Shift, 0) > network.Distance(clearest.Shift, 0) {
			clearest = s
		}
	}
	if clearest.Shift != 0 {
		cs.Skews = append(cs.Skews, clearest)
	}
}

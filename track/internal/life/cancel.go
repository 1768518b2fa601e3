package life

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

func (r *replay) onCancel(x *exchange.Exchange) {
	r.awaitAnswer(x)
	if x.StopsNothing() || x.Round.IsProbe() {
		return
	}
	targets := r.cancelTargets(x)
	r.announce(x, NamedInCancel, targets)
	for _, c := range targets {
		if x.Round.SelectsAll() {
			r.state(c).cancelAll = x.Request.Ref
		} else {
			r.ensure(c, x.Round.Warning).cancel = x.Request.Ref
		}
	}
	r.outages.noteVagueRequest(x)
}

// cancelTargets is covered, and also the cells that a write for the same area
// has shown to be in it.
func (r *replay) cancelTargets(x *exchange.Exchange) []*network.Cell {
	round, n := x.Round, x.Node()
	if round.Scope.IsList() || round.SelectsAll() {
		return r.covered(x)
	}
	sameArea := func(l *Lifecycle) bool {
		return l != nil && r.startedBy(l) != nil && r.startedBy(l).Round.Reached == round.Reached && !round.Reached.Unknown
	}
	r.buffer = r.buffer[:0]
	if x.Request.Link.Cells == network.Relayed {
		for _, l := range r.relayed[round.Warning] {
			covers := r.set.Covers(x, r.Cell(l))
			if (covers == network.Yes || covers == network.Perhaps && (sameArea(l) || x.FollowsRoute(r.Write(l)))) && r.stopReaches(x, l) {
				r.buffer = append(r.buffer, r.Cell(l))
			}
		}
		return r.buffer
	}
	overlap := round.Scope.Overlap(n)
	for _, c := range n.Cells {
		if c.Owner != n {
			continue
		}
		covers := r.net.Covers(round.Scope, overlap, c)
		if covers == network.Yes || covers == network.Perhaps && sameArea(r.Find(c, round.Warning)) {
			r.buffer = append(r.buffer, c)
		}
	}
	return r.buffer
}

// toBeStopped gives the lifecycles on air that a cancel is for. What began after
// it was not there to stop.
func (r *replay) toBeStopped(x *exchange.Exchange) (found []*Lifecycle) {
	for _, c := range r.cancelTargets(x) {
		if x.Round.SelectsAll() {
			for l := range r.activeIn(c, In(Broadcasting)) {
				if l.start < x.Request.Ref {
					found = append(found, l)
				}
			}
			continue
		}
		l := r.Find(c, x.Round.Warning)
		if l != nil && l.State == Broadcasting && !r.startedAfter(l, x.Request) {
			found = append(found, l)
		}
	}
	return found
}

func (r *replay) onCancelResponse(m *network.Message, x *exchange.Exchange) {
	r.net.Learn(m)
	if x != nil && x.StopsNothing() {
		return
	}
	r.forwarding.toDUs(x)
	r.stop(m, x)
	if x == nil || !r.isLastAnswer(x) {
		return
	}
	r.noteOtherSerials(m, x)
	// What may have made its last broadcast was not there to stop.
	left := slices.DeleteFunc(r.toBeStopped(x), func(l *Lifecycle) bool { return r.inLastPeriod(l, m.At) })
	for _, l := range left {
		r.apply(l, CancelLeftOut, causedBy(m))
	}
	if len(left) > 0 {
		r.facts.Unstopped = append(r.facts.Unstopped, Change{m, lists.Map(left, r.spell)})
	}
}

// isLastAnswer reports whether a node has now answered a cancel, readably,
// through all its links. Only the first answer need list cells (TS 23.041
// §9.1.3.4.3).
func (r *replay) isLastAnswer(x *exchange.Exchange) bool {
	awaited := func(other *exchange.Exchange) bool {
		answer := other.Answer
		return answer == nil || answer.Ref > x.Answer.Ref || !answer.Tells(decode.FieldList)
	}
	return !awaited(x) && !slices.ContainsFunc(r.set.Parallel(x), awaited)
}

func (r *replay) noteOtherSerials(answer *network.Message, x *exchange.Exchange) {
	w := x.Round.Warning
	if x.Round.SelectsAll() || w.StoppedSomething || w.Written != nil && w.Written.Ref < x.Request.Ref {
		return
	}
	var others []*Lifecycle
	for _, c := range r.covered(x) {
		others = append(others, r.otherSerials(c, w, In(Broadcasting))...)
	}
	if len(others) > 0 {
		r.facts.OtherSerials = append(r.facts.OtherSerials, Change{answer, lists.Map(others, r.spell)})
	}
}

// stop takes warnings off the air in the cells that a response or indication lists.
func (r *replay) stop(m *network.Message, x *exchange.Exchange) {
	w := r.set.WarningOf(m)
	// A request that the tap missed may have been a cancel-all, whichever warning it named.
	mayBeAll := x == nil && r.net.Sight.Of(m.Link.Downward(), m.Time-r.set.Timeout, m.Time).Hides()
	var outliving []*Lifecycle
	for i, c := range r.net.ReportedCells(m) {
		if x != nil && x.Round.All {
			for l := range r.activeIn(c, In(Broadcasting, Unknown, Accepted, CancelAccepted)) {
				if !r.startedAfter(l, x.Request) {
					r.apply(l, ListedCancelled, causedBy(m))
				}
			}
			continue
		}
		l := r.stoppedIn(c, m, x, w)
		if mayBeAll && m.Count(i) == 0 {
			r.doubtOthers(c, l, m)
		}
		if l == nil {
			continue
		}
		count := m.Count(i)
		if count != 0 {
			r.noteCount(l, m, i, r.OnAir(l, m.At)+m.At-r.OnAirUntil(l, m.At))
		}
		if r.apply(l, ListedCancelled, causedBy(m)) && r.Warning(l).Updates {
			outliving = append(outliving, r.earlierUpdates(l)...)
		}
		if !l.is(hasCount) || count != 0 {
			l.broadcasts = count
			l.set(hasCount, true)
		}
	}
	r.awaitEnd(m, outliving)
}

func (r *replay) doubtOthers(c *network.Cell, named *Lifecycle, m *network.Message) {
	for l := range r.activeIn(c, In(Broadcasting)) {
		if l != named {
			r.apply(l, CancelAmbiguous, causedBy(m))
		}
	}
}

// earlierUpdates gives the versions of a warning that began before it and are on air beside it.
func (s *Store) earlierUpdates(l *Lifecycle) (earlier []*Lifecycle) {
	for _, version := range s.set.Versions(s.Warning(l)) {
		other := s.Find(s.Cell(l), version)
		if other != nil && other.State == Broadcasting && other.start < l.start {
			earlier = append(earlier, other)
		}
	}
	return earlier
}

// awaitEnd notes the earlier updates that nothing has ended once the reload window has passed.
func (r *replay) awaitEnd(m *network.Message, lives []*Lifecycle) {
	if len(lives) == 0 || r.net.Sight.After(m) < r.set.ReloadWindow {
		return
	}
	r.timers.set(m.At+r.set.ReloadWindow+1, func() {
		left := lists.Filter(lives, func(l *Lifecycle) bool {
			return l.State == Broadcasting && r.scheduledBy(l) != nil && l.cancel < l.start && l.write < m.Ref
		})
		if len(left) > 0 {
			r.facts.Outlived = append(r.facts.Outlived, Change{m, lists.Map(left, r.spell)})
		}
	})
}

// stoppedIn is the lifecycle that an answer means in a listed cell. If it names
// no warning and several are on air, none is known to be any longer.
func (r *replay) stoppedIn(c *network.Cell, m *network.Message, x *exchange.Exchange, w *exchange.Warning) *Lifecycle {
	// A cancel that was cut short may have been a cancel-all.
	mayBeAll := x != nil && !x.Request.Lacks(decode.FieldCancelAll)
	if w != nil && (!mayBeAll || r.Find(c, w) != nil) {
		return r.ensure(c, w)
	}
	onAir := slices.Collect(r.activeIn(c, In(Broadcasting)))
	if len(onAir) == 1 && (x != nil || m.Link.Guessed) {
		return onAir[0]
	}
	r.doubtOthers(c, nil, m)
	return nil
}

// noteCount must run before the lifecycle is cancelled.
func (r *replay) noteCount(l *Lifecycle, m *network.Message, place int, inAll int64) {
	// From a relay the count comes in an indication, after the Stop was accepted.
	running := l.State == Broadcasting || l.State == Finished || l.State == CancelAccepted && l.EndedAs == CancelAccepted
	told := m.Count(place) != 0 || m.CountInfo(place) == decode.CountExact
	if !told || !running || r.scheduledBy(l) == nil {
		return
	}
	count := Count{
		Answer: m, Start: r.Start(l), Schedule: r.scheduledBy(l), Warning: r.Warning(l), Reported: m.Count(place), InAll: inAll,
	}
	if len(r.facts.counts) > 0 {
		latest := &r.facts.counts[len(r.facts.counts)-1]
		count.First, count.Last = latest.First, int32(place-1)
		if *latest == count {
			latest.Last++
			return
		}
	}
	count.First, count.Last = int32(place), int32(place+max(1, len(r.Cell(l).Alike()))-1)
	r.facts.counts = lists.AppendDoubling(r.facts.counts, count)
}

package link

import (
	"slices"

	"github.com/pwsdump/pwsdump/internal/history"
)

const (
	maxOutages = 64
	// A link that is closed within flapTime of its handshake has flapped.
	flapTime = 2 * second
)

// outage is the one that has not ended, or nil.
func (a *Association) outage() *history.Outage {
	if a.record == nil || len(a.record.outages) == 0 {
		return nil
	}
	last := &a.record.outages[len(a.record.outages)-1]
	if last.To != history.Never {
		return nil
	}
	return last
}

// Down reports whether the link is known to be down.
func (a *Association) Down() bool { return a.outage() != nil }

// UpSince is the time of the latest handshake, or 0 if none was seen.
func (a *Association) UpSince() int64 {
	if a.record == nil {
		return 0
	}
	return a.record.up
}

// fall begins an outage, unless the link is down already.
func (a *Association) fall(kind history.OutageKind, by uint8, from Mark, at *Stamp) {
	if a.Down() {
		return
	}
	r := a.recorded()
	r.outages = addOutage(r.outages, history.Outage{From: from.Time, To: history.Never, Kind: kind, By: int(by), File: from.File, Frame: from.Frame})
	if kind != history.NotYetUp {
		a.watch()
		at.Links.list(a)
	}
}

// rise ends the outage.
func (a *Association) rise(now int64) {
	o := a.outage()
	o.To = max(o.From, now)
}

// addOutage appends one that is no earlier than the others. Past the bound it
// merges the two that are closest.
func addOutage(outages []history.Outage, o history.Outage) []history.Outage {
	if len(outages) > 0 {
		o.From = max(o.From, outages[len(outages)-1].To) // after a step of the clock
		o.To = max(o.From, o.To)
	}
	outages = append(outages, o)
	if len(outages) <= maxOutages {
		return outages
	}
	closest := 2 // the first may be NotYetUp, which must not swallow another
	for i := 3; i < len(outages); i++ {
		if outages[i].From-outages[i-1].To < outages[closest].From-outages[closest-1].To {
			closest = i
		}
	}
	outages[closest-1].To = outages[closest].To
	return slices.Delete(outages, closest, closest+1)
}

// Close notes that one side aborted the link or shut it down.
func (a *Association) Close(kind history.OutageKind, by uint8, at *Stamp) {
	r := a.recorded()
	if !a.Down() && r.up != 0 && at.Time-r.up <= flapTime {
		r.flaps++
	}
	from := at.Mark()
	if a.pulse != nil {
		// The side that gives up after calling in vain has told what the silence was.
		c := &a.pulse.sides[by].calls
		if kind == history.Aborted && c.count >= unansweredCalls {
			kind, from = history.Unanswered, c.first
		}
	}
	a.fall(kind, by, from, at)
	r.closed = max(at.Time, a.outage().From)
}

// Refuse notes that a side has tried in vain to set the link up.
func (a *Association) Refuse(by uint8, first Mark, at *Stamp) {
	a.notYetUp(first, first.Time, at)
	a.fall(history.Refused, by, first, at)
	a.record.closed = max(at.Time, a.outage().From)
}

// Establish notes a handshake that one side began with the packet first. Its new
// directions have been started.
func (a *Association) Establish(by uint8, first Mark, at *Stamp) {
	r := a.recorded()
	if r.up != 0 && r.upEpoch == a.epoch && !a.Down() {
		return // a later step of the same
	}
	if !a.notYetUp(first, at.Time, at) {
		if a.epoch > 0 {
			a.fall(history.Restarted, by, Mark{min(a.Last(), first.Time), first.File, first.Frame}, at)
		}
		if a.Down() {
			a.rise(at.Time)
		}
	}
	r.up, r.upEpoch = at.Time, a.epoch
	a.forgetCalls()
}

// notYetUp notes the time before a handshake, if nothing came before that.
func (a *Association) notYetUp(first Mark, until int64, at *Stamp) bool {
	if a.first.Frame != 0 {
		return false
	}
	a.begin(first)
	a.fall(history.NotYetUp, 0, Mark{min(at.Watch.whole().From, first.Time), first.File, first.Frame}, at)
	a.rise(until)
	return true
}

// Resume notes traffic of a new epoch whose handshake the tap missed.
func (a *Association) Resume(at *Stamp) {
	if a.Down() {
		a.rise(at.Time)
	}
	if at.Watch.Evidence > 0 {
		return
	}
	for side := range uint8(2) {
		a.suspect(side, gapAt(at.Mark(), history.Heartbeat, a.Last(), at.Time))
	}
	a.recorded().up = 0
	a.forgetCalls()
}

// revive takes new data or an answer, well after the link was closed, for a
// sign that it is up.
func (a *Association) revive(at *Stamp) {
	// After a SHUTDOWN, the data that is under way is still delivered.
	const stragglers = 5 * second
	o := a.outage()
	if o != nil && a.record.closed >= o.From && at.Time-a.record.closed > stragglers {
		a.Resume(at)
	}
}

func (a *Association) forgetCalls() {
	if a.pulse != nil {
		for side := range a.pulse.sides {
			a.pulse.sides[side].calls = calls{}
		}
	}
}

func isTrouble(o history.Outage) bool { return o.Kind != history.NotYetUp }

func (a *Association) isTroubled() bool {
	toldOfTrouble := func(l history.Link) bool { return slices.ContainsFunc(l.Outages, isTrouble) }
	return slices.ContainsFunc(a.record.outages, isTrouble) || slices.ContainsFunc(a.record.told, toldOfTrouble)
}

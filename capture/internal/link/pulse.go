package link

import (
	"github.com/pwsdump/pwsdump/capture/internal/tally"
	"github.com/pwsdump/pwsdump/internal/history"
)

// pulse is a link's heartbeats and retransmissions: what they show of its life,
// and of what the tap missed.
type pulse struct {
	// interval is the usual time between one side's answered heartbeats, or 0.
	interval int64
	sides    [2]struct {
		beat, answeredBeat int64    // the latest of each
		echoed             int64    // the latest answer that showed it to be alive
		intervals          [4]int64 // that may recur, the latest first
		calls              calls
		absence            absence
	}
}

// calls is what one side has sent that needs an answer, since it last had one.
type calls struct {
	first  Mark
	latest int64
	watch  *Watch
	path   *Path  // of the first heartbeat: another may be dead by itself
	number uint32 // of the first retransmission
	count  int
	resent bool
}

// absence is a time in which only the other's answers show that a side is there.
type absence struct {
	first   Mark
	latest  int64
	answers int
	blame   *tally.File // which has it among its Losses, if any
}

const (
	// unansweredCalls make an outage.
	unansweredCalls = 3
	// Copies of a packet from several ports lie closer than this, and no stack
	// retransmits sooner.
	mirrorSpread = second / 20
	// beatDelay bounds the time from a heartbeat to its answer.
	beatDelay = 5 * second
	// usualInterval is HB.interval (RFC 9260 §16), with a timeout on top.
	usualInterval = 32 * second
	// longestTimeout is RTO.Max (RFC 9260 §16), with some slack.
	longestTimeout = 65 * second
)

func (a *Association) pulsing() *pulse {
	if a.pulse == nil {
		a.pulse = &pulse{}
		a.watch()
	}
	return a.pulse
}

// Heartbeat notes that d's sender asks over a path whether the other is there.
func (d *Direction) Heartbeat(on *Path, at *Stamp) {
	if !d.Current() {
		return
	}
	a, side := d.Association(), d.Side()
	own := &a.pulsing().sides[side]
	own.beat = at.Time
	// With a tap port for each direction, the answer can be recorded first.
	if own.absence.answers == 1 && at.Time-own.absence.latest < ackDelay {
		if own.absence.blame != nil {
			own.absence.blame.Losses--
		}
		own.absence = absence{}
	}
	c := &own.calls
	// Data that is never sent again was acknowledged, where the tap does not see.
	data, waits := d.unanswered()
	if waits && !c.resent && at.Time-data.Time > longestTimeout && a.heard(1-side) != 0 {
		a.missAnswer(1-side, at)
		d.sent.acked = d.sent.next
	}
	if c.path == nil {
		c.path = on
	}
	if c.path == on {
		a.call(side, at)
	}
}

// HeartbeatAnswer notes that d's sender answers the other's heartbeat.
func (d *Direction) HeartbeatAnswer(at *Stamp) {
	if !d.Current() {
		return
	}
	a, asker := d.Association(), 1-d.Side()
	a.revive(at)
	p := a.pulsing()
	other := &p.sides[asker]
	if other.beat == 0 || at.Time-other.beat > beatDelay {
		a.missAnswer(asker, at)
		return
	}
	a.echo(asker, at)
	if other.answeredBeat != 0 {
		p.learn(other.beat-other.answeredBeat, other.intervals[:])
	}
	other.answeredBeat = other.beat
}

// learn takes the longest interval that has recurred for the usual one. Shorter
// ones come of several paths or taps, and a longer one of a hole, or of traffic.
func (p *pulse) learn(interval int64, candidates []int64) {
	if interval <= max(mirrorSpread, p.interval*5/4) {
		return
	}
	for _, earlier := range candidates {
		if earlier*4/5 <= interval && interval <= earlier*5/4 {
			p.interval = max(earlier, interval)
			return
		}
	}
	copy(candidates[1:], candidates)
	candidates[0] = interval
}

// missAnswer notes a packet that answers one of this side's that the tap missed.
func (a *Association) missAnswer(side uint8, at *Stamp) {
	gone := &a.pulse.sides[side].absence
	if gone.answers == 0 && at.Time-beatDelay >= at.Watch.From {
		*gone = absence{first: at.Mark(), latest: at.Time, answers: 1}
		if a.heard(side) != 0 {
			gone.blame = at.File
			at.File.Losses++
		}
	} else if gone.answers > 0 && at.Time-gone.latest > mirrorSpread {
		gone.answers++
		gone.latest = at.Time
	}
	a.echo(side, at)
}

// gap is the absence as it stands at a time. One that lasts over several
// heartbeats runs from the side's last packet.
func (gone *absence) gap(lastHeard, now int64) history.Gap {
	if gone.answers == 1 {
		return gapAt(gone.first, history.Heartbeat, gone.first.Time-ackDelay, gone.first.Time)
	}
	return gapAt(gone.first, history.Heartbeat, min(lastHeard, gone.first.Time), max(now, gone.latest))
}

// unanswered is data of d since which the other side has given no sign of life.
func (d *Direction) unanswered() (data Mark, ok bool) {
	s, a := &d.sent, d.Association()
	sign := max(a.heard(1-d.Side()), a.pulse.sides[1-d.Side()].echoed)
	data = s.waiting
	if data.Time <= sign {
		data.Time = s.advanced
	}
	return data, s.acked != s.next && data.Frame != 0 && data.Time > sign
}

// resent notes another transmission of data that is not acknowledged.
func (d *Direction) resent(number uint32, at *Stamp) {
	if !d.Current() || at.Watch.Evidence > 0 || d.watch != at.Watch && d.SeenElsewhere(at.Watch) || at.Time-d.sent.advanced < mirrorSpread {
		return
	}
	a, side := d.Association(), d.Side()
	c := &a.pulsing().sides[side].calls
	if !c.resent {
		c.resent, c.number = true, number
		data, waits := d.unanswered()
		if waits {
			c.count++
			if c.first.Frame == 0 || data.Time < c.first.Time {
				c.first = data
			}
		}
	}
	if number == c.number {
		a.call(side, at)
	}
}

// call counts a packet that the other side must answer.
func (a *Association) call(side uint8, at *Stamp) {
	c := &a.pulse.sides[side].calls
	if c.watch != nil && c.watch != at.Watch && !c.watch.ended {
		return // another tap's copy
	}
	if c.watch == nil || at.Time-c.latest > mirrorSpread {
		c.count++
	}
	c.latest, c.watch = at.Time, at.Watch
	if c.first.Frame == 0 {
		c.first = at.Mark()
	}
	// Heartbeats alone do not tell a dead peer from one that is not tapped.
	if c.count >= unansweredCalls && (c.resent || a.heard(1-side) != 0) {
		a.fall(history.Unanswered, side, c.first, at)
	}
}

// awaiting is the outage that a sign of life from this side would end, or nil.
func (a *Association) awaiting(side uint8) *history.Outage {
	o := a.outage()
	if o == nil || o.Kind != history.Unanswered || o.By == int(side) || a.record.closed >= o.From {
		return nil
	}
	return o
}

// echo notes that the other's answer shows a side to be alive.
func (a *Association) echo(side uint8, at *Stamp) {
	a.acknowledged[side] = true
	if a.pulse == nil {
		return
	}
	c := &a.pulse.sides[1-side].calls
	o := a.awaiting(side)
	if o != nil {
		if c.resent {
			a.rise(at.Time)
		} else {
			// The answers were on a path that is not tapped, and so may all have been.
			a.suspect(side, gapAt(at.Mark(), history.Heartbeat, min(o.From, a.heard(side)), at.Time))
			a.record.outages = a.record.outages[:len(a.record.outages)-1]
		}
	}
	*c = calls{}
	a.pulse.sides[side].echoed = at.Time
}

// hear takes a packet of one side for a sign of life.
func (a *Association) hear(side uint8, at *Stamp) {
	p := a.pulse
	if !a.Down() && p.isSilence(at.Time-a.Last()) {
		for each := range uint8(2) {
			a.suspect(each, gapAt(at.Mark(), history.Pause, a.Last(), at.Time))
		}
		if p.interval > beatDelay && at.Watch.explainsLoss(a.Last(), at.Time) {
			at.Watch.pauseLosses++
		}
	}
	if a.awaiting(side) != nil {
		a.rise(at.Time)
	}
	p.sides[1-side].calls = calls{}
	gone := &p.sides[side].absence
	if gone.answers > 1 || gone.answers == 1 && at.Time-gone.latest >= ackDelay {
		a.suspect(side, gone.gap(max(a.heard(side), a.first.Time), at.Time))
		*gone = absence{}
	}
}

// isSilence reports whether a heartbeat must have been sent in so long a time.
// An idle path has one each interval, give or take (RFC 9260 §8.3), and data
// puts the next one off by up to another.
func (p *pulse) isSilence(length int64) bool {
	return p.interval > 0 && length > p.interval*5/2+beatDelay
}

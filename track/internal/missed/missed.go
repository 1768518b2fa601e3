// Package missed is a stage of track. It reads what the replay left, and says
// which cells a warning did not reach, or not all the time, and why.
package missed

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/life"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Reason is why a warning did not reach a cell.
type Reason uint8

// The reasons, from the one that says least.
const (
	NotCaptured Reason = iota
	NoAnswer
	NotAsked
	LinkDown
	LeftOut
	Refused
	Outage
)

func (r Reason) String() string {
	return [...]string{"not-captured", "no-answer", "not-asked", "link-down", "left-out", "refused", "outage"}[r]
}

// Miss is a cell that a warning did not reach, or not all the time. It has no
// Cell where it stands for a node whose cells are unknown.
type Miss struct {
	Warning *exchange.Warning
	Cell    *network.Cell
	// Node is nil if the cell's is not known.
	Node *network.Node
	// Message shows it, and Closing ends an outage.
	Message, Closing *network.Message
	// Failure had put the cell out of service, if a controller confirmed it all the same.
	Failure *network.Message
	// NeverOnAir marks an outage in which such a cell stayed.
	NeverOnAir bool
	Cut        *life.Cut
	// Until is 0 if it lasts to the end, up to which Duration then counts.
	Since, Until, Duration int64
	Reason                 Reason
	Certain                bool
	hop                    network.Hop
}

// outranks picks the reason nearest the air among those that say anything.
func (m *Miss) outranks(other *Miss) bool {
	if min(m.Reason, other.Reason) == NotCaptured || m.hop == other.hop {
		return m.Reason > other.Reason
	}
	return m.hop > other.hop
}

// misses gathers the reasons that all hops give.
type misses struct {
	*life.Store
	set      *exchange.Set
	net      *network.Network
	facts    *life.Facts
	joined   *life.Joined
	silences map[*exchange.Exchange]*life.Silence
	all      []Miss
	places   map[missKey]int
	// ends has when each warning was stopped for good, or 0.
	ends map[*exchange.Warning]int64
}

// missKey has a cell or a node.
type missKey struct {
	warning *exchange.Warning
	cell    decode.Cell
	node    *network.Node
	id      decode.Node
}

// Find says who was not warned, in order of time.
func Find(set *exchange.Set, story *life.Story) []Miss {
	ms := misses{Store: story.Lives, set: set, net: set.Net, joined: story.Final(), facts: &story.Facts}
	for i := range story.Silences {
		lists.Put(&ms.silences, story.Silences[i].Exchange, &story.Silences[i])
	}
	ms.addCells()
	ms.addUnreached(story.Unreached)
	ms.addNodes()
	ms.dropKnownNodes()
	for i := range ms.all {
		ms.close(&ms.all[i])
	}
	ms.addOutages()
	slices.SortStableFunc(ms.all, func(x, y Miss) int { return cmp.Compare(x.Since, y.Since) })
	return ms.all
}

// add keeps the best reason for each cell that no path reached.
func (ms *misses) add(m Miss) {
	key := missKey{warning: m.Warning}
	switch {
	case m.Cell != nil && ms.wasReached(&m):
		return
	case m.Cell != nil:
		key.cell = m.Cell.ID
	case len(m.Node.Links) == 0:
		key.id = m.Node.ID
	default:
		key.node = m.Node
	}
	m.Certain = m.Certain && m.Reason != NotCaptured
	at, known := ms.places[key]
	if !known {
		lists.Put(&ms.places, key, len(ms.all))
		ms.all = lists.AppendDoubling(ms.all, m)
	} else if m.outranks(&ms.all[at]) {
		ms.all[at] = m
	}
}

// wasReached also takes a cancel's answer as proof that a warning had been on air.
func (ms *misses) wasReached(m *Miss) bool {
	_, l := ms.joined.Find(m.Cell.ID, m.Warning)
	if l == nil {
		return false
	}
	count, _ := l.Broadcasts()
	return l.EverOnAir() || l.State == life.Cancelled && (count > 0 || m.Reason < LeftOut)
}

// addCells takes the steps that leave a cell without its warning.
func (ms *misses) addCells() {
	fails := func(step *life.Step) bool {
		return step.Event == life.EventNotStarted || step.Input == life.WriteUnanswered || step.Input == life.Unclaimed ||
			step.Input == life.AbsentFromCapture || step.Input == life.WriteAccepted || step.Input == life.ListedWhileFailed
	}
	for step, l := range ms.StepsWhere(fails) {
		if !l.EverOnAir() {
			ms.addStep(step, l)
		}
	}
	for l := range ms.Where(func(l *life.Lifecycle) bool { return l.State == life.Pending && !l.EverOnAir() }) {
		ms.addStep(ms.Latest(l), l)
	}
}

func (ms *misses) addStep(step *life.Step, l *life.Lifecycle) {
	c, message := ms.Cell(l), ms.net.Message(step.Message)
	if (step.Event == life.EventNotStarted || step.Input == life.WriteUnanswered) && ms.isRetried(message, c) {
		return
	}
	m := ms.missAt(message, ms.Warning(l))
	m.Cell, m.Node, m.hop = c, ms.nodeOf(c), c.Hop
	if c.Ownership != network.Relayed && !step.FromRound && message.Hop() == c.Hop {
		m.Node = message.Lower()
	}
	switch step.Input {
	case life.Refused:
		m.Reason, m.Certain = Refused, !ms.net.IsGuess(c)
	case life.ListedWhileFailed:
		m.Failure = ms.facts.ConfirmedDespite[l]
		m.NeverOnAir = true
		m.Reason, m.Certain = Outage, !ms.net.Sight.Of(message.Link.Upward(), m.Failure.Time, ms.net.Sight.After(message)+message.Time).Hides()
	case life.LeftOut, life.UnclaimedLeftOut:
		m.Reason, m.Certain = LeftOut, step.Input == life.LeftOut && !ms.net.IsGuess(c) && !life.SaysNothing(message)
	case life.WriteUnanswered:
		ms.explainSilence(&m, ms.set.Of(message))
	case life.WriteAccepted:
		view := ms.net.Sight.Of(message.Link.Upward(), message.Time, message.Time+ms.set.Timeout)
		if !view.Hides() {
			m.Reason = NoAnswer
		}
	}
	// Without indications, nothing is known of any cell behind a relay that accepts.
	if c.Ownership != network.Relayed || m.Warning.Indicated || m.Reason != NotCaptured && step.Input != life.WriteAccepted {
		ms.add(m)
	}
}

// nodeOf is a cell's node, and not the relay that tells of it.
func (ms *misses) nodeOf(c *network.Cell) *network.Node {
	if c.Ownership == network.Relayed {
		return ms.net.BaseStation(c.ID)
	}
	return ms.net.Holder(c)
}

// isRetried reports whether a relay later accepts a write that may be for the
// same. The cell is nil for any.
func (ms *misses) isRetried(m *network.Message, c *network.Cell) bool {
	w := ms.set.WarningOf(m)
	return m.Link.Cells == network.Relayed && slices.ContainsFunc(lists.LastFew(w.RoundsBetween(m.Hop(), m.At+1, ms.net.End())), func(r *exchange.Round) bool {
		return r.Kind == decode.WriteRequest && r.Accepted() && (c == nil || ms.set.Covers(r.First(), c) != network.No)
	})
}

// missAt begins a miss from the time of the request behind a message.
func (ms *misses) missAt(message *network.Message, w *exchange.Warning) Miss {
	m := Miss{Warning: w, Message: message, Since: message.At, Node: message.Lower(), hop: message.Hop()}
	x := ms.set.Of(message)
	if x != nil {
		m.Since = x.Request.At
	}
	return m
}

func (ms *misses) explainSilence(m *Miss, x *exchange.Exchange) {
	silence := ms.silences[x]
	switch {
	case silence == nil:
		m.Reason = NoAnswer
	case silence.Cut != nil:
		m.Reason, m.Cut, m.Certain = LinkDown, silence.Cut, true
	case !silence.View.Hides():
		m.Reason, m.Certain = NoAnswer, silence.View.Quality == network.SawAll
	}
}

func (ms *misses) addUnreached(all []life.Unreached) {
	for _, u := range all {
		if u.Round.Kind != decode.WriteRequest {
			continue
		}
		m := ms.missAt(u.Request, u.Round.Warning)
		m.Node, m.hop, m.Cut = u.Target, u.Target.Traits.Hop, u.Cut
		switch {
		case u.Cut != nil:
			m.Reason, m.Certain = LinkDown, u.Cut.IsCertain() && (!u.IsSideways() || !u.Round.Scope.Everywhere())
		case len(u.Up) > 0 && !u.View.Hides() && u.Tie != life.Untied:
			m.Reason, m.Certain = NotAsked, u.View.Quality == network.SawAll && !u.IsSideways() && u.Tie == life.Tied
		}
		ms.addNode(m, u.Round.Reached, u.Cells)
	}
}

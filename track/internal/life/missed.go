package life

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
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
	CutOff
	WasLeftOut
	WasRefused
	CellFailed
	Outage
)

func (r Reason) String() string {
	return [...]string{"not-captured", "no-answer", "not-asked", "link-down", "left-out", "refused", "cell-failed", "outage"}[r]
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
	Cut     *Cut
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
	*Store
	facts    *Facts
	joined   *Joined
	silences map[*exchange.Exchange]*Silence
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

// Misses says who was not warned, in order of time.
func (story *Story) Misses() []Miss {
	ms := misses{Store: story.Lives, facts: &story.Facts, joined: story.Cells}
	if story.Snapshot != story.Lives {
		ms.joined = join(story.Lives)
	}
	for i := range story.Silences {
		lists.Put(&ms.silences, story.Silences[i].Exchange, &story.Silences[i])
	}
	ms.addCells()
	ms.addUnreached(story.Unreached)
	ms.addNodes(&story.Facts)
	ms.dropKnownNodes()
	for i := range ms.all {
		ms.close(&ms.all[i])
	}
	ms.addOutages(&story.Facts)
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
	_, l := ms.joined.find(m.Cell.ID, m.Warning)
	return l != nil && (l.EverOnAir() || l.State == Cancelled && (l.broadcasts > 0 || m.Reason < WasLeftOut))
}

// addCells takes the steps that leave a cell without its warning.
func (ms *misses) addCells() {
	fails := func(step *Step) bool {
		return step.Event == EventNotStarted || step.Input == WriteUnanswered || step.Input == Unclaimed ||
			step.Input == AbsentFromCapture || step.Input == WriteAccepted || step.Input == ListedWhileFailed
	}
	for step, l := range ms.stepsWhere(fails) {
		if !l.EverOnAir() {
			ms.addStep(step, l)
		}
	}
	for l := range ms.All() {
		if l.State == Pending && !l.EverOnAir() {
			ms.addStep(ms.Latest(l), l)
		}
	}
}

func (ms *misses) addStep(step *Step, l *Lifecycle) {
	c, message := ms.Cell(l), ms.net.Message(step.Message)
	m := ms.missAt(message, ms.Warning(l))
	m.Cell, m.Node, m.hop = c, ms.net.Holder(c), c.Hop
	if c.Ownership == network.Relayed {
		m.Node = ms.net.BaseStation(c.ID)
	} else if !step.FromRound && message.Hop() == c.Hop {
		m.Node = message.Lower()
	}
	switch step.Input {
	case Refused:
		m.Reason, m.Certain = WasRefused, !ms.net.IsGuess(c)
	case ListedWhileFailed:
		m.Failure = ms.facts.confirmedDespite[l]
		m.Reason, m.Certain = CellFailed, !ms.net.Sight.Of(message.Link.Upward(), m.Failure.Time, ms.net.Sight.After(message)+message.Time).Hides()
	case LeftOut, UnclaimedLeftOut:
		m.Reason, m.Certain = WasLeftOut, step.Input == LeftOut && !ms.net.IsGuess(c) && !saysNothing(message)
	case WriteUnanswered:
		ms.explainSilence(&m, ms.set.Of(message))
	case WriteAccepted:
		view := ms.net.Sight.Of(message.Link.Upward(), message.Time, message.Time+ms.set.Timeout)
		if !view.Hides() {
			m.Reason = NoAnswer
		}
	}
	// Without indications, nothing is known of any cell behind a relay that accepts.
	if c.Ownership != network.Relayed || m.Warning.Indicated || m.Reason != NotCaptured && step.Input != WriteAccepted {
		ms.add(m)
	}
}

// saysNothing knows a confirmation without the list that is optional on its protocol.
func saysNothing(answer *network.Message) bool {
	return answer.Link.ListOptional && answer.Lacks(decode.FieldList)
}

// missAt begins a miss from the time of the request behind a message.
func (ms *misses) missAt(message *network.Message, w *exchange.Warning) Miss {
	m := Miss{Warning: w, Message: message, Since: message.At, Node: message.Lower(), hop: message.Hop()}
	if x := ms.set.Of(message); x != nil {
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
		m.Reason, m.Cut, m.Certain = CutOff, silence.Cut, true
	case !silence.View.Hides():
		m.Reason, m.Certain = NoAnswer, silence.View.Quality == network.SawAll
	}
}

func (ms *misses) addUnreached(all []Unreached) {
	for _, u := range all {
		if u.Round.Kind != decode.WriteRequest {
			continue
		}
		m := ms.missAt(u.Request, u.Round.Warning)
		m.Node, m.hop, m.Cut = u.Target, u.Target.Traits.Hop, u.Cut
		switch {
		case u.Cut != nil:
			m.Reason, m.Certain = CutOff, u.Cut.IsCertain() && !(u.IsSideways() && u.Round.Scope.Everywhere())
		case len(u.Up) > 0 && !u.View.Hides() && u.Tie != Untied:
			m.Reason, m.Certain = NotAsked, u.View.Quality == network.SawAll && !u.IsSideways() && u.Tie == Tied
		}
		ms.addNode(m, u.Round.Reached, u.Cells)
	}
}

// addNodes takes the nodes that failed in an area where none of their cells was known.
func (ms *misses) addNodes(facts *Facts) {
	add := func(m Miss, x *exchange.Exchange) {
		s, n := x.Round.Reached, x.Node()
		if x.Round.Kind == decode.WriteRequest && m.Warning != nil && !x.Round.Test && !s.IsList() && s.Overlap(n).Some != network.No {
			// A relay sends a write only to the nodes of its areas, unless the CBC gives no route.
			m.Certain = m.Certain && (s.Includes(n) || n.Traits.Cells != network.Picked)
			ms.addNode(m, s, nil)
		}
	}
	for _, silence := range facts.Silences {
		if len(silence.Cells) == 0 && !(silence.Request.Link.Cells == network.Relayed && silence.Round.Accepted()) {
			m := ms.missAt(silence.Request, silence.Round.Warning)
			ms.explainSilence(&m, silence.Exchange)
			add(m, silence.Exchange)
		}
	}
	for _, short := range facts.Shortfalls {
		if len(short.Cells) == 0 && short.InArea != network.No {
			m := ms.missAt(short.Answer, short.Round.Warning)
			m.Reason, m.Certain = WasLeftOut, !saysNothing(short.Answer)
			add(m, short.Exchange)
		}
	}
	for _, refusal := range slices.SortedFunc(maps.Keys(facts.Refusals), func(x, y *network.Message) int { return cmp.Compare(x.Ref, y.Ref) }) {
		if len(facts.Refusals[refusal]) == 0 {
			m := ms.missAt(refusal, ms.set.WarningOf(refusal))
			m.Reason, m.Certain = WasRefused, true
			add(m, ms.set.Of(refusal))
		}
	}
	for _, empty := range facts.EmptyNodes {
		ms.addEmptyNodes(empty)
	}
}

func (ms *misses) addEmptyNodes(empty EmptyNodes) {
	indication := empty.Indication
	m := ms.missAt(indication, ms.set.WarningOf(indication))
	m.Reason, m.Certain = WasLeftOut, true
	if len(indication.EmptyNodes)+len(empty.Cells) == 0 {
		ms.add(m)
	}
	for inArea := network.Perhaps; inArea <= network.Yes; inArea++ {
		for _, id := range empty.Nodes[inArea] {
			m.Node = cmp.Or(ms.net.NodeWithID(id), &network.Node{ID: id, Traits: indication.Traits()})
			m.Certain = inArea == network.Yes
			ms.add(m)
		}
	}
}

// addNode adds a node's cells in a scope: those known at the time, else those
// that it or its DUs show at any time. Lacking any, it adds the node.
func (ms *misses) addNode(m Miss, s *network.Scope, cells []*network.Cell) {
	if len(cells) == 0 && !s.IsList() {
		overlap := s.Overlap(m.Node)
		for _, n := range append(slices.Clip(ms.net.UnitsOf(m.Node)), m.Node) {
			cells = append(cells, lists.Filter(n.Cells, func(c *network.Cell) bool {
				return c.Owner == n && !c.Idle && ms.net.Covers(s, overlap, c) == network.Yes
			})...)
		}
	}
	for _, m.Cell = range cells {
		ms.add(m)
	}
	if len(cells) == 0 {
		ms.add(m)
	}
}

// dropKnownNodes leaves out a node of which some cell is known to have got the
// warning, or has a miss of its own.
func (ms *misses) dropKnownNodes() {
	if !slices.ContainsFunc(ms.all, func(m Miss) bool { return m.Cell == nil }) {
		return
	}
	known := map[missKey]bool{}
	note := func(c *network.Cell, w *exchange.Warning) {
		known[missKey{warning: w, cell: c.ID.Site().First}] = true
		known[missKey{warning: w, node: ms.net.BaseStation(c.ID)}] = true
		known[missKey{warning: w, node: cmp.Or(c.Owner, c.Reporter)}] = true
	}
	for l := range ms.All() {
		if l.EverOnAir() || l.State == Cancelled {
			note(ms.Cell(l), ms.Warning(l))
		}
	}
	for _, m := range ms.all {
		if m.Cell != nil {
			note(m.Cell, m.Warning)
		}
	}
	ms.all = slices.DeleteFunc(ms.all, func(m Miss) bool {
		if m.Cell != nil {
			return false
		}
		own, ranged := m.Node.ID.Cells()
		return known[missKey{warning: m.Warning, node: m.Node}] ||
			ranged && len(m.Node.Links) == 0 && known[missKey{warning: m.Warning, cell: own.First.Site().First}]
	})
}

// close says for how long the warning ran without the cell.
func (ms *misses) close(m *Miss) {
	var l *Lifecycle
	if m.Cell != nil {
		l = ms.Find(m.Cell, m.Warning)
	}
	finish := int64(0)
	if x := ms.set.Of(m.Message); x != nil {
		finish = ms.FinishOf(x)
	}
	m.Until = ms.endOf(m.Warning, l, m.Since, finish)
	m.Duration = max(0, cmp.Or(m.Until, ms.net.End())-m.Since)
}

// endOf is when a warning was no longer due in a cell, or 0. The lifecycle may be nil.
func (ms *misses) endOf(w *exchange.Warning, l *Lifecycle, since, finish int64) (end int64) {
	consider := func(at int64) {
		if at != 0 && at >= since && at <= ms.net.End() && (end == 0 || at < end) {
			end = at
		}
	}
	consider(finish)
	consider(ms.stoppedAt(w))
	if l == nil {
		return end
	}
	state := ms.state(ms.Cell(l))
	for _, ref := range [...]network.Ref{l.cancel, state.cancelAll, state.overwritten} {
		if ref != 0 && ms.set.WarningOf(ms.net.Message(ref)) != w || ref != 0 && ref != state.overwritten {
			consider(ms.net.Message(ref).At)
		}
	}
	return end
}

// stoppedAt is the time of the first of the cancels that no write follows, on the top hop, or 0.
func (ms *misses) stoppedAt(w *exchange.Warning) int64 {
	at, known := ms.ends[w]
	for h := network.CBC; !known && h < network.Hops; h++ {
		for _, round := range slices.Backward(w.Rounds[h]) {
			known = true
			if round.Kind != decode.CancelRequest {
				break
			}
			at = round.First().Request.At
		}
	}
	lists.Put(&ms.ends, w, at)
	return at
}

package life

import (
	"cmp"
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// answer is a controller's answer about one part of a warning, as it is being taken in.
type answer struct {
	*network.Message
	// exchange is nil if the request was not captured.
	exchange *exchange.Exchange
	warning  *exchange.Warning
	part     part
	entries  []entry
	vanished []Spell
}

// read gives nil for an answer whose warning is not known.
func (k *controllers) read(m *network.Message, x *exchange.Exchange) *answer {
	a := &answer{Message: m, exchange: x, warning: k.set.WarningOf(m), part: partOf(m, x)}
	a.entries = k.entries(m, x, m.Kind == decode.WriteResponse)
	if a.warning == nil {
		return nil
	}
	return a
}

func (k *controllers) noteVanished(a *answer) {
	if len(a.vanished) > 0 {
		k.facts.Vanished = append(k.facts.Vanished, Change{a.Message, a.vanished})
	}
}

// onWriteAnswer takes a replace as a kill and then a write, cell by cell. A cell
// where only the write failed is both counted and failed (TS 23.041 §9.2.2).
func (k *controllers) onWriteAnswer(m *network.Message, x *exchange.Exchange) {
	a := k.read(m, x)
	if a == nil {
		return
	}
	k.noteSurplus(m, x, a.warning)
	old := k.set.Replaced(m)
	hollow := Hollow{Answer: m}
	for _, e := range a.entries {
		failed := k.net.FailureOf(m, e.Cell) != nil
		if old != nil && (!failed || e.countInfo(m) != decode.NoCount) {
			k.replace(a, e, old, failed)
		}
		if failed {
			continue
		}
		if old == nil && mayBeReplace(m, x) {
			k.doubtPredecessors(a, e)
		}
		failure := k.start(a, k.ensure(e.Cell, a.warning), true)
		if failure != nil {
			hollow.Failure, hollow.Cells = failure, append(hollow.Cells, e.Cell)
		}
	}
	if len(hollow.Cells) > 0 {
		k.facts.Hollow = append(k.facts.Hollow, hollow)
	}
	k.settleRest(a, old)
	k.noteVanished(a)
}

// onReplace takes a write's old serial number as the kill that it is.
func (k *controllers) onReplace(x *exchange.Exchange) {
	m, old := x.Request, k.set.Replaced(x.Request)
	if old == nil || old == x.Round.Warning {
		return
	}
	var doomed []*Lifecycle
	for _, c := range k.covered(x) {
		l := k.Find(c, old)
		if l != nil {
			k.noteKill(l, x)
			doomed = append(doomed, l)
		}
	}
	if x.Answer != nil && isWhole(x.Answer) || x.Answer == nil && k.net.Sight.After(m) < k.set.Timeout {
		return
	}
	why := Cause{At: m.At + k.set.Timeout, Message: m.Ref}
	if x.Answer != nil {
		why.At = x.Answer.At + 1
	}
	k.timers.set(why.At, func() {
		for _, l := range doomed {
			if !k.startedAfter(l, m) {
				k.apply(l, CancelUnanswered, why)
			}
		}
	})
}

// mayBeReplace reports whether nothing shows if a write had an old serial number.
// Only CBSP's answer repeats it.
func mayBeReplace(answer *network.Message, x *exchange.Exchange) bool {
	if answer.Link.SplitsETWS && answer.Lacks(decode.FieldOldSerial) {
		return false
	}
	return x == nil || !x.Request.Lacks(decode.FieldOldSerial)
}

// doubtPredecessors is for the warnings whose place such a write may have taken.
// After a plain write the count is 0, and no other update runs.
func (k *controllers) doubtPredecessors(a *answer, e entry) {
	counted := e.place >= 0 && a.Count(e.place) > 0
	for _, l := range k.otherSerials(e.Cell, a.warning, In(Broadcasting)) {
		if counted || k.Warning(l).SharesCode(a.warning) {
			k.apply(l, BlackedOut, causedBy(a.Message))
		}
	}
}

// start puts a part on air, unless its cell is out of service. Then it returns the failure.
func (k *controllers) start(a *answer, l *Lifecycle, written bool) (failure *network.Message) {
	failure = k.outOfService[service{k.Cell(l), a.part == primary}]
	if written {
		k.proveLoss(l)
	}
	switch {
	case failure == nil:
		k.confirm(l, a.Message)
	case l.State != Broadcasting && l.State != Failed:
		k.apply(l, ListedWhileFailed, causedBy(a.Message))
		lists.Put(&k.facts.ConfirmedDespite, l, cmp.Or(k.facts.ConfirmedDespite[l], failure))
	}
	k.hold(l, a.part, a.Message, written)
	if l.State == Failed && (written || k.holdings[l].failedAt == 0) {
		k.holdings[l].failedAt = a.At
	}
	return failure
}

func (k *controllers) replace(a *answer, e entry, old *exchange.Warning, writeFailed bool) {
	l := k.heldVersion(e.Cell, old, a.part)
	if l == nil && a.part == primary {
		l = k.primaryUnder(e.Cell, old.Serial)
	}
	if l == nil {
		l = k.ensure(e.Cell, old)
	}
	// A warning that takes its own place stays on air.
	if k.Warning(l) != a.warning || writeFailed {
		k.release(l, a.part, ListedReplaced, causedBy(a.Message))
		k.takeCount(l, a, e)
	}
}

// primaryUnder allows for a cell having room for one primary notification, which
// a replace finds by its serial number under any identifier.
func (k *controllers) primaryUnder(c *network.Cell, serial uint16) *Lifecycle {
	for l := range k.activeIn(c, In(Broadcasting, Failed, Unknown)) {
		if k.Warning(l).Serial == serial && k.holds(l, primary) {
			return l
		}
	}
	return nil
}

func (k *controllers) takeCount(l *Lifecycle, a *answer, e entry) {
	info := e.countInfo(a.Message)
	if info == decode.CountExact || info == decode.CountOverflow {
		l.broadcasts = a.Count(e.place)
		l.set(hasCount, true)
	}
}

// settleRest deals with the cells that a write answer does not confirm.
func (k *controllers) settleRest(a *answer, old *exchange.Warning) {
	m, x := a.Message, a.exchange
	if x != nil && m.Lacks(decode.FieldList|decode.FieldFailures) {
		k.onEmptyResponse(x, a.warning)
		return
	}
	rejection := Rejection{Answer: m, MayBeOnAir: true}
	for _, c := range k.failedCells(m, x, true) {
		k.refuse(a, c, old, &rejection)
	}
	var missing []*network.Cell
	if x != nil && isWhole(m) {
		missing = lists.Filter(k.covered(x), func(c *network.Cell) bool { return !k.listed.Has(c) && k.net.FailureOf(m, c) == nil })
		k.applyAll(missing, a.warning, LeftOut, causedBy(m))
	}
	isOut := func(c *network.Cell) bool { return k.outOfService[service{c, a.part == primary}] != nil }
	if len(m.Failures) == 0 && len(missing) > 0 {
		k.facts.Shortfalls = append(k.facts.Shortfalls, Shortfall{Exchange: x, Cells: missing, Failed: lists.Filter(missing, isOut)})
		return
	}
	rejection.MayBeOnAir = rejection.MayBeOnAir && len(missing) == 0
	rejection.Cells = slices.DeleteFunc(append(rejection.Cells, missing...), isOut)
	if len(rejection.Cells) > 0 {
		k.facts.Rejections = append(k.facts.Rejections, rejection)
	}
}

// refuse takes one cell of a write answer's Failure List.
func (k *controllers) refuse(a *answer, c *network.Cell, old *exchange.Warning, rejection *Rejection) {
	l, reason := k.ensure(c, a.warning), k.net.FailureOf(a.Message, c).Reason
	version := k.heldVersion(c, a.warning, a.part)
	if reason == decode.AlreadyUsed && (version == l || version == nil && k.mayStillHold(l, a.part)) {
		if l.State == Broadcasting && a.exchange != nil {
			k.past.noteRepeat(l, a.exchange)
		}
		k.start(a, l, false)
		return
	}
	if reason == decode.NotIdentified && old != nil {
		k.forget(a, k.Find(c, old))
	}
	// A repeat that fails stops nothing.
	if version == l && k.outOfService[service{c, a.part == primary}] != nil {
		k.apply(l, RefusedWhileFailed, causedBy(a.Message))
	}
	k.apply(l, Refused, causedBy(a.Message))
	if version != l {
		rejection.Cells = append(rejection.Cells, c)
		rejection.MayBeOnAir = rejection.MayBeOnAir && reason == decode.AlreadyUsed && version == nil && !l.EverOnAir()
	}
}

// mayStillHold reports whether a node had a part, and has not said that it stopped it.
func (k *controllers) mayStillHold(l *Lifecycle, p part) bool {
	h := k.holdings[l]
	return h != nil && (h.confirmations[p] != 0 || h.lostIn != nil) && l.EndedAs != Cancelled && l.EndedAs != Replaced
}

// forget takes a node's word that it does not know a warning. The lifecycle may be nil.
func (k *controllers) forget(a *answer, l *Lifecycle) {
	k.proveLoss(l)
	if !k.holds(l, a.part) {
		return
	}
	on := NotHeld
	switch {
	case k.mayHaveRunOut(l, a.part, a.At):
		on = RanOut
	case k.shouldBeOnAir(l):
		a.vanished = append(a.vanished, k.partSpell(l, a.part))
	}
	k.release(l, a.part, on, causedBy(a.Message))
}

func (k *controllers) onKill(x *exchange.Exchange) {
	k.awaitAnswer(x)
	targets := k.cancelTargets(x)
	k.announce(x, NamedInCancel, targets)
	// After a RESET a warning is still due.
	if x.Round.SelectsAll() {
		return
	}
	for _, c := range targets {
		k.noteKill(k.ensure(c, x.Round.Warning), x)
	}
}

// noteKill leaves a text due after its primary notification is killed.
func (k *controllers) noteKill(l *Lifecycle, x *exchange.Exchange) {
	h := k.holdings[l]
	if partOf(x.Request, x) != primary || h == nil || h.confirmations[basicText]+h.confirmations[extendedText] == 0 {
		l.cancel = x.Request.Ref
	}
}

func (k *controllers) onKillAnswer(m *network.Message, x *exchange.Exchange) {
	a := k.read(m, x)
	if a == nil {
		return
	}
	var outliving []*Lifecycle
	for _, e := range a.entries {
		if k.net.FailureOf(m, e.Cell) != nil {
			continue
		}
		l := k.heldVersion(e.Cell, a.warning, a.part)
		if l == nil {
			l = k.ensure(e.Cell, a.warning)
		}
		if e.place >= 0 && a.part != primary {
			k.noteCount(l, m, e.place, k.timeCounted(l, a.part, m.At))
		}
		k.release(l, a.part, ListedCancelled, causedBy(m))
		k.takeCount(l, a, e)
		if l.State == Cancelled && k.Warning(l).Updates {
			outliving = append(outliving, k.earlierUpdates(l)...)
		}
	}
	k.awaitEnd(m, outliving)
	k.forgetUnknown(a)
	if x == nil || !isWhole(m) {
		return
	}
	k.noteOtherSerials(m, x)
	var left []Spell
	for _, l := range k.toBeStopped(x) {
		if k.holds(l, a.part) && !k.mayHaveRunOut(l, a.part, m.At) {
			left = append(left, k.partSpell(l, a.part))
			k.apply(l, CancelLeftOut, causedBy(m))
		}
	}
	if len(left) > 0 {
		k.facts.Unstopped = append(k.facts.Unstopped, Change{m, left})
	}
}

func (k *controllers) forgetUnknown(a *answer) {
	for _, c := range k.failedCells(a.Message, a.exchange, false) {
		if k.net.FailureOf(a.Message, c).Reason == decode.NotIdentified {
			k.forget(a, k.Find(c, a.warning))
		}
	}
	k.noteVanished(a)
}

func (k *controllers) onStatusAnswer(m *network.Message, x *exchange.Exchange) {
	a := k.read(m, x)
	if a == nil {
		return
	}
	for _, e := range a.entries {
		// "Unknown" may be for another version (TS 25.419 §8.5.2), and an area says
		// nothing of any one cell.
		vague := e.place < 0 || e.countInfo(m) == decode.CountUnknown
		if k.net.FailureOf(m, e.Cell) != nil || vague && !k.holds(k.Find(e.Cell, a.warning), a.part) {
			continue
		}
		l := k.ensure(e.Cell, a.warning)
		k.start(a, l, false)
		k.takeCount(l, a, e)
	}
	k.forgetUnknown(a)
}

// onResetAnswer wipes the cells. What they had lost stays lost, and is still due.
func (k *controllers) onResetAnswer(m *network.Message, x *exchange.Exchange) {
	var wiped, left []Spell
	for _, e := range k.entries(m, x, false) {
		if k.net.FailureOf(m, e.Cell) != nil {
			continue
		}
		for number := k.state(e.Cell).lives; number != 0 && len(k.facts.unproven) > 0; number = k.lives.At(number).next {
			k.proveLoss(k.lives.At(number))
		}
		for l := range k.activeIn(e.Cell, In(Broadcasting, Failed, Unknown)) {
			h := k.holdings[l]
			if h == nil || h.held == 0 || x != nil && k.startedAfter(l, x.Request) {
				continue
			}
			// A warning that the CBC has tried to kill is meant to stop.
			if l.cancel <= l.start && (l.State == Failed || k.shouldBeOnAir(l)) {
				wiped = append(wiped, k.spell(l))
			}
			h.held = 0
			k.apply(l, ListedInReset, causedBy(m))
		}
	}
	if len(wiped) > 0 {
		k.facts.Resets = append(k.facts.Resets, Change{m, wiped})
	}
	if x == nil || !isWhole(m) {
		return
	}
	for _, l := range k.toBeStopped(x) {
		left = append(left, k.spell(l))
		k.apply(l, CancelLeftOut, causedBy(m))
	}
	if len(left) > 0 {
		k.facts.Unstopped = append(k.facts.Unstopped, Change{m, left})
	}
}

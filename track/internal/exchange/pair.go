package exchange

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// unpaired is an answer whose request is not yet known.
type unpaired struct {
	*network.Message
	// previous is the latest exchange on the link before it.
	previous *Exchange
}

// pair finds each request's answer.
func (set *Set) pair() {
	open := make([]openRequests, len(set.Net.Links))
	var orphans, errors []unpaired
	var early earlyAnswers
	for _, m := range set.Net.Messages {
		onLink := &open[m.Link.Number]
		switch {
		case m.IsRequest():
			x, _ := set.exchanges.Add()
			x.Request = m
			onLink.add(x)
			early.offer(x)
		case m.Kind == decode.ErrorIndication:
			errors = append(errors, unpaired{m, onLink.newest})
		case m.IsResponse():
			if !onLink.answer(m, m.At-set.Timeout) && !early.yieldTo(m, set.Timeout) {
				orphans = append(orphans, unpaired{m, onLink.newest})
				early.await(m)
			}
		}
	}
	early.pairSteady(orphans, open)
	orphans = slices.DeleteFunc(orphans, func(o unpaired) bool { return early.requests[o.Message] != nil })
	for _, o := range errors {
		set.pairRefusal(o)
	}
	for _, o := range orphans {
		if o.Link.PairBy == network.ByStream || !set.pairMisfit(o) {
			set.Orphans = append(set.Orphans, o.Message)
		}
	}
	set.early = early.requests
	set.newest = lists.Map(open, func(o openRequests) *Exchange { return o.newest })
}

func (set *Set) indexMessages() {
	set.numbers = make([]int32, len(set.Net.Messages)+1)
	for number := int32(1); number <= set.exchanges.Len(); number++ {
		x := set.exchanges.At(number)
		set.numbers[x.Request.Ref] = number
		if x.Answer != nil {
			set.numbers[x.Answer.Ref] = number
		}
	}
}

// openBefore lists, newest first, the recent requests of a kind that were
// awaiting an answer when o came.
func (o unpaired) openBefore(kind decode.Kind, since int64) (open []*Exchange) {
	const lookBack = 256
	x := o.previous
	for range lookBack {
		if x == nil || x.Request.At < since {
			break
		}
		waiting := x.Answer == nil || x.Answer.Ref > o.Ref && x.Answer.Ref > x.Request.Ref
		if x.Request.Kind == kind && waiting {
			open = append(open, x)
		}
		x = x.previous
	}
	return open
}

// pairRefusal lets an Error Indication stand in for the response that never came.
func (set *Set) pairRefusal(o unpaired) {
	if o.Link.Controls && o.Has(decode.FieldMessageID) {
		set.pairNamedRefusal(o)
		return
	}
	d := &o.Diagnostics
	if o.ProtocolCause && o.Lacks(decode.FieldDiagnostics) && !o.GoesDown() {
		set.pairBareRefusal(o)
	}
	if !d.NamesWarning || d.Notice || o.GoesDown() || d.About != decode.WriteRequest && d.About != decode.CancelRequest {
		return
	}
	byTransaction := o.Link.PairBy == network.ByTransaction && d.NamesTransaction
	var refused *Exchange
	for _, x := range o.openBefore(d.About, 0) {
		if x.Answer != nil || byTransaction && x.Request.TransactionID != d.TransactionID {
			continue
		}
		// The oldest that is not overdue, unless the transaction tells.
		told := refused != nil && o.Has(decode.FieldTransaction) && refused.Request.TransactionID == o.TransactionID
		if refused == nil || x.Request.At >= o.At-set.Timeout && !told {
			refused = x
		}
	}
	if refused != nil {
		refused.Answer = o.Message
	}
}

// pairBareRefusal is for a cause alone, which is enough for a message that does
// not decode or is falsely constructed (TS 36.413 §10.2, §10.3.6).
func (set *Set) pairBareRefusal(o unpaired) {
	since := o.At - set.Timeout
	open := slices.Concat(o.openBefore(decode.WriteRequest, since), o.openBefore(decode.CancelRequest, since))
	if len(open) != 1 || open[0].Answer != nil {
		return
	}
	// It may as well be about other traffic, unless no response can have been missed.
	request := open[0].Request
	if !set.Net.Sight.Of(o.Link.Upward(), request.Time, o.Time).Hides() {
		open[0].Answer = o.Message
	}
}

// pairMisfit gives a response that fits no request to the only one open, and
// reports whether it did.
func (set *Set) pairMisfit(o unpaired) bool {
	open := o.openBefore(o.RequestKind(), o.At-set.Timeout)
	if o.Link.Controls {
		open = lists.Filter(open, func(x *Exchange) bool { return x.Request.Has(decode.FieldCancelAll) == o.Has(decode.FieldCancelAll) })
	}
	_, named := pairKeyOf(o.Message)
	// What could not be read cannot be said to differ.
	unreadable := lists.Filter(open, func(x *Exchange) bool {
		_, readable := pairKeyOf(x.Request)
		return x.Answer == nil && (!readable || !named || differsOnlyInLackingAChannel(x.Request, o.Message))
	})
	if len(unreadable) > 0 {
		unreadable[len(unreadable)-1].Answer = o.Message
		return true
	}
	if len(open) != 1 || open[0].Answer != nil {
		return false
	}
	x, sight := open[0], &set.Net.Sight
	// The capture may have missed both this one's request and that one's answer.
	missedBoth := sight.Of(o.Link.Downward(), o.Time-set.Timeout, o.Time).Quality == network.Hole &&
		sight.Of(o.Link.Upward(), x.Request.Time, x.Request.Time+set.Timeout).Quality == network.Hole
	if sight.After(x.Request) < set.Timeout || missedBoth {
		return false
	}
	x.Answer = o.Message
	o.Mismatched = true
	return true
}

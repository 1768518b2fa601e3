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
	for _, m := range set.Net.Messages {
		onLink := &open[m.Link.Number]
		switch {
		case m.IsRequest():
			x, _ := set.exchanges.Add()
			x.Request = m
			onLink.add(x)
		case m.Kind == decode.ErrorIndication:
			errors = append(errors, unpaired{m, onLink.newest})
		case m.IsResponse():
			if !onLink.answer(m, m.At-set.Timeout) {
				orphans = append(orphans, unpaired{m, onLink.newest})
			}
		}
	}
	early := map[*network.Message]*network.Message{}
	orphans = slices.DeleteFunc(orphans, func(o unpaired) bool {
		x := open[o.Link.Number].soonAfter(o.Message)
		if x != nil {
			x.Answer = o.Message
			early[x.Request] = o.Message
		}
		return x != nil
	})
	for _, o := range errors {
		set.pairRefusal(o)
	}
	for _, o := range orphans {
		if o.Link.PairBy == network.ByStream || !set.pairMisfit(o) {
			set.Orphans = append(set.Orphans, o.Message)
		}
	}
	if len(early) > 0 {
		set.Net.MoveBehind(early)
	}
	set.indexMessages()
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
	missedBoth := sight.Missed(o.Link.Downward(), o.Time-set.Timeout, o.Time) &&
		sight.Missed(o.Link.Upward(), x.Request.Time, x.Request.Time+set.Timeout)
	if sight.After(x.Request) < set.Timeout || missedBoth {
		return false
	}
	x.Answer = o.Message
	x.Mismatched = true
	return true
}

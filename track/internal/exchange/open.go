package exchange

import (
	"slices"
	"sort"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// pairKey is what a response has in common with its request.
type pairKey struct {
	warning     WarningKey
	transaction uint32
	kind        decode.Kind
	channel     decode.Channel
	// resets marks a controller's cancel-all. It names nothing, so those pair in order.
	resets bool
}

func pairKeyOf(m *network.Message) (key pairKey, readable bool) {
	if m.Traits().PairBy == network.ByTransaction {
		return pairKey{kind: m.RequestKind(), transaction: uint32(m.TransactionID)}, m.Has(decode.FieldTransaction)
	}
	if m.Traits().PairBy == network.ByStream {
		return pairKey{transaction: m.Envelope.Exchange}, true
	}
	if m.Traits().Controls && m.Has(decode.FieldCancelAll) {
		return pairKey{kind: m.RequestKind(), resets: true}, true
	}
	return pairKey{kind: m.RequestKind(), warning: KeyOf(m), channel: m.Channel}, m.Has(network.Identity)
}

func (x *Exchange) awaits(key pairKey) bool {
	if x == nil || x.Answer != nil {
		return false
	}
	own, readable := pairKeyOf(x.Request)
	return readable && own == key
}

// openRequests is the unanswered requests of a link. Mostly there is one.
type openRequests struct {
	newest *Exchange // open or not
	older  map[pairKey][]*Exchange
}

func (o *openRequests) add(x *Exchange) {
	x.previous = o.newest
	o.newest = x
	if x.previous == nil || x.previous.Answer != nil {
		return
	}
	key, readable := pairKeyOf(x.previous.Request)
	if readable {
		lists.AppendTo(&o.older, key, x.previous)
	}
}

// answer gives a response to its request, and reports whether it has one.
func (o *openRequests) answer(m *network.Message, since int64) bool {
	key, readable := pairKeyOf(m)
	if !readable {
		return false
	}
	x := o.take(key, since, m.Epoch)
	if x != nil {
		x.Answer = m
		m.Mismatched = m.Envelope != nil && m.Has(network.Identity) && x.Request.Has(network.Identity) && KeyOf(m) != KeyOf(x.Request)
	}
	return x != nil
}

// take gives the oldest fitting request since a time, or else the latest: one
// that is long overdue has been sent again, and the answer is to the new one.
func (o *openRequests) take(key pairKey, since int64, epoch uint32) *Exchange {
	var queue []*Exchange
	if len(o.older) > 0 {
		queue = o.older[key]
	}
	at := sort.Search(len(queue), func(i int) bool { return queue[i].Request.At >= since && queue[i].Request.Epoch >= epoch })
	if at == len(queue) {
		if o.newest.awaits(key) {
			return o.newest
		}
		if at == 0 {
			return nil
		}
		at--
	}
	found := queue[at]
	switch {
	case len(queue) == 1:
		delete(o.older, key)
	case at == 0:
		o.older[key] = queue[1:]
	default:
		o.older[key] = slices.Delete(queue, at, at+1)
	}
	return found
}

// firstAfter finds the next unanswered request that a response would fit.
func (o *openRequests) firstAfter(m *network.Message) *Exchange {
	const lookAhead = 4
	key, readable := pairKeyOf(m)
	if !readable {
		return nil
	}
	queue := o.older[key]
	queue = queue[sort.Search(len(queue), func(i int) bool { return queue[i].Request.Ref > m.Ref }):]
	for _, x := range append(slices.Clip(queue[:min(len(queue), lookAhead)]), o.newest) {
		if x.awaits(key) && x.Request.Ref > m.Ref {
			return x
		}
	}
	return nil
}

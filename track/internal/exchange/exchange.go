// Package exchange is the second stage of track. It joins each request with its
// answer, the copies of a request that go to many nodes, and a request with
// those that relay it on the next hop.
package exchange

import (
	"iter"
	"slices"
	"sort"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Exchange is one request on one link, with what came back.
type Exchange struct {
	Request *network.Message
	// Answer is the response, or an Error Indication in its place, or nil.
	Answer *network.Message
	Round  *Round
	// previous is the latest earlier exchange on the link.
	previous *Exchange
}

// Node is the receiver of the request.
func (x *Exchange) Node() *network.Node { return x.Request.Lower() }

// Response is the answer, unless that is an Error Indication.
func (x *Exchange) Response() *network.Message {
	if x.Answer != nil && x.Answer.IsResponse() {
		return x.Answer
	}
	return nil
}

// IsMismatched reports whether the answer names another request.
func (x *Exchange) IsMismatched() bool { return x.Answer != nil && x.Answer.Mismatched }

// Accepted reports whether a relay took the request.
func (x *Exchange) Accepted() bool { return x.Response() != nil && x.Answer.Accepted }

// IsUndecided reports whether the answer leaves open if any AMF acts on the request.
func (x *Exchange) IsUndecided() bool {
	if x.Answer == nil || x.Answer.Envelope == nil {
		return false
	}
	return x.Answer.Envelope.Outcome == decode.TimedOut || x.Answer.Envelope.Outcome == decode.TryAgain
}

// Copies is x and the same request to the same node through other links. It is
// nil for a node with one link.
func (x *Exchange) Copies() []*Exchange { return x.Round.byNode[x.Node()] }

// IsFirstCopy reports whether no other link brought the node the request before.
func (x *Exchange) IsFirstCopy() bool {
	copies := x.Copies()
	return copies == nil || copies[0] == x
}

// StopsNothing knows an F1 cancel that selects no warning (TS 38.473 §8.5.2.3).
func (x *Exchange) StopsNothing() bool {
	m := x.Request
	return m.Kind == decode.CancelRequest && m.Traits().Notifies && m.Lacks(decode.FieldNotification|decode.FieldCancelAll)
}

// Set is the exchanges of a capture, and the warnings that they are about.
type Set struct {
	Net *network.Network
	network.Limits
	// Warnings are in order of their first message.
	Warnings []*Warning
	// CancelAlls are the rounds that stop every warning.
	CancelAlls [network.Hops][]*Round
	// Orphans are the responses that answer no request in the capture.
	Orphans []*network.Message
	// NamelessStops are the answers that stopped a warning, though nothing says which.
	NamelessStops []*network.Message
	Relays        Relays

	exchanges lists.Slab[Exchange]
	// early has the request of each answer that a clock has put before it.
	early map[*network.Message]*network.Message
	// numbers has, by Ref, the exchange that a message belongs to.
	numbers []int32
	byKey   map[WarningKey]*Warning
	codes   map[WarningKey][]*Warning
	scratch network.Listing
	// newest has the last exchange of each link, and onLink all of those asked for.
	newest []*Exchange
	onLink map[*network.Link][]*Exchange
}

// Pair joins each request with its answer. That needs only the links.
func Pair(net *network.Network, limits network.Limits) *Set {
	set := &Set{Net: net, Limits: limits}
	set.pair()
	set.indexMessages()
	return set
}

// Group forms the rounds and joins the hops, once the nodes are known.
func (set *Set) Group() {
	if len(set.early) > 0 {
		set.Net.MoveBehind(set.early)
		set.indexMessages()
	}
	set.formRounds()
	set.Relays.index(set)
}

// All yields the exchanges in order of their requests.
func (set *Set) All() iter.Seq[*Exchange] { return set.exchanges.All() }

// Of is the exchange that a message begins, answers or follows from, or nil.
func (set *Set) Of(m *network.Message) *Exchange {
	if m == nil {
		return nil
	}
	return set.At(m.Ref)
}

// At is Of for a message's number, which may be 0.
func (set *Set) At(r network.Ref) *Exchange {
	if set.numbers[r] == 0 {
		return nil
	}
	return set.exchanges.At(set.numbers[r])
}

// Partner is a request's answer, or the request of an answer or indication, or nil.
func (set *Set) Partner(m *network.Message) *network.Message {
	x := set.Of(m)
	switch {
	case x == nil:
		return nil
	case x.Request == m:
		return x.Answer
	}
	return x.Request
}

// Between gives the exchanges of a link whose requests came between two times.
func (set *Set) Between(l *network.Link, from, to int64) []*Exchange {
	all, known := set.onLink[l]
	if !known {
		for x := set.newest[l.Number]; x != nil; x = x.previous {
			all = append(all, x)
		}
		slices.Reverse(all)
		lists.Put(&set.onLink, l, all)
	}
	all = all[sort.Search(len(all), func(i int) bool { return all[i].Request.At >= from }):]
	return all[:sort.Search(len(all), func(i int) bool { return all[i].Request.At > to })]
}

// Parallel gives the requests for the same that reach x's base station over its
// other links, of whichever protocol, at about the same time.
func (set *Set) Parallel(x *Exchange) (parallel []*Exchange) {
	if !x.Node().IsPooled() {
		return nil
	}
	for _, l := range x.Node().AllLinks() {
		if l == x.Request.Link {
			continue
		}
		for _, other := range lists.LastFew(set.Between(l, x.Request.At-set.Timeout, x.Request.At+set.Timeout)) {
			if other.Round.Kind == x.Round.Kind && (other.Round.Warning == x.Round.Warning || other.Round.All) {
				parallel = append(parallel, other)
			}
		}
	}
	return parallel
}

// OpenSince is the time from which an unanswered request's answer may have been
// missed. That of an earlier copy may be the one lost, and that copy have taken this one's.
func (set *Set) OpenSince(x *Exchange) int64 {
	m := x.Request
	for _, earlier := range lists.LastFew(set.Between(m.Link, m.At-set.Timeout, m.At)) {
		if earlier.Round.Kind == m.Kind && earlier.Round.Warning == x.Round.Warning && earlier.Answer != nil && earlier.Answer.Ref > m.Ref {
			return earlier.Request.Time
		}
	}
	return m.Time
}

package exchange

import (
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// earlyAnswers pairs the responses that only a clock's error puts before their request.
type earlyAnswers struct {
	// requests has that of each.
	requests map[*network.Message]*network.Message
	// waiting has the latest response without a request, and paired the latest exchange that took one.
	waiting map[earlyKey]*network.Message
	paired  map[earlyKey]*Exchange
}

type earlyKey struct {
	link *network.Link
	pairKey
}

func earlyKeyOf(m *network.Message) (earlyKey, bool) {
	key, readable := pairKeyOf(m)
	return earlyKey{m.Link, key}, readable
}

func (e *earlyAnswers) await(response *network.Message) {
	key, readable := earlyKeyOf(response)
	if readable {
		lists.Put(&e.waiting, key, response)
	}
}

// offer gives a request the response that came shortly before it.
func (e *earlyAnswers) offer(x *Exchange) {
	if len(e.waiting) == 0 {
		return
	}
	key, readable := earlyKeyOf(x.Request)
	m := e.waiting[key]
	if readable && m != nil && x.Request.At-m.At <= network.ClockError {
		delete(e.waiting, key)
		lists.Put(&e.paired, key, x)
		e.marry(x, m)
	}
}

// yieldTo lets a response that comes in good time take the place of an early one,
// which then was to a request that the tap missed.
func (e *earlyAnswers) yieldTo(m *network.Message, timeout int64) bool {
	key, readable := earlyKeyOf(m)
	x := e.paired[key]
	if !readable || x == nil || m.At-x.Request.At > min(timeout, network.Jitter) {
		return false
	}
	delete(e.paired, key)
	delete(e.requests, x.Answer)
	x.Answer = m
	return true
}

func (e *earlyAnswers) marry(x *Exchange, m *network.Message) {
	x.Answer = m
	lists.Put(&e.requests, m, x.Request)
}

// pairSteady pairs the responses that are far ahead of their requests in time: by
// the same offset as the link's last, or in a later frame of the same file.
func (e *earlyAnswers) pairSteady(orphans []unpaired, open []openRequests) {
	type candidate struct {
		x      *Exchange
		answer *network.Message
	}
	latest := map[*network.Link]candidate{}
	for _, o := range orphans {
		x := open[o.Link.Number].firstAfter(o.Message)
		if x == nil || e.requests[o.Message] != nil {
			continue
		}
		lead, before := x.Request.At-o.At, latest[o.Link]
		latest[o.Link] = candidate{x, o.Message}
		steady := before.x != nil && before.x != x && network.Distance(before.x.Request.At-before.answer.At, lead) <= network.Jitter
		if steady && before.x.Answer == nil {
			e.marry(before.x, before.answer)
		}
		stepped := o.File == x.Request.File && o.Frame > x.Request.Frame
		if steady || stepped || lead <= network.ClockError {
			e.marry(x, o.Message)
		}
	}
}

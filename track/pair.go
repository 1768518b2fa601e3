package track

import (
	"slices"
	"sort"

	"github.com/pwsdump/pwsdump/decode"
)

// pairKey is what a response has in common with its request.
type pairKey struct {
	kind       decode.Kind
	id, serial uint16 // on F1 and W1, id is the Transaction ID
	nid        decode.NID
}

func (m *message) pairKey() (key pairKey, ok bool) {
	if m.hop() == hopDU {
		return pairKey{kind: m.requestKind(), id: m.TransactionID}, m.Has(decode.FieldTransaction)
	}
	return pairKey{m.requestKind(), m.MessageID, m.Serial, m.NID}, m.Has(identity)
}

// openRequests is the unanswered requests of a link. Mostly there is one.
type openRequests struct {
	newest *message // open or not
	older  map[pairKey][]*message
}

func (o *openRequests) add(m *message) {
	if old := o.newest; old != nil && old.partner == nil {
		if key, ok := old.pairKey(); ok {
			appendTo(&o.older, key, old)
		}
	}
	o.newest = m
}

// take gives the oldest fitting request since a time, or else the latest: one
// that is long overdue has been sent again, and the answer is to the new one.
func (o *openRequests) take(key pairKey, since int64, epoch uint32) *message {
	var newest *message
	if n := o.newest; n != nil && n.partner == nil {
		if own, ok := n.pairKey(); ok && own == key {
			newest = n
		}
	}
	if len(o.older) == 0 {
		return newest
	}
	queue := o.older[key]
	at := sort.Search(len(queue), func(i int) bool { return queue[i].at >= since && queue[i].Epoch >= epoch })
	if at == len(queue) {
		if newest != nil || at == 0 {
			return newest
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

func marry(request, answer *message) { request.partner, answer.partner = answer, request }

// pair finds each request's answer.
func (a *analysis) pair() {
	var orphans, errors []*message
	for _, m := range a.messages {
		open := &m.link.open
		m.previous = open.newest
		switch {
		case m.isRequest():
			open.add(m)
		case m.Kind == decode.ErrorIndication:
			errors = append(errors, m)
		case m.isResponse():
			if key, ok := m.pairKey(); ok {
				if request := open.take(key, m.at-a.timeout, m.Epoch); request != nil {
					marry(request, m)
					continue
				}
			}
			orphans = append(orphans, m)
		}
	}
	early := a.pairEarly(orphans)
	for _, m := range errors {
		a.pairRefusal(m)
	}
	for _, m := range orphans {
		if m.partner == nil {
			a.pairMisfit(m)
		}
	}
	if len(early) > 0 {
		a.moveBehindRequests(early)
	}
}

// pairEarly pairs responses that only a clock's error puts before their request.
func (a *analysis) pairEarly(orphans []*message) (early map[*message]bool) {
	for _, m := range orphans {
		key, ok := m.pairKey()
		if !ok {
			continue
		}
		open := &m.link.open
		queue := open.older[key]
		queue = queue[sort.Search(len(queue), func(i int) bool { return queue[i].ref > m.ref }):]
		for _, request := range append(slices.Clip(queue[:min(len(queue), 4)]), open.newest) {
			if request == nil || request.partner != nil || request.ref < m.ref || request.at-m.at > clockStep {
				continue
			}
			if own, _ := request.pairKey(); own == key && (request.File != m.File || request.Frame <= m.Frame) {
				marry(request, m)
				put(&early, m, true)
				break
			}
		}
	}
	return early
}

func (a *analysis) moveBehindRequests(early map[*message]bool) {
	ordered := make([]*message, 0, len(a.messages))
	for _, m := range a.messages {
		if early[m] {
			continue
		}
		if ordered = append(ordered, m); m.isRequest() && early[m.partner] {
			m.partner.at = m.at
			ordered = append(ordered, m.partner)
		}
	}
	a.messages = ordered
	a.numberMessages()
}

// openAt lists, newest first, the recent requests of a kind that were awaiting
// an answer when m came.
func openAt(m *message, kind decode.Kind, since int64) (open []*message) {
	const lookBack = 256
	for r, n := m.previous, 0; r != nil && r.at >= since && n < lookBack; r, n = r.previous, n+1 {
		if r.Kind == kind && (r.partner == nil || r.partner.ref > m.ref && r.partner.ref > r.ref) {
			open = append(open, r)
		}
	}
	return open
}

// pairRefusal lets an Error Indication stand in for the response that never came.
func (a *analysis) pairRefusal(m *message) {
	d := &m.Diagnostics
	if !d.NamesWarning || d.Notice || m.goesDown() || d.About != decode.WriteRequest && d.About != decode.CancelRequest {
		return
	}
	var refused *message
	for _, r := range openAt(m, d.About, 0) {
		if r.partner != nil || m.hop() == hopDU && d.NamesTransaction && r.TransactionID != d.TransactionID {
			continue
		}
		// The oldest that is not overdue, unless the transaction tells.
		sameTransaction := func(r *message) bool { return m.Has(decode.FieldTransaction) && r.TransactionID == m.TransactionID }
		if refused == nil || r.at >= m.at-a.timeout && !sameTransaction(refused) {
			refused = r
		}
	}
	if refused != nil {
		marry(refused, m)
	}
}

// pairMisfit gives a response that fits no request to the only one open.
func (a *analysis) pairMisfit(m *message) {
	open := openAt(m, m.requestKind(), m.at-a.timeout)
	_, named := m.pairKey()
	// What could not be read cannot be said to differ.
	unreadable := slices.DeleteFunc(slices.Clone(open), func(r *message) bool {
		_, ok := r.pairKey()
		return r.partner != nil || ok && named
	})
	switch {
	case len(unreadable) > 0:
		marry(unreadable[len(unreadable)-1], m)
	case len(open) == 1 && open[0].partner == nil && open[0].watchedFor(a.timeout):
		// Unless the capture missed both this one's request and that one's answer.
		if !m.MissedFromReceiver(m.Time-a.timeout, m.Time) || !m.MissedFromSender(open[0].Time, open[0].Time+a.timeout) {
			marry(open[0], m)
			m.mismatched = true
		}
	}
}

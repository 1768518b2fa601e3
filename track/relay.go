package track

import (
	"math"
	"slices"
	"sort"
	"time"

	"github.com/pwsdump/pwsdump/decode"
)

// relays joins the hops. It is empty unless the capture has several.
type relays struct {
	multiHop bool
	// received has, in order, what shows that a node got a request: that, or a
	// response without one.
	received          map[receipt][]*message
	firstConfirmation map[hopKey]*message
	skews             map[filePair]skew
}

type receipt struct {
	node *node
	kind decode.Kind
	// name leaves out the NID, which F1 does not carry.
	name warningKey
	// any stands for the requests that name no warning, or all.
	any bool
}

type hopKey struct {
	warning *warning
	hop     hop
}

func (w *warning) name() warningKey { return warningKey{id: w.id, serial: w.serial} }

func (a *analysis) indexRelays() {
	present := 0
	for _, uppers := range a.uppers {
		present += min(len(uppers), 1)
	}
	if a.multiHop = present > 1; !a.multiHop {
		return
	}
	for _, m := range a.messages {
		if m.Kind > decode.CancelIndication {
			continue
		}
		w := a.warningOf(m)
		if key := (hopKey{w, m.hop()}); w != nil && m.requestKind() == decode.WriteRequest && !m.isRequest() && len(m.Cells) > 0 && a.firstConfirmation[key] == nil {
			put(&a.firstConfirmation, key, m)
		}
		if m.hop() == hopCBC || !m.isRequest() && m.partner != nil {
			continue
		}
		key := receipt{node: m.node(), kind: m.requestKind(), any: w == nil || m.isRequest() && m.round.all}
		if !key.any {
			key.name = w.name()
		}
		appendTo(&a.received, key, m)
	}
	a.findSkews()
}

// sameTap reports whether m and a link were recorded by one clock.
func sameTap(m *message, l *link) bool {
	from, to, _ := m.Association().Watched(m.Time)
	otherFrom, otherTo, ok := l.first.Association().Watched(m.Time)
	return ok && from == otherFrom && to == otherTo
}

// jitter is how far one tap may misorder the packets of two interfaces.
const jitter = int64(time.Second)

// firstFrom is the place of the first message at or after a time.
func firstFrom(messages []*message, at int64) int {
	return sort.Search(len(messages), func(i int) bool { return messages[i].at >= at })
}

// got reports whether a request reached a node on the hop below, or did not
// need to.
func (a *analysis) got(n *node, l *link, upper *message) bool {
	r := upper.round
	exact, vague := []*message(nil), a.received[receipt{node: n, kind: r.kind, any: true}]
	if r.warning != nil {
		exact = a.received[receipt{node: n, kind: r.kind, name: r.warning.name()}]
	}
	// With two clocks, when it came says nothing.
	if !sameTap(upper, l) && len(exact)+len(vague) > 0 {
		return true
	}
	from := r.first().at - jitter
	if at := firstFrom(vague, from); at < len(vague) && vague[at].at <= r.last().at+a.timeout {
		return true
	}
	at := firstFrom(exact, from)
	if at < len(exact) && (exact[at].at <= r.last().at+a.timeout || exact[at].at < r.nextOfKind()) {
		return true
	}
	return at > 0 && a.stillHolds(n, exact[at-1], upper)
}

// nextOfKind is when the same kind of request is next sent for the warning.
func (r *round) nextOfKind() int64 {
	rounds := r.warning.rounds[r.scope.hop]
	after := sort.Search(len(rounds), func(i int) bool { return rounds[i].first().ref > r.last().ref })
	for _, later := range rounds[after:] {
		if later.kind == r.kind {
			return later.first().at
		}
	}
	return math.MaxInt64
}

// stillHolds reports whether nothing has undone an earlier request at a node,
// so that upper is a mere repeat.
func (a *analysis) stillHolds(n *node, earlier, upper *message) bool {
	undoing := receipt{node: n, kind: decode.WriteRequest, name: upper.round.warning.name()}
	if upper.Kind == decode.WriteRequest {
		if undoing.kind = decode.CancelRequest; n.restarted > earlier.ref {
			return false
		}
	}
	between := func(messages []*message) bool {
		at := firstFrom(messages, earlier.at+1)
		return at < len(messages) && messages[at].at < upper.at
	}
	return !between(a.received[undoing]) && !between(a.received[receipt{node: n, kind: undoing.kind, any: true}])
}

// openLinks gives the links of a node on which the capture would have shown a
// request that follows from upper.
func (a *analysis) openLinks(n *node, upper *message) (open []*link) {
	at := upper.Time
	// A node that sets its link up just afterwards was not connected.
	if next, _ := slices.BinarySearch(n.setups, at); next < len(n.setups) && n.setups[next] <= at+a.window {
		return nil
	}
	for _, l := range lastFew(n.links) {
		association := l.first.Association()
		_, end, watched := association.Watched(at)
		late := l.first.at > at && l.first.Kind == decode.Setup
		if watched && end-at >= a.timeout && !late && l.until > at && !association.ClosedBy(at+a.timeout) {
			open = append(open, l)
		}
	}
	return open
}

// counterparts gives a warning's requests of one kind on the hop above m that
// m may stem from, nearest first, and whether they are near enough in time for
// more than their content to be compared.
func (a *analysis) counterparts(m *message, w *warning) (found []*message, near bool) {
	rounds := w.rounds[m.hop()-1]
	after := sort.Search(len(rounds), func(i int) bool { return rounds[i].first().at > m.at+a.timeout })
	var far []*message
	for _, r := range slices.Backward(lastFew(rounds[:after])) {
		upper := r.first()
		switch ahead := upper.at - m.at; {
		case r.kind != m.Kind || r.test:
		case m.at-r.last().at <= a.timeout && (ahead <= jitter || !sameTap(upper, m.link)):
			// The members of a pool may have been told different things.
			found = append(found, lastFew(r.requests)...)
		default:
			far = append(far, upper)
		}
	}
	if len(found) > 0 {
		return found, true
	}
	if first := w.firstWrite(m.hop() - 1); len(far) == 0 && first != nil && m.Kind == decode.WriteRequest {
		far = append(far, first)
	}
	// On one clock, an old request is no source: its successor was not captured.
	return slices.DeleteFunc(far, func(upper *message) bool { return sameTap(upper, m.link) }), false
}

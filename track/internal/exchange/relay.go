package exchange

import (
	"slices"
	"sort"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Jitter is how far one tap may misorder the packets of two interfaces.
const Jitter = int64(time.Second)

// Relays joins the hops. It is empty unless the capture has several.
type Relays struct {
	set *Set
	// received has, in order, what shows that a node got a request: that, or a
	// response without one.
	received map[receipt][]*network.Message
	// Skews are in order of their lower message.
	Skews []Skew
}

type receipt struct {
	node *network.Node
	kind decode.Kind
	// name leaves out the NID, which F1 does not carry.
	name WarningKey
	// any stands for the requests that name no warning, or all.
	any bool
}

func (rs *Relays) index(set *Set) {
	rs.set = set
	if !set.Net.HasRelays() {
		return
	}
	for _, m := range set.Net.Messages {
		x := set.Of(m)
		_, relayed := m.Hop().Above()
		if m.Kind > decode.CancelIndication || !relayed || !m.IsRequest() && x != nil {
			continue
		}
		w := set.WarningOf(m)
		key := receipt{node: m.Lower(), kind: m.RequestKind(), any: w == nil || x != nil && x.Round.All}
		if !key.any {
			key.name = w.WithoutNID()
		}
		lists.AppendTo(&rs.received, key, m)
	}
	rs.findSkews()
}

// FirstFrom is the place of the first message at or after a time.
func FirstFrom(messages []*network.Message, at int64) int {
	return sort.Search(len(messages), func(i int) bool { return messages[i].At >= at })
}

// Receipts gives what shows that a node got a round's request on the hop below:
// messages that name its warning, and those that may mean any.
func (rs *Relays) Receipts(n *network.Node, r *Round) (named, vague []*network.Message) {
	if r.Warning != nil {
		named = rs.received[receipt{node: n, kind: r.Kind, name: r.Warning.WithoutNID()}]
	}
	return named, rs.received[receipt{node: n, kind: r.Kind, any: true}]
}

// Reached reports whether a request came down a link of the hop below, or did
// not need to. The node last restarted at the given message.
func (rs *Relays) Reached(l *network.Link, upper *Exchange, restarted network.Ref) bool {
	r := upper.Round
	named, vague := rs.Receipts(l.Lower, r)
	// With two clocks, when it came says nothing.
	if !rs.set.Net.Sight.SameClock(upper.Request, l) && len(named)+len(vague) > 0 {
		return true
	}
	from, to := r.First().Request.At-Jitter, r.Last().Request.At+rs.set.Timeout
	at := FirstFrom(vague, from)
	if at < len(vague) && vague[at].At <= to {
		return true
	}
	at = FirstFrom(named, from)
	if at < len(named) && (named[at].At <= to || named[at].At < r.nextOfKind()) {
		return true
	}
	if at == 0 || r.Kind == decode.WriteRequest && restarted > named[at-1].Ref {
		return false
	}
	return !rs.undone(named[at-1], upper)
}

// undone reports whether a request of the opposite kind has reached a node since
// an earlier one. If not, upper is a mere repeat.
func (rs *Relays) undone(earlier *network.Message, upper *Exchange) bool {
	opposite := decode.WriteRequest
	if upper.Round.Kind == decode.WriteRequest {
		opposite = decode.CancelRequest
	}
	between := func(key receipt) bool {
		messages := rs.received[key]
		at := FirstFrom(messages, earlier.At+1)
		return at < len(messages) && messages[at].At < upper.Request.At
	}
	return between(receipt{node: earlier.Lower(), kind: opposite, name: upper.Round.Warning.WithoutNID()}) ||
		between(receipt{node: earlier.Lower(), kind: opposite, any: true})
}

// Sources gives a warning's requests on the hop above m that m may stem from,
// nearest first, and whether they are near enough in time for more than their
// content to be compared.
func (rs *Relays) Sources(m *network.Message, w *Warning) (found []*Exchange, near bool) {
	above, _ := m.Hop().Above()
	sameClock := func(x *Exchange) bool { return rs.set.Net.Sight.SameClock(x.Request, m.Link) }
	rounds := w.Rounds[above]
	after := sort.Search(len(rounds), func(i int) bool { return rounds[i].First().Request.At > m.At+rs.set.Timeout })
	var far []*Exchange
	for _, r := range slices.Backward(lists.LastFew(rounds[:after])) {
		ahead := r.First().Request.At - m.At
		switch {
		case r.Kind != m.Kind || r.Test:
		case m.At-r.Last().Request.At <= rs.set.Timeout && (ahead <= Jitter || !sameClock(r.First())):
			// The members of a pool may have been told different things.
			found = append(found, lists.LastFew(r.Exchanges)...)
		default:
			far = append(far, r.First())
		}
	}
	if len(found) > 0 {
		return found, true
	}
	first := w.FirstWrite(above)
	if len(far) == 0 && first != nil && m.Kind == decode.WriteRequest {
		far = append(far, rs.set.Of(first))
	}
	// On one clock, an old request is no source: its successor was not captured.
	return slices.DeleteFunc(far, sameClock), false
}

package network

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// tenancy is an association on which several nodes set themselves up: behind a
// concentrator, as the F1 instances of a shared DU (TS 38.401 annex B), or in a
// trace without addresses. Each has a link of its own.
type tenancy struct {
	links    []*Link // in order of their Setups
	messages []*Message
	byCell   map[decode.Cell]*Link
	// open has the requests that no response has taken yet, and pinned those
	// whose cells say whose they are.
	open   map[procedure][]*Message
	pinned map[*Message]bool
	served map[service]int64
}

// procedure is what the requests to all tenants, and their responses, share.
type procedure struct {
	kind                    decode.Kind
	id, serial, transaction uint16
}

type service struct {
	procedure
	link *Link
}

func procedureOf(m *Message) procedure {
	if m.Traits().PairBy == ByTransaction {
		return procedure{kind: m.RequestKind(), transaction: m.TransactionID}
	}
	return procedure{kind: m.RequestKind(), id: m.MessageID, serial: m.Serial}
}

// answerSpan is the longest that a tenant is taken to need for an answer.
const answerSpan = int64(time.Minute)

// untangle moves messages, which are on the link of the latest Setup, to that of
// their own node. Those that list its cells go first; the others take what is left.
func (t *tenancy) untangle() {
	var vague []*Message
	for _, m := range t.messages {
		own := t.tenantOf(m)
		switch {
		case m.Kind == decode.Setup:
			for _, id := range m.Cells {
				lists.Put(&t.byCell, id, m.Link)
			}
		case m.IsRequest():
			lists.AppendTo(&t.open, procedureOf(m), m)
			if own != nil && m.Link.Cells == Addressed {
				m.Link = own
				lists.Put(&t.pinned, m, true)
			}
		case own != nil:
			t.hear(m, own)
		case m.IsResponse():
			vague = append(vague, m)
		}
	}
	for _, m := range vague {
		t.answer(m, nil)
	}
	for _, m := range t.messages {
		if m.IsRequest() && !t.pinned[m] {
			m.Link = t.unserved(m)
		}
	}
	for _, l := range t.links {
		l.sample = 0
	}
	for _, m := range t.messages {
		m.Link.observe(m)
	}
}

func (t *tenancy) tenantOf(m *Message) *Link {
	if len(m.Cells) == 0 {
		return nil
	}
	for _, l := range slices.Backward(lists.LastFew(t.links)) {
		cells, ranged := l.id.Cells()
		if ranged && cells.Has(m.Cells[0]) {
			return l
		}
	}
	return t.byCell[m.Cells[0]]
}

// hear takes a message that is known to be a tenant's. One that speaks after
// another's Setup was not replaced by it.
func (t *tenancy) hear(m *Message, own *Link) {
	if own != m.Link {
		own.until = math.MaxInt64
		own.Shared, m.Link.Shared = true, true
	}
	m.Link = own
	if m.IsResponse() {
		t.answer(m, own)
	}
}

// answer gives a response, and the oldest request that it can answer, to one
// tenant. That is nil if the response does not show which.
func (t *tenancy) answer(m *Message, own *Link) {
	key := procedureOf(m)
	open := t.open[key]
	from := sort.Search(len(open), func(i int) bool { return open[i].At >= m.At-answerSpan })
	for i := from; i < len(open) && open[i].Ref < m.Ref; i++ {
		request := open[i]
		if t.pinned[request] && own != nil && request.Link != own {
			continue
		}
		if !t.pinned[request] {
			request.Link = cmp.Or(own, t.unserved(request))
		}
		m.Link = request.Link
		lists.Put(&t.pinned, request, true)
		lists.Put(&t.served, service{key, m.Link}, request.At)
		t.open[key] = slices.Delete(open, i, i+1)
		return
	}
}

// unserved is the latest tenant that has not yet got its copy of a request.
func (t *tenancy) unserved(request *Message) *Link {
	for _, l := range slices.Backward(lists.LastFew(t.links)) {
		at, served := t.served[service{procedureOf(request), l}]
		if l.first.Ref < request.Ref && l.until > request.At && (!served || Distance(at, request.At) > ClockError) {
			return l
		}
	}
	return request.Link
}

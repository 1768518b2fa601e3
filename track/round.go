package track

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/cbs"
)

// round is one request as it fans out on one hop: to many nodes, and through
// each MME or AMF of a pool.
type round struct {
	roundKey
	// reached is the scope, or lacking one SBc-AP's routing list.
	reached  *scope
	requests []*message
	// sibs has a bit for each SIB type that its warning gets about now.
	sibs *uint16
	// byNode is kept only for nodes with several links.
	byNode map[*node][]*message
	// taken is set once a finding has spoken for the round as a whole.
	taken  bool
	strays []*cell
	sought bool
}

type roundKey struct {
	kind    decode.Kind
	all     bool // cancel-all
	test    bool
	sib     uint8
	warning *warning // nil if the request does not name one
	scope   *scope
	link    *link // on F1 and W1, where each DU gets a request of its own
}

func (r *round) first() *message { return r.requests[0] }
func (r *round) last() *message  { return r.requests[len(r.requests)-1] }

// isProbe knows the Stop with which a CBC tests its link.
func (r *round) isProbe() bool {
	return r.kind == decode.CancelRequest && r.scope.hop == hopCBC && !r.all && r.warning != nil && r.warning.isProbe()
}

func (w *warning) isProbe() bool { return w.written == nil && !cbs.IsWarning(w.id) }

// copies is m and the same request to the same node through other links. It
// is nil for a node with one link.
func (m *message) copies() []*message { return m.round.byNode[m.node()] }

func (m *message) isFirstCopy() bool {
	copies := m.copies()
	return copies == nil || copies[0] == m
}

// roundBuilder groups requests into rounds.
type roundBuilder struct {
	*analysis
	latest map[roundKey]*round
	// keys saves the work on an area for a request whose bytes were seen before.
	keys map[*decode.Body]roundKey
	// aliases has the warnings that a DU was told another name for.
	aliases map[alias]*warning
	byText  map[textKey][]*warning
}

type alias struct {
	node *node
	name warningKey
}

type textKey struct {
	warningKey  // without the serial number
	text        string
	warningType uint16
}

func (a *analysis) formRounds() {
	b := roundBuilder{analysis: a, latest: map[roundKey]*round{}, keys: map[*decode.Body]roundKey{}}
	var before *message
	for _, m := range a.messages {
		switch {
		case m.isRequest():
			b.place(m, before)
			before = m
		case m.Kind == decode.WriteIndication || m.Kind == decode.CancelIndication:
			m.partner = a.requestOfIndication(m)
		}
		if (m.Kind == decode.CancelResponse || m.Kind == decode.CancelIndication) && len(m.Cells) > 0 {
			if w := a.warningOf(m); w != nil {
				w.stoppedSomething = true
			} else if m.partner == nil {
				a.namelessStops = append(a.namelessStops, m)
			}
		}
		if m.Kind <= decode.WriteIndication && m.request() == nil {
			if w := a.warningOf(m); w != nil && w.written == nil {
				w.written = m
			}
		}
	}
}

func (b *roundBuilder) place(m, before *message) {
	var r *round
	if before != nil && before.Body == m.Body && m.hop() != hopDU && m.Has(identity) {
		r = before.round
	} else {
		r = b.latest[b.keyOf(m)]
	}
	if r == nil || m.at-r.last().at > b.timeout || r.hasLink(m) {
		r = b.begin(m)
	}
	if n := m.node(); len(n.links) > 1 {
		appendTo(&r.byNode, n, m)
	}
	m.round, r.requests = r, appendDoubling(r.requests, m)
}

// hasLink reports whether m repeats the round's request on its own link.
func (r *round) hasLink(m *message) bool {
	const lookBack = 64
	first := r.first().ref
	for p, n := m.previous, 0; p != nil && p.ref >= first && n < lookBack; p, n = p.previous, n+1 {
		if p.round == r {
			return true
		}
	}
	return false
}

func (b *roundBuilder) keyOf(m *message) roundKey {
	key, seen := b.keys[m.Body]
	if !seen {
		key = roundKey{
			kind: m.Kind, all: m.Has(decode.FieldCancelAll), test: m.Has(decode.FieldTestFlag), sib: m.SIB,
			scope: b.scope(m, decode.FieldList, m.Cells, m.Areas),
		}
		if m.Has(identity) {
			key.warning = b.warning(m.warningKey())
		}
		if b.keys[m.Body] = key; m.Kind == decode.WriteRequest && key.warning != nil {
			b.noteContent(key.warning, m)
		}
	}
	// The response may say what a request that is cut short does not.
	if response := m.response(); key.warning == nil && response != nil && response.Has(identity) {
		key.warning = b.warning(response.warningKey())
	}
	if m.hop() != hopDU {
		return key
	}
	notified := alias{m.node(), warningKey{id: m.NotifiedID, serial: m.NotifiedSerial}}
	if key.link = m.link; !m.Has(decode.FieldNotification) || key.warning == nil {
		return key
	}
	if m.Kind == decode.CancelRequest && b.aliases[notified] != nil && key.warning.written == nil {
		key.warning = b.aliases[notified]
	} else if notified.name != key.warning.warningKey {
		put(&b.aliases, notified, key.warning)
	}
	return key
}

func (b *roundBuilder) begin(m *message) *round {
	r := &round{roundKey: b.keyOf(m)}
	if r.reached = r.scope; r.scope.everywhere() && !m.Lacks(decode.FieldRoute) {
		r.reached = b.scope(m, decode.FieldRoute, nil, m.Route)
	}
	b.latest[r.roundKey] = r
	if r.all && m.hop() == hopCBC {
		b.stopAlls = append(b.stopAlls, r)
	}
	w := r.warning
	if w == nil {
		return r
	}
	if w.rounds[m.hop()] = append(w.rounds[m.hop()], r); r.kind == decode.WriteRequest && w.written == nil {
		w.written = m
	}
	if m.SIB != 0 {
		// An ETWS warning comes as two requests, one for each SIB type.
		r.sibs = new(uint16)
		if p := m.previous; p != nil && p.round.warning == w && p.round.sibs != nil && m.at-p.at <= b.timeout {
			r.sibs = p.round.sibs
		}
		*r.sibs |= sibBit(m.SIB)
	}
	return r
}

func sibBit(sib uint8) uint16 { return 1 << min(sib, 15) }

func (b *roundBuilder) noteContent(w *warning, m *message) {
	const most = 8
	known := false
	for _, earlier := range w.contents {
		shared, different := m.Compare(earlier.Body)
		own, _ := m.Compare(m.Body)
		w.contested, known = w.contested || different != 0, known || different == 0 && shared == own && m.Text == earlier.Text
	}
	if known || len(w.contents) == most {
		return
	}
	w.contents = append(w.contents, m)
	// A lone primary notification on F1 is only half of its warning.
	if m.Has(decode.FieldText) && m.Text != "" || m.Has(decode.FieldWarningType) && m.Lacks(decode.FieldContents) && m.hop() != hopDU {
		key := textKey{warningKey{id: w.id, nid: w.nid}, m.Text, m.WarningType}
		if earlier := b.byText[key]; !slices.Contains(lastFew(earlier), w) {
			w.sameText = append(w.sameText, earlier[max(0, len(earlier)-most):]...)
			appendTo(&b.byText, key, w)
		}
	}
}

// requestOfIndication is the latest request that an SBc-AP indication can be
// about, preferably on its own link.
func (a *analysis) requestOfIndication(m *message) (found *message) {
	w := a.byKey[m.warningKey()]
	if w == nil || !m.Has(identity) {
		return nil
	}
	for _, r := range slices.Backward(lastFew(w.rounds[hopCBC])) {
		if r.kind != m.requestKind() {
			continue
		}
		for _, request := range lastFew(r.requests) {
			if request.node() == m.node() {
				return request
			}
		}
		if found == nil {
			found = r.first()
		}
	}
	return found
}

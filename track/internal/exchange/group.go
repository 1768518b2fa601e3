package exchange

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// grouper sorts requests into rounds and warnings.
type grouper struct {
	set    *Set
	latest map[roundKey]*Round
	// keys saves the work on an area for a request whose bytes were seen before.
	keys map[*decode.Body]roundKey
	// aliases has the warnings that a DU was told another name for.
	aliases map[alias]*Warning
	byText  map[textKey][]*Warning
	// private has the requests under each name that comes with a NID.
	private map[WarningKey][]*network.Message
	before  *Exchange
}

type alias struct {
	node *network.Node
	name WarningKey
}

type textKey struct {
	id          uint16
	nid         decode.NID
	text        string
	warningType uint16
}

func (set *Set) formRounds() {
	g := grouper{set: set, latest: map[roundKey]*Round{}, keys: map[*decode.Body]roundKey{}}
	g.findPrivate()
	var idleStops []*network.Message
	for _, m := range set.Net.Messages {
		if m.IsIndication() {
			set.tieIndication(m)
		}
		switch {
		case m.IsRequest():
			g.place(set.Of(m))
		case !m.IsResponse() && !m.IsIndication():
		case m.Kind == decode.StatusResponse:
			set.ensureWarningOf(m)
		case m.RequestKind() == decode.WriteRequest:
			set.noteConfirmation(m)
		case len(m.Cells) > 0:
			set.noteStop(m)
		case set.Of(m) == nil:
			idleStops = append(idleStops, m)
		}
	}
	// These have no place among the others, as nothing was on air.
	for _, m := range idleStops {
		set.ensureWarningOf(m)
	}
}

func (set *Set) ensureWarningOf(m *network.Message) *Warning {
	w := set.WarningOf(m)
	if w == nil && m.Has(network.Identity) {
		return set.ensureWarning(KeyOf(m))
	}
	return w
}

func (set *Set) noteConfirmation(m *network.Message) {
	set.ensureReplaced(m)
	w := set.ensureWarningOf(m)
	if w != nil && w.Written == nil && set.Of(m) == nil {
		w.Written = m
	}
	if w != nil && m.IsIndication() && len(m.Cells) > 0 {
		w.Indicated = true
	}
}

func (set *Set) noteStop(m *network.Message) {
	w := set.ensureWarningOf(m)
	if w != nil {
		w.StoppedSomething = true
	} else if set.Of(m) == nil {
		set.NamelessStops = append(set.NamelessStops, m)
	}
}

// tieIndication finds the latest request that an indication can be about,
// preferably one to its own relay.
func (set *Set) tieIndication(m *network.Message) {
	w := set.byKey[KeyOf(m)]
	if w == nil || !m.Has(network.Identity) {
		return
	}
	for _, r := range slices.Backward(lists.LastFew(w.Rounds[m.Hop()])) {
		if r.Kind != m.RequestKind() {
			continue
		}
		for _, x := range lists.LastFew(r.Exchanges) {
			if x.Node() == m.Lower() {
				set.numbers[m.Ref] = set.numbers[x.Request.Ref]
				return
			}
		}
		if set.numbers[m.Ref] == 0 {
			set.numbers[m.Ref] = set.numbers[r.First().Request.Ref]
		}
	}
}

func (g *grouper) place(x *Exchange) {
	m := x.Request
	var r *Round
	if g.before != nil && g.before.Request.Body == m.Body && m.Link.Cells != network.Addressed && m.Has(network.Identity) {
		r = g.before.Round
	} else {
		r = g.latest[g.keyOf(x)]
	}
	if r == nil || m.At-r.Last().Request.At > g.set.Timeout || x.repeats(r) {
		r = g.begin(x)
	}
	if len(x.Node().Links) > 1 {
		lists.AppendTo(&r.byNode, x.Node(), x)
	}
	r.Exchanges = lists.AppendDoubling(r.Exchanges, x)
	x.Round = r
	g.before = x
}

// repeats reports whether x's link has carried the round's request already.
func (x *Exchange) repeats(r *Round) bool {
	const lookBack = 64
	first := r.First().Request.Ref
	earlier := x.previous
	for range lookBack {
		if earlier == nil || earlier.Request.Ref < first {
			break
		}
		if earlier.Round == r {
			return true
		}
		earlier = earlier.previous
	}
	return false
}

func (g *grouper) keyOf(x *Exchange) roundKey {
	m := x.Request
	key, seen := g.keys[m.Body]
	if !seen {
		key = g.keyOfBody(m)
		g.keys[m.Body] = key
	}
	// The response may say what a request that is cut short does not.
	response := x.Response()
	if key.Warning == nil && response != nil && response.Has(network.Identity) {
		key.Warning = g.set.ensureWarning(KeyOf(response))
	}
	if m.Link.Cells == network.Addressed {
		key.link = m.Link
	}
	if m.Has(decode.FieldNotification) && key.Warning != nil {
		key.Warning = g.resolveAlias(m, key.Warning)
	}
	return key
}

func (g *grouper) keyOfBody(m *network.Message) roundKey {
	key := roundKey{
		Kind: m.Kind, All: m.Has(decode.FieldCancelAll), Test: m.Has(decode.FieldTestFlag), sib: m.SIB, channel: m.Channel,
		Scope: g.set.Net.Scope(m, decode.FieldList, m.Cells, m.Areas),
	}
	if !m.Has(network.Identity) {
		return key
	}
	key.Warning = g.set.ensureWarning(g.withNID(m))
	if m.Kind == decode.WriteRequest {
		g.noteContent(key.Warning, m)
	}
	return key
}

func (g *grouper) findPrivate() {
	if !g.set.Net.Has(network.DU) {
		return
	}
	for x := range g.set.All() {
		m := x.Request
		if m.NID != 0 {
			lists.AppendTo(&g.private, WarningKey{ID: m.MessageID, Serial: m.Serial}, m)
		}
	}
}

// withNID is the warning that a request names. A SIB has no NID, so it takes that
// of the nearest request above.
func (g *grouper) withNID(m *network.Message) WarningKey {
	key := KeyOf(m)
	above := g.private[key]
	if len(above) == 0 || !m.Link.CarriesSIBs {
		return key
	}
	at := min(FirstFrom(above, m.At), len(above)-1)
	if at > 0 && network.Distance(above[at-1].At, m.At) < network.Distance(above[at].At, m.At) {
		at--
	}
	key.NID = above[at].NID
	return key
}

// resolveAlias allows for a write whose Notification Information differs from
// its SIB: the DU knows the warning by the former.
func (g *grouper) resolveAlias(m *network.Message, named *Warning) *Warning {
	notified := alias{m.Lower(), WarningKey{m.NotifiedID, m.NotifiedSerial, named.NID}}
	meant := g.aliases[notified]
	if m.Kind == decode.CancelRequest && meant != nil && named.Written == nil {
		return meant
	}
	if notified.name != named.WarningKey {
		lists.Put(&g.aliases, notified, named)
	}
	return named
}

func (g *grouper) begin(x *Exchange) *Round {
	m := x.Request
	r := &Round{roundKey: g.keyOf(x)}
	if g.before != nil { // one area has about as many nodes as the last
		const most = 64
		r.Exchanges = make([]*Exchange, 0, min(len(g.before.Round.Exchanges), most))
	}
	r.Reached = r.Scope
	if r.Scope.Everywhere() && !m.Lacks(decode.FieldRoute) {
		r.Reached = g.set.Net.Scope(m, decode.FieldRoute, nil, m.Route)
	}
	g.latest[r.roundKey] = r
	if r.All {
		g.set.CancelAlls[m.Hop()] = append(g.set.CancelAlls[m.Hop()], r)
	}
	w := r.Warning
	if w == nil || r.Kind == decode.StatusRequest { // which changes nothing
		return r
	}
	w.Rounds[m.Hop()] = append(w.Rounds[m.Hop()], r)
	if r.Kind == decode.WriteRequest && w.Written == nil {
		w.Written = m
	}
	if m.SIB != 0 {
		r.SIBs = g.sibsBefore(x, w)
		*r.SIBs |= SIBOf(m)
	}
	return r
}

// sibsBefore joins the two requests of an ETWS warning, one for each type of SIB.
func (g *grouper) sibsBefore(x *Exchange, w *Warning) *SIBSet {
	p := x.previous
	if p != nil && p.Round.Warning == w && p.Round.SIBs != nil && x.Request.At-p.Request.At <= g.set.Timeout {
		return p.Round.SIBs
	}
	return new(SIBSet)
}

func (g *grouper) noteContent(w *Warning, m *network.Message) {
	const most = 8
	own, _ := m.Compare(m.Body)
	known := false
	for _, earlier := range w.Contents {
		shared, different := m.Compare(earlier.Body)
		w.Contested = w.Contested || different != 0
		known = known || different == 0 && shared == own && m.Text == earlier.Text
	}
	if known || len(w.Contents) == most {
		return
	}
	w.Contents = append(w.Contents, m)
	hasText := m.Has(decode.FieldText) && m.Text != ""
	// In a SIB, a lone primary notification is only half of its warning.
	primaryAlone := m.HasTypeAlone() && !m.Link.CarriesSIBs && !m.Link.SplitsETWS
	if !hasText && !primaryAlone {
		return
	}
	key := textKey{w.ID, w.NID, m.Text, m.WarningType}
	earlier := g.byText[key]
	if !slices.Contains(lists.LastFew(earlier), w) {
		w.SameText = append(w.SameText, earlier[max(0, len(earlier)-most):]...)
		lists.AppendTo(&g.byText, key, w)
	}
}

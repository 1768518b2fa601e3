package network

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// On HTTP, a capture can show one request several times: on both legs of a proxy
// (TS 29.500 §6.10), before and after an address is translated, and again after a
// redirection. One of them counts. The others keep their rows among the messages,
// and are set aside from the analysis.

// Aside is why a message does not count.
type Aside uint8

// The causes.
const (
	Counts Aside = iota
	// OtherLeg is a message that the capture also shows nearer to the AMF.
	OtherLeg
	// SentAgain is a try that was not processed, and its answer.
	SentAgain
	// NoAnswer is the reset of a stream.
	NoAnswer
)

func (a Aside) String() string { return [...]string{"", "other-leg", "sent-again", "no-answer"}[a] }

func (m *Message) setAside(why Aside) {
	if m != nil && m.Aside == Counts {
		m.Kind, m.Aside = decode.Other, why
	}
}

// call is one HTTP request with its answer, or an answer alone.
type call struct {
	request, answer *Message
	// upper and lower are the same request on the legs nearer to the CBCF and to the AMF.
	upper, lower *call
}

// roadKey tells the links apart that one association can hide.
type roadKey struct {
	association  *capture.Association
	upper, lower netip.Addr
	server       string
}

// road is the true ends of a link over HTTP.
type road struct {
	upperEnd, lowerEnd netip.AddrPort
	first              *Message
	link               *Link
}

const (
	// How far the legs of a request, and a try and the next, can lie apart.
	legSpread   = int64(10 * time.Second)
	retrySpread = int64(time.Minute)
	// Address translation takes no longer.
	translationSpread = int64(2 * time.Millisecond)
)

// findRoads sets aside what does not count, and says for each message over HTTP
// between whom it really runs.
func findRoads(messages []*Message) map[*Message]*road {
	calls := pairCalls(messages)
	if len(calls) == 0 {
		return nil
	}
	alike := map[contentKey][]*call{}
	for _, c := range calls {
		if c.request != nil {
			key := contentOf(c.request)
			c.findLeg(lists.LastFew(alike[key]))
			alike[key] = append(alike[key], c)
		}
	}
	for _, same := range alike {
		setAsideRepeats(same)
	}
	return layRoads(calls)
}

// linkOver gives the link of a road.
func (net *Network) linkOver(r *road) *Link {
	if r.link == nil {
		r.link = net.newLink(r.first)
		r.link.UpperEnd, r.link.LowerEnd, r.link.oriented = r.upperEnd, r.lowerEnd, true
	}
	return r.link
}

func pairCalls(messages []*Message) (calls []*call) {
	type streamKey struct {
		client, server netip.AddrPort
		stream         uint32
	}
	var byExchange map[uint32]*call
	var alone map[streamKey]*call
	for _, m := range messages {
		c := byExchange[m.Envelope.Exchange]
		key := streamKey{m.Dst(), m.Src(), m.Envelope.Stream}
		if c == nil && m.Envelope.IsRequest {
			// By another tap's clock, its answer may have come first.
			key.client, key.server = key.server, key.client
			c = alone[key]
			delete(alone, key)
		}
		if c == nil {
			c = &call{}
			calls = append(calls, c)
		}
		switch {
		case m.Envelope.IsRequest && c.answer != nil:
			c.request, c.answer.Envelope.Exchange = m, m.Envelope.Exchange
		case m.Envelope.IsRequest:
			c.request = m
		default:
			c.answer = m
		}
		if m.Envelope.Exchange != 0 {
			lists.Put(&byExchange, m.Envelope.Exchange, c)
		} else {
			lists.Put(&alone, key, c)
		}
	}
	return calls
}

type contentKey struct {
	kind       decode.Kind
	class, pdu string
}

func contentOf(m *Message) contentKey {
	return contentKey{m.Kind, m.Envelope.Class, string(m.Payload())}
}

// findLeg joins a call with the one that it passes on, or that passes it on.
func (c *call) findLeg(earlier []*call) {
	var before *call
	for _, other := range earlier {
		// A proxy that tries a second server passes one request on twice.
		if passesOn(other, c) && (before == nil || before.next() != nil) {
			before = other
		}
	}
	if before != nil {
		before.goesOnAs(c)
		return
	}
	// Clocks differ between taps.
	for _, other := range earlier {
		if other.previous() == nil && other.request.File != c.request.File && passesOn(c, other) {
			c.goesOnAs(other)
			return
		}
	}
}

func (c *call) next() *call {
	if c.request.Kind.IsDownward() {
		return c.lower
	}
	return c.upper
}

func (c *call) previous() *call {
	if c.request.Kind.IsDownward() {
		return c.upper
	}
	return c.lower
}

func (c *call) goesOnAs(next *call) {
	if c.request.Kind.IsDownward() {
		c.lower, next.upper = next, c
	} else {
		c.upper, next.lower = next, c
	}
}

// passesOn reports whether a request is what a proxy or an address translation
// made of another with the same content.
func passesOn(from, to *call) bool {
	a, b := from.request, to.request
	apart := Distance(a.At, b.At)
	answeredBefore := from.answer != nil && from.answer.At < b.At && a.File == b.File
	if apart > legSpread || answeredBefore || from.leadsTo(to) || a.Src() == b.Src() && a.Dst() == b.Dst() {
		return false
	}
	oneHost := a.Src().Addr() == a.Dst().Addr()
	switch {
	case a.Dst().Addr() == b.Src().Addr() && !oneHost:
		return true
	case a.Envelope.ViaProxy && !b.Envelope.ViaProxy:
		// A proxy may send from another address than it listens on.
		return a.Dst() != b.Dst() && (oneHost || a.Src().Addr() != b.Src().Addr())
	}
	answeredWithin := from.answer != nil && to.answer != nil && to.answer.At <= from.answer.At && from.answer.At-to.answer.At <= translationSpread
	return apart <= translationSpread && answeredWithin && a.Envelope.Stream == b.Envelope.Stream &&
		(a.Src() == b.Src() || a.Src().Port() == b.Src().Port() && a.Src().Addr() != b.Src().Addr())
}

// leadsTo reports whether two calls are legs of one request already.
func (c *call) leadsTo(other *call) bool { return c.lowest() == other.lowest() }

func (c *call) lowest() *call {
	for c.lower != nil {
		c = c.lower
	}
	return c
}

func (c *call) outcome() decode.Outcome {
	if c.answer == nil {
		return decode.Unread
	}
	return c.answer.Envelope.Outcome
}

// setAsideRepeats takes the calls with one content, in order.
func setAsideRepeats(same []*call) {
	for _, c := range same {
		lowest := c.lowest()
		if c != lowest && lowest.answer == nil && c.outcome() == decode.Done {
			// The tap missed on one leg what the other shows.
			lowest.answer, c.answer = c.answer, nil
			lowest.answer.Envelope.Exchange = lowest.request.Envelope.Exchange
		}
	}
	var later *call
	for _, c := range slices.Backward(same) {
		why := Counts
		switch {
		case c.lower != nil:
			why = OtherLeg
		case c.outcome() == decode.TryAgain && later != nil && later.request.At-c.request.At <= retrySpread:
			why = SentAgain
		case c.outcome() == decode.Abandoned:
			c.answer.setAside(NoAnswer)
		}
		if why != Counts {
			c.request.setAside(why)
			c.answer.setAside(why)
		}
		if why != OtherLeg {
			later = c
		}
	}
}

// ends are those of the call's own connection.
func (c *call) ends() (upper, lower netip.AddrPort) {
	m := cmp.Or(c.request, c.answer)
	if m.Body.Kind.IsDownward() {
		return m.Src(), m.Dst()
	}
	return m.Dst(), m.Src()
}

func layRoads(calls []*call) map[*Message]*road {
	targets := soleTargets(calls)
	roads, byMessage := map[roadKey]*road{}, map[*Message]*road{}
	for _, c := range calls {
		lowest := c.lowest()
		top := lowest
		for top.upper != nil {
			top = top.upper
		}
		first := cmp.Or(lowest.request, lowest.answer)
		upper, _ := top.ends()
		_, lower := lowest.ends()
		// Behind a proxy, the AMF speaks only where the proxy passes its words on.
		server, target := lowest.server()
		target = cmp.Or(target, targets[first.Association()])
		unanswered := first.Body.Kind.IsDownward() && (lowest.answer == nil || lowest.answer.Envelope.FromProxy || lowest.outcome() == decode.Abandoned)
		if target.IsValid() && !unanswered {
			lower = netip.AddrPortFrom(target, lower.Port())
		}
		key := roadKey{first.Association(), upper.Addr(), lower.Addr(), server}
		if roads[key] == nil {
			roads[key] = &road{upperEnd: upper, lowerEnd: lower, first: first}
		}
		byMessage[c.request], byMessage[c.answer] = roads[key], roads[key]
	}
	return byMessage
}

// server is the AMF behind a proxy, by address or else by name, if the call tells.
func (c *call) server() (name string, address netip.Addr) {
	if c.request == nil || !c.request.Body.Kind.IsDownward() {
		return "", netip.Addr{}
	}
	name = c.request.Envelope.Server
	if c.answer != nil {
		name = cmp.Or(name, c.answer.Envelope.Server)
	}
	address, err := netip.ParseAddr(name)
	if err != nil {
		return name, netip.Addr{}
	}
	return "", address
}

// soleTargets finds the proxies behind which a CBCF only ever asks for one address.
// Notifications name no sender, and headers may not be in the capture.
func soleTargets(calls []*call) map[*capture.Association]netip.Addr {
	targets := map[*capture.Association]netip.Addr{}
	for _, c := range calls {
		name, address := c.server()
		if c.lower != nil || name == "" && !address.IsValid() {
			continue
		}
		association := c.request.Association()
		if known, seen := targets[association]; seen && known != address {
			address = netip.Addr{}
		}
		targets[association] = address
	}
	return targets
}

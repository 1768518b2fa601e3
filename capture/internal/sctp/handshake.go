package sctp

import (
	"encoding/binary"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/link"
)

// attempt is a handshake under way. An INIT and its INIT ACK change nothing
// until their tags are used (RFC 9260 §5.2.2), so they are kept apart from the
// associations, in a table of fixed size that a port scan cannot fill.
type attempt struct {
	key    link.Key // from the client
	first  link.Mark
	latest int64
	knocks int      // INITs since the last answer
	offers [3]offer // the latest first
}

// offer is what an INIT and its INIT ACK say. A tag is 0 if it was not seen.
type offer struct {
	clientTag, clientTSN uint32
	serverTag, serverTSN uint32
	initSeen             bool
}

const (
	attemptBits = 14
	// handshakePatience is a little over RTO.Max, the longest wait between INITs.
	handshakePatience = int64(65 * time.Second)
	// Copies of a packet from several ports lie closer than this.
	mirrorSpread    = int64(50 * time.Millisecond)
	unansweredInits = 3
	initSize        = 20
)

type attempts []attempt

// find returns the attempt of the client that sends on e, or nil.
func (all attempts) find(e link.Ends, now int64) *attempt {
	if all == nil {
		return nil
	}
	key := e.Key()
	a := &all[key.Hash()>>(64-attemptBits)]
	if a.key != key || a.latest == 0 || now-a.latest > handshakePatience {
		return nil
	}
	return a
}

// begin returns the same, or a new one.
func (all *attempts) begin(e link.Ends, at *link.Stamp) *attempt {
	if a := all.find(e, at.Time); a != nil {
		return a
	}
	if *all == nil {
		*all = make(attempts, 1<<attemptBits)
	}
	key := e.Key()
	a := &(*all)[key.Hash()>>(64-attemptBits)]
	*a = attempt{key: key, first: at.Mark()}
	return a
}

func (a *attempt) add(o offer) {
	if o != a.offers[0] {
		copy(a.offers[1:], a.offers[:])
		a.offers[0] = o
	}
}

// offering returns the latest offer that has this tag for one end, or nil.
func (a *attempt) offering(tag uint32, client bool) *offer {
	for i := 0; a != nil && tag != 0 && i < len(a.offers); i++ {
		o := &a.offers[i]
		if client && o.clientTag == tag || !client && o.serverTag == tag {
			return o
		}
	}
	return nil
}

func (r *Reader) init(p *inbound, chunk []byte) {
	if len(chunk) < initSize {
		return
	}
	a := r.attempts.begin(p.ends(), &p.Stamp)
	a.add(offer{clientTag: binary.BigEndian.Uint32(chunk[4:]), clientTSN: binary.BigEndian.Uint32(chunk[16:]), initSeen: true})
	if p.Time-a.latest > mirrorSpread {
		a.knocks++
	}
	a.latest = p.Time
	if a.knocks >= unansweredInits {
		r.refuse(p, p.ends(), a)
	}
}

func (r *Reader) initAck(p *inbound, chunk []byte) {
	if len(chunk) < initSize {
		return
	}
	a := r.attempts.begin(p.ends().Reversed(), &p.Stamp)
	o := offer{clientTag: p.key.tag()}
	init := a.offering(o.clientTag, true)
	if init != nil {
		o = *init
	}
	o.serverTag, o.serverTSN = binary.BigEndian.Uint32(chunk[4:]), binary.BigEndian.Uint32(chunk[16:])
	if a.offers[0].serverTag == 0 && a.offers[0].clientTag == o.clientTag {
		a.offers[0] = o
	}
	a.add(o)
	a.knocks, a.latest = 0, p.Time
	p.way = nil // it belongs to the association to come
}

// refused takes an ABORT for the answer to a client's INIT, if it is one.
func (r *Reader) refused(p *inbound, client link.Ends) bool {
	a := r.attempts.find(client, p.Time)
	if a.offering(p.key.tag(), true) == nil {
		return false
	}
	r.refuse(p, client, a)
	return true
}

// refuse notes that a client's handshake came to nothing.
func (r *Reader) refuse(p *inbound, client link.Ends, a *attempt) {
	previous, reverse := r.flows.around(client, p.Datagram)
	switch {
	case previous != nil:
		previous.Association().Refuse(previous.Side(), a.first, &p.Stamp)
	case reverse != nil:
		reverse.Association().Refuse(1-reverse.Side(), a.first, &p.Stamp)
	case r.protocolOnPort(p.key) != nil && r.flows.admits(p):
		way := r.add(client, 0, p.Datagram)
		way.Association().Refuse(way.Side(), a.first, &p.Stamp)
		way.Visit(&p.Stamp)
		way.Association().Restart()
	}
}

// cookieEcho lets a stack that always picks the same tags start afresh. In
// another tap's file, or soon after the first, the same handshake is a copy.
func (r *Reader) cookieEcho(p *inbound) {
	if p.way == nil || p.way.SeenElsewhere(p.Watch) || !p.way.Current() {
		return
	}
	a := r.attempts.find(p.ends(), p.Time)
	if a.offering(p.key.tag(), false) == nil {
		return
	}
	association := p.way.Association()
	if association.Down() || p.Time-association.UpSince() > handshakePatience {
		p.way = nil
	}
}

// handshake is an attempt, and the offer that the packet at hand takes up.
type handshake struct {
	attempt    *attempt
	offer      offer
	fromClient bool
}

// handshakeOf finds what a packet with a new tag completes, if anything.
func (r *Reader) handshakeOf(p *inbound, chunkType byte) (h handshake, ok bool) {
	tag := p.key.tag()
	asClient, asServer := r.attempts.find(p.ends(), p.Time), r.attempts.find(p.ends().Reversed(), p.Time)
	if o := asClient.offering(tag, false); o != nil {
		return handshake{asClient, *o, true}, true
	}
	if o := asServer.offering(tag, true); o != nil {
		return handshake{asServer, *o, false}, true
	}
	switch {
	case chunkType == chunkCookieEcho && asClient != nil && asClient.offers[0].serverTag == 0:
		return handshake{asClient, asClient.offers[0], true}, true
	case chunkType == chunkCookieEcho:
		return handshake{fromClient: true}, true
	case chunkType == chunkCookieAck:
		reverse := r.flows.on(p.ends().Reversed(), p.Datagram)
		echoed := reverse != nil && !reverse.Association().Down() && p.Time-reverse.Association().UpSince() < handshakePatience
		return handshake{}, !echoed
	}
	return handshake{}, false
}

// spend makes sure that a handshake is taken up only once.
func (h *handshake) spend() {
	if h.attempt == nil {
		return
	}
	h.attempt.knocks = 0
	for i, o := range h.attempt.offers {
		if o.clientTag == h.offer.clientTag {
			h.attempt.offers[i] = offer{}
		}
	}
	if h.attempt.offers == [3]offer{} {
		h.attempt.latest = 0
	}
}

// establish starts both directions of a new association or epoch.
func (r *Reader) establish(p *inbound, h *handshake) {
	e, o := p.ends(), h.offer
	previous, reverse := r.flows.around(e, p.Datagram)
	if previous != nil {
		previous.Association().Restart()
	} else if reverse != nil {
		reverse.Association().Restart()
	}
	p.way = r.add(e, p.key.tag(), p.Datagram)
	p.way.genuine, p.way.trusted = true, true

	var back *direction
	backTag := o.serverTag
	if h.fromClient {
		backTag = o.clientTag
	}
	if backTag != 0 {
		back = r.flows.start(e.Reversed(), backTag, nil, p.way, p.Datagram)
		back.genuine, back.trusted = true, true
	}
	client, server, by := p.way, back, p.way.Side()
	if !h.fromClient {
		client, server, by = back, p.way, 1-by
	}
	if client != nil && o.initSeen {
		client.Expect(o.clientTSN, p.Time)
	}
	if server != nil && o.serverTag != 0 {
		server.Expect(o.serverTSN, p.Time)
	}
	first := p.Mark()
	if h.attempt != nil {
		first = h.attempt.first
	}
	p.way.Association().Establish(by, first, &p.Stamp)
}

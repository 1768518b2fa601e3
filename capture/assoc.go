package capture

import (
	"net/netip"
	"slices"
	"sync/atomic"
)

// Origin says where and when a PDU was seen.
type Origin struct {
	Time int64
	// Frame is the number that Wireshark shows for the packet that completes it.
	Frame uint32
	File  int32
	// Epoch counts the restarts of the association before it.
	Epoch uint32

	tsn  uint32 // of the first chunk; without SCTP, the frame
	path *path
}

// Src is the sender. It is not valid if the capture has no addresses.
func (o *Origin) Src() netip.AddrPort { return o.path.src }

// Dst is the receiver.
func (o *Origin) Dst() netip.AddrPort { return o.path.dst }

// Association is the link that carried the PDU. It is final once Read returns:
// until then, a later packet can show that two of them are one.
func (o *Origin) Association() *Association { return o.path.direction.association() }

// SentAfter reports whether one sender demonstrably sent o after other,
// whatever their times say.
func (o *Origin) SentAfter(other *Origin) bool {
	return o.path.direction == other.path.direction && o.File == other.File &&
		o.Frame >= other.Frame && int32(o.tsn-other.tsn) > 0
}

// MissedFromSender reports whether the capture lacks packets that the PDU's
// sender sent on this association between two times.
func (o *Origin) MissedFromSender(from, to int64) bool {
	return o.Association().missed(o.path.direction.side, from, to)
}

// MissedFromReceiver is the same for the other direction.
func (o *Origin) MissedFromReceiver(from, to int64) bool {
	return o.Association().missed(1-o.path.direction.side, from, to)
}

// Association is the link between two SCTP endpoints, over all its paths and
// across restarts on the same ports.
type Association struct {
	sides   [2]*direction
	watches []*watch
	epoch   uint32
	closed  int64
	// unheard tracks a direction of which only acknowledgements were captured.
	unheard *tsnSet
	stated  *statements
}

// Watched gives the stretch of time around t for which a capture was recording
// this association. If none was, ok is false.
func (a *Association) Watched(t int64) (from, to int64, ok bool) {
	all := span{from: t, to: t}
	// Files that overlap carry on for each other.
	extend := func(part *watch) {
		if w := part.whole(); w.from <= all.to && all.from <= w.to {
			all = span{min(all.from, w.from), max(all.to, w.to), true}
		}
	}
	for i, part := range a.watches {
		extend(part)
		extend(a.watches[len(a.watches)-1-i])
	}
	return all.from, all.to, all.set
}

// ClosedBy reports whether the association was shut down or aborted by time t,
// and never came back.
func (a *Association) ClosedBy(t int64) bool {
	closed := a.closedAt()
	return closed != 0 && closed <= t
}

func (a *Association) watchedBy(w *watch) {
	for _, known := range slices.Backward(a.watches) {
		if known == w || known.whole() == w.whole() {
			return
		}
	}
	// The newer part stands for the whole from here on.
	if last := len(a.watches) - 1; last >= 0 && w.follow(a.watches[last], sharedPause) {
		a.watches[last] = w
		return
	}
	a.watches = append(a.watches, w)
}

// direction is one way of one epoch of an association.
type direction struct {
	// What each packet touches comes first, to share cache lines.
	key      tagKey
	between  addresses // of path
	watch    *watch
	protocol *binding
	lastSeen int64
	lastAck  uint32
	epoch    uint32
	side     uint8
	bare     bool // not carried by SCTP
	kept     bool
	tsns     tsnSet

	path    *path // the latest used
	others  []*path
	first   path
	older   *direction // before a restart
	sameTag *direction // of another association, by chance

	member atomic.Pointer[Association] // also read by the goroutine that handles PDUs
}

func (d *direction) association() *Association { return d.member.Load() }

func (d *direction) use(p *path) { d.path, d.between = p, addresses{p.src.Addr(), p.dst.Addr()} }

// reverse is the other direction, if any was seen.
func (d *direction) reverse() *direction { return d.association().sides[1-d.side] }

// ends is a sender and a receiver.
type ends struct{ src, dst netip.AddrPort }

func (e ends) reversed() ends { return ends{e.dst, e.src} }

type path struct {
	ends
	direction *direction
}

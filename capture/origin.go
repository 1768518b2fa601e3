package capture

import (
	"net/netip"
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/internal/history"
)

// Origin says where and when a PDU was seen.
type Origin struct {
	Time int64
	// Frame is the number that Wireshark shows for the packet that completes it.
	Frame uint32
	File  int32
	// Epoch counts the restarts of the association before it.
	Epoch uint32

	sequence uint32 // see pdu.PDU
	path     *link.Path
}

// Src is the sender. It is not valid if the capture has no addresses.
func (o *Origin) Src() netip.AddrPort { return o.path.Src }

// Dst is the receiver.
func (o *Origin) Dst() netip.AddrPort { return o.path.Dst }

// Association is the link that carried the PDU. It is final once Read returns:
// until then, a later packet can show that two of them are one.
func (o *Origin) Association() *Association { return (*Association)(o.inner()) }

func (o *Origin) inner() *link.Association { return o.path.Direction.Association() }

// Side is the sender, as an index into the Ends and Ways of the link's history.
func (o *Origin) Side() int { return int(o.path.Direction.Side()) }

// SentAfter reports whether one sender demonstrably sent o after other,
// whatever their times say.
func (o *Origin) SentAfter(other *Origin) bool {
	return o.path.Direction == other.path.Direction && o.File == other.File &&
		o.Frame >= other.Frame && int32(o.sequence-other.sequence) > 0
}

// MissedFromSender reports whether the capture lacks packets that the PDU's
// sender sent on this association between two times.
func (o *Origin) MissedFromSender(from, to int64) bool {
	return o.Association().missed(o.Side(), from, to)
}

// MissedFromReceiver is the same for the other direction.
func (o *Origin) MissedFromReceiver(from, to int64) bool {
	return o.Association().missed(1-o.Side(), from, to)
}

// Association is the link between two endpoints, over all its paths and across
// restarts on the same ports.
type Association link.Association

func (a *Association) inner() *link.Association { return (*link.Association)(a) }

// Watched gives the stretch of time around t for which a capture was recording
// this association. If none was, ok is false.
func (a *Association) Watched(t int64) (from, to int64, ok bool) {
	span := a.inner().Watched(t)
	return span.From, span.To, span.Set
}

// History tells when the link was up and seen. It is built anew by each call,
// and only once Read has returned.
func (a *Association) History() *history.Link { return a.inner().History() }

// Eventful is that of its History, which for most links need not be built.
func (a *Association) Eventful() bool { return !a.inner().Uneventful() && a.History().Eventful() }

// ClosedBy reports whether the association was down by time t,
// and never came back.
func (a *Association) ClosedBy(t int64) bool {
	outages := a.History().Outages
	if len(outages) == 0 {
		return false
	}
	last := outages[len(outages)-1]
	return last.To == history.Never && last.From <= t
}

func (a *Association) missed(side int, from, to int64) bool {
	way := a.History().Ways[side]
	return way.Blind || slices.ContainsFunc(way.Gaps, func(g history.Gap) bool {
		return g.Kind != history.Seam && g.From <= to && from <= g.To
	})
}

package network

import (
	"cmp"
	"net/netip"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/history"
)

// Link is an association for as long as one node is at its lower end.
// Requests go from the upper end to the lower.
type Link struct {
	*Traits
	Upper, Lower       *Node
	UpperEnd, LowerEnd netip.AddrPort
	// Number is its place in Network.Links.
	Number int32
	// Shared is set if other nodes use the same association.
	Shared bool

	oriented    bool
	first, last *Message
	history     *history.Link
	until       int64 // when another node took its place

	// What identifies the lower end.
	id     decode.Node
	sample decode.Cell // the first that it reported

	firstRequest *Message
	// While messages are being connected: the latest request, and Setup or update.
	latestRequest, latestSetup *Message
}

// History is what the capture shows of its association.
func (l *Link) History() *history.Link {
	if l.history == nil {
		l.history = l.first.Association().History()
	}
	return l.history
}

// IsEventful reports whether it was ever down, or the tap missed any of it. Most
// links are not, and so need not keep their history.
func (l *Link) IsEventful() bool {
	if l.history == nil {
		return l.first.Association().Eventful()
	}
	return l.history.Eventful()
}

// setUpAt is the time of the Setup with which it begins, or 0.
func (l *Link) setUpAt() int64 {
	if l.first.Kind == decode.Setup {
		return l.first.Time
	}
	return 0
}

// lowerID is the ID that a message gives the lower end of its link. To a relay,
// a node's ID names a base station behind it.
func lowerID(m *Message) decode.Node {
	if m.Traits().Cells == Relayed {
		return decode.Node{}
	}
	return m.Node
}

func (l *Link) isRenamedBy(m *Message) bool {
	if m.Kind.IsWarning() || l.id.Kind == 0 {
		return false
	}
	id := lowerID(m)
	return id.Kind != 0 && id != l.id
}

// observe notes what a message shows of the ends.
func (l *Link) observe(m *Message) {
	l.last = m
	if l.id.Kind == 0 {
		l.id = lowerID(m)
	}
	if l.sample == 0 && len(m.Cells) > 0 && !m.IsRequest() && l.Cells != Relayed {
		l.sample = m.Cells[0]
	}
	if m.IsRequest() {
		l.firstRequest = cmp.Or(l.firstRequest, m)
		l.latestRequest = m
	}
	if l.oriented {
		return
	}
	// An Error Indication can go either way.
	l.oriented = m.Kind != decode.ErrorIndication
	l.UpperEnd, l.LowerEnd = m.Dst(), m.Src()
	if m.GoesDown() {
		l.UpperEnd, l.LowerEnd = m.Src(), m.Dst()
	}
}

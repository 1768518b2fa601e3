package network

import (
	"cmp"
	"math"
	"net/netip"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// Link is an association for as long as one node is at its lower end.
// Requests go from the upper end to the lower.
type Link struct {
	*Traits
	Upper, Lower       *Node
	UpperEnd, LowerEnd netip.AddrPort
	// Number is its place in Network.Links.
	Number int32

	oriented bool
	first    *Message
	until    int64 // when another node took its place

	// What identifies the lower end.
	id     decode.Node
	sample decode.Cell // the first that it reported

	firstRequest  *Message
	latestRequest *Message // while messages are being connected
}

// connect puts each message on its link.
func (net *Network) connect() {
	var current [maxProtocols]map[*capture.Association]*Link
	var l *Link
	var latest *capture.Association
	roads := findRoads(net.Messages)
	for _, m := range net.Messages {
		if m.Envelope != nil {
			net.connectOver(roads[m], m)
			continue
		}
		association := m.Association()
		if association != latest || l.Protocol != m.Protocol {
			l = current[m.Protocol][association]
			latest = association
		}
		if l != nil && l.isRenamedBy(m) {
			l.until = m.At
			l = nil
		}
		if l == nil {
			l = net.newLink(m)
			lists.Put(&current[m.Protocol], association, l)
		}
		net.carry(l, m)
	}
}

func (net *Network) newLink(first *Message) *Link {
	l := &Link{Traits: first.Traits(), Number: int32(len(net.Links)), first: first, until: math.MaxInt64}
	net.Links = lists.AppendDoubling(net.Links, l)
	return l
}

func (net *Network) carry(l *Link, m *Message) {
	m.Link = l
	l.observe(m)
	net.noteNID(m)
	if m.Kind.IsWarning() {
		net.warningMessages[m.Protocol]++
	}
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

// noteNID allows for a node that does not echo the NID of a request.
func (net *Network) noteNID(m *Message) {
	request := m.Link.latestRequest
	if request != nil && request.NID != 0 && m.NID == 0 && m.IsResponse() && m.MessageID == request.MessageID && m.Serial == request.Serial {
		lists.Put(&net.unechoed, m, request.NID)
	}
}

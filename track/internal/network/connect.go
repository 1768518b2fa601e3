package network

import (
	"math"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
)

// connector puts each message on its link.
type connector struct {
	net *Network
	// current has each association's link, by the number of that.
	current   [MaxProtocols]lists.Slab[*Link]
	tenancies map[*Link]*tenancy
}

func (net *Network) connect(overHTTP []*Message) {
	c := connector{net: net}
	roads := findRoads(overHTTP)
	for _, m := range net.Messages {
		if m.Envelope != nil {
			m.Link = net.linkOver(roads[m])
		} else {
			m.Link = c.linkOf(m)
		}
		net.noteContext(m)
		m.Link.observe(m)
		if m.Kind.IsWarning() {
			net.warningMessages[m.Protocol]++
		}
	}
	c.untangle()
}

func (c *connector) linkOf(m *Message) *Link {
	current := c.current[m.Protocol].GrowTo(m.Association().Number)
	switch {
	case *current == nil:
		*current = c.net.newLink(m)
	case (*current).isRenamedBy(m):
		*current = c.rename(*current, m)
	}
	return *current
}

// rename gives the link of the node that m names in place of another. Unless the
// association was restarted between them, both may go on using it.
func (c *connector) rename(old *Link, m *Message) *Link {
	old.until = m.At
	if old.latestSetup == nil || old.latestSetup.Epoch != m.Epoch {
		return c.net.newLink(m)
	}
	if c.tenancies[old] == nil {
		lists.Put(&c.tenancies, old, &tenancy{links: []*Link{old}})
	}
	t := c.tenancies[old]
	for _, l := range lists.LastFew(t.links) {
		if l.id == m.Node {
			l.until = math.MaxInt64
			return l
		}
	}
	l := c.net.newLink(m)
	t.links = append(t.links, l)
	c.tenancies[l] = t
	return l
}

func (c *connector) untangle() {
	if len(c.tenancies) == 0 {
		return
	}
	for _, m := range c.net.Messages {
		if t, shared := c.tenancies[m.Link]; shared {
			t.messages = append(t.messages, m)
		}
	}
	for l, t := range c.tenancies {
		if l == t.links[0] {
			t.untangle()
		}
	}
}

func (net *Network) newLink(m *Message) *Link {
	l := &Link{Traits: m.Traits(), Number: int32(len(net.Links)), first: m, until: math.MaxInt64}
	net.Links = lists.AppendDoubling(net.Links, l)
	return l
}

// noteContext notes what a message says of the one that it answers.
func (net *Network) noteContext(m *Message) {
	l := m.Link
	switch {
	case m.Kind == decode.Setup || m.Kind == decode.Update:
		l.latestSetup = m
	case (m.Kind == decode.SetupFailure || m.Kind == decode.UpdateFailure) && l.latestSetup != nil:
		lists.Put(&net.refused, l.latestSetup, true)
	case m.IsResponse() && l.latestRequest != nil:
		// A node may not echo the NID.
		request := l.latestRequest
		if request.NID != 0 && m.NID == 0 && m.MessageID == request.MessageID && m.Serial == request.Serial {
			lists.Put(&net.unechoed, m, request.NID)
		}
	}
}

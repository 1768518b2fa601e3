package stream

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tcp"
	"github.com/pwsdump/pwsdump/internal/history"
)

// peer is the link of one protocol between two hosts. Its connections come and
// go, run side by side, and are opened from either end.
type peer struct {
	ways [2]link.Direction // side 0 is the lower address, as in a tcp.Conn
	pdus uint32

	// outages wait for the end, when it is known if another connection was up.
	outages []history.Outage
	lives   []history.Span
	flaps   int
	latest  link.Stamp
}

type peerKey struct {
	hosts    link.Key
	protocol *pdu.Protocol
}

type peers struct {
	byKey map[peerKey]*peer
	all   []*peer
	// ports has those of the known servers, to pass over a port scan quickly.
	ports [1 << 16]bool
}

const (
	// maxSilentPeers bounds the links that are kept though they carried no PDU.
	maxSilentPeers = 20_000
	// Past this many outages or connections of one link, neighbours are merged.
	maxEpisodes = 1024
	// A connection that lasts no longer is closed as soon as it is up.
	briefLife = int64(2 * time.Second)
)

func keyOf(t *tcp.Conn, p *pdu.Protocol) peerKey { return peerKey{t.Ends.Hosts().Key(), p} }

func (ps *peers) find(t *tcp.Conn, protocol *pdu.Protocol) *peer {
	p := ps.byKey[keyOf(t, protocol)]
	if p == nil {
		p = &peer{}
		p.ways[0].OverTCP, p.ways[1].OverTCP = true, true
		p.ways[0].Start(t.Ends, nil, nil)
		p.ways[1].Start(t.Ends.Reversed(), nil, &p.ways[0])
		p.ways[0].Association().Protocol = protocol.Name
		if ps.byKey == nil {
			ps.byKey = map[peerKey]*peer{}
		}
		ps.ports[serverPort(t)] = true
		ps.byKey[keyOf(t, protocol)] = p
		ps.all = append(ps.all, p)
	}
	p.ways[0].Visit(&t.First)
	return p
}

// join makes the connection a part of its link.
func (c *conn) join() {
	if c.peer != nil {
		return
	}
	c.peer = c.reader.peers.find(c.tcp, c.protocol)
	c.peer.ways[0].Visit(&c.tcp.Last)
	c.paths = &[2]link.Path{
		{Ends: c.tcp.Ends, Direction: &c.peer.ways[0]},
		{Ends: c.tcp.Ends.Reversed(), Direction: &c.peer.ways[1]},
	}
	c.reader.table.Keep(c.tcp)
}

// countLosses leaves out what was sent before a file began.
func countLosses(t *tcp.Conn) {
	for side := range t.Ways {
		for _, g := range t.Ways[side].Gaps {
			start := g.Shown.Watch.From
			if !g.Cut && g.From >= start && (t.FromStart(side) || g.Shown.Time-start > int64(time.Second)) {
				g.Shown.File.Losses++
				g.Shown.File.MissingOctets += g.Octets
			}
		}
	}
}

// remember adds the facts of a connection that has ended to its link, if it has one.
func (r *Reader) remember(t *tcp.Conn, c *conn) {
	if c != nil && c.peer != nil {
		c.peer.add(t, &c.use, c.protocol)
		return
	}
	// A lone SYN that nothing answers shows neither that a link is up, nor down.
	refused := t.Closed.File != nil || len(t.Silences) > 0
	if c == nil && (t.Client < 0 || !t.Established && (!refused || !r.peers.ports[serverPort(t)])) {
		return
	}
	named := r.framedOn(serverPort(t))
	if named != nil && c == nil {
		if len(r.peers.all) < maxSilentPeers || r.peers.byKey[keyOf(t, named)] != nil {
			r.peers.find(t, named).add(t, &use{}, named)
		}
		return
	}
	// A hole may hide the only wanted message of a connection, and a connection
	// that is refused may have been for one.
	if r.service != nil && len(r.peers.all) > 0 {
		p := r.peers.byKey[keyOf(t, r.service)]
		if p != nil {
			p.addBystander(t)
		}
	}
}

// outlive notes the last packet of a connection.
func (p *peer) outlive(t *tcp.Conn) {
	if p.latest.File == nil || t.Last.Time > p.latest.Time {
		p.latest = t.Last
	}
}

func (p *peer) add(t *tcp.Conn, c *use, protocol *pdu.Protocol) {
	p.outlive(t)
	p.tell(t, true)
	p.live(t)
	p.addSilences(t)
	if t.Closed.File == nil {
		return
	}
	brief := t.Client >= 0 && t.Closed.Time-t.First.Time <= briefLife
	errand := brief && t.ClosedBy == t.Client && !t.Aborted() && c.pdus[t.Client] > 0
	switch {
	case !t.Established && t.Client >= 0:
		p.addOutage(&t.First, history.Refused, t.ClosedBy, history.Never)
	case protocol.HTTP != nil && !c.unanswered, protocol.HTTP == nil && errand:
		// A client may open a connection for each request.
	default:
		kind := history.ShutDown
		if t.Aborted() {
			kind = history.Aborted
		}
		p.addOutage(&t.Closed, kind, t.ClosedBy, history.Never)
		if brief {
			p.flaps++
		}
	}
}

// addBystander takes a connection between the same hosts that carried nothing wanted.
func (p *peer) addBystander(t *tcp.Conn) {
	p.outlive(t)
	if len(t.Ways[0].Gaps)+len(t.Ways[1].Gaps) > 0 {
		p.tell(t, false)
	}
	first := p.ways[0].First
	samePort := t.Client == 0 && t.Ends.Dst == first.Dst || t.Client == 1 && t.Ends.Src == first.Src
	switch {
	case !samePort:
	case t.Established:
		p.live(t)
	case t.Closed.File != nil:
		p.addOutage(&t.First, history.Refused, t.ClosedBy, history.Never)
	default:
		p.addSilences(t)
	}
}

// tell gives the link what the tap saw of a connection. One that carried PDUs
// also proves by its numbering that nothing else is missing.
func (p *peer) tell(t *tcp.Conn, proves bool) {
	l := p.account(&t.First, t.Last.Time)
	for side := range l.Ways {
		from, way := &t.Ways[side], &l.Ways[side]
		way.Unheard = !from.Seen
		way.Blind = !from.Seen && t.Acknowledged(side)
		if proves && from.Seen && from.Counted != 0 {
			way.Since, way.Counted = t.First.Time, from.Counted
		}
		for _, g := range from.Gaps {
			way.Gaps = append(way.Gaps, history.Gap{
				From: g.From, To: g.Shown.Time, Kind: history.Skipped, Missing: g.Octets, File: g.Shown.File.Index, Frame: g.Shown.Frame,
			})
		}
	}
	p.ways[0].Association().Tell(&t.Last, l)
}

func (p *peer) account(first *link.Stamp, last int64) history.Link {
	e := p.ways[0].First
	return history.Link{Ends: [2]netip.AddrPort{e.Src, e.Dst}, First: first.Time, Last: last, File: first.File.Index, Frame: first.Frame}
}

// live notes the time for which a connection was up.
func (p *peer) live(t *tcp.Conn) {
	if !t.Established {
		return
	}
	life := history.Span{From: t.First.Time, To: history.Never}
	if t.Closed.File != nil {
		life.To = t.Closed.Time
	}
	for _, s := range t.Silences {
		if s.To == 0 {
			life.To = min(life.To, s.From.Time)
		}
	}
	// Of one that is never closed, only the time up to its last packet is sure.
	if life.To == history.Never {
		life.To = t.Last.Time
	}
	if len(p.lives) < maxEpisodes {
		p.lives = append(p.lives, life)
		return
	}
	last := &p.lives[maxEpisodes-1]
	last.From, last.To = min(last.From, life.From), max(last.To, life.To)
}

func (p *peer) addSilences(t *tcp.Conn) {
	kind := history.Unanswered
	if !t.Established {
		kind = history.Refused
	}
	for _, s := range t.Silences {
		p.addOutage(&s.From, kind, s.Side, cmp.Or(s.To, history.Never))
	}
}

func (p *peer) addOutage(at *link.Stamp, kind history.OutageKind, by int, to int64) {
	if len(p.outages) == maxEpisodes {
		p.outages = p.outages[:maxEpisodes-1] // the latest says how the link stands
	}
	p.outages = append(p.outages, history.Outage{From: at.Time, To: to, Kind: kind, By: by, File: at.File.Index, Frame: at.Frame})
}

// tellOutages gives the link those of its connections' ends that left it without any.
func (p *peer) tellOutages() {
	if len(p.outages) == 0 {
		return
	}
	// It is the last account, so that no other is taken to end an outage.
	l := p.account(&p.latest, p.latest.Time)
	l.Ways, l.Flaps = [2]history.Way{{Unheard: true}, {Unheard: true}}, p.flaps
	slices.SortStableFunc(p.outages, func(a, b history.Outage) int { return cmp.Compare(a.From, b.From) })
	for _, o := range p.outages {
		spared := false
		for _, life := range p.lives {
			spared = spared || o.To == history.Never && life.From < o.From && o.From < life.To
			if life.From > o.From {
				o.To = min(o.To, life.From)
			}
		}
		if !spared {
			l.Outages = append(l.Outages, o)
		}
	}
	p.ways[0].Association().Tell(&p.latest, l)
}

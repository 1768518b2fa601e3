// Package stream finds out what each TCP connection carries, and turns it into
// PDUs: those of a framed protocol, or HTTP messages, in the clear or within TLS.
package stream

import (
	"github.com/pwsdump/pwsdump/capture/internal/http"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
	"github.com/pwsdump/pwsdump/capture/internal/tcp"
	"github.com/pwsdump/pwsdump/capture/internal/tls"
)

// Reader takes the TCP segments of one reading.
type Reader struct {
	table     *tcp.Table
	sink      pdu.Sink
	protocols []*pdu.Protocol
	framed    []*pdu.Protocol
	service   *pdu.Protocol // the one that runs over HTTP, or nil
	http      *http.Site
	tls       tls.Site
	peers     peers
	copies    copies
	spare     *conn
}

// NewReader returns a reader that decrypts what keys has the secrets for.
func NewReader(protocols []*pdu.Protocol, keys *tls.Keys, sink pdu.Sink) *Reader {
	r := &Reader{sink: sink, protocols: protocols, tls: tls.Site{Keys: keys}}
	r.table = tcp.NewTable((*handler)(r))
	for _, p := range protocols {
		if p.Framing != nil {
			r.framed = append(r.framed, p)
			for _, port := range append([]uint16{p.Framing.Port}, p.Framing.ExtraPorts...) {
				r.peers.ports[port] = true
			}
		}
		if p.HTTP != nil {
			r.service, r.http = p, http.NewSite(p.HTTP)
		}
	}
	return r
}

// Packet takes one segment.
func (r *Reader) Packet(d *packet.Datagram) tally.Reason {
	// An evidence capture makes up its sequence numbers, so they fit no other file's.
	scope := int32(0)
	if d.Watch.Evidence > 0 {
		scope = d.File.Index + 1
	}
	t, reason := r.table.Add(d, scope)
	if t == nil {
		return reason
	}
	if scope != 0 && t.State == nil {
		r.openLabelled(t, tcp.Label(d.Data))
	}
	c, _ := t.State.(*conn)
	if c != nil && c.peer != nil {
		c.peer.ways[0].Visit(&d.Stamp)
	}
	return reason
}

func (r *Reader) openLabelled(t *tcp.Conn, label string) {
	for _, p := range r.protocols {
		if p.Name == label && (p.Framing != nil || p.HTTP != nil) {
			r.newConn(t, &t.Last).open(p)
		}
	}
}

// Expire gives up on the segments that are overdue.
func (r *Reader) Expire(now int64) { r.table.Expire(now) }

// Finish hands on all that is still incomplete, and completes the links' histories.
func (r *Reader) Finish() {
	r.table.Finish()
	for _, p := range r.peers.all {
		p.tellOutages()
	}
}

// handler is a Reader as its table sees it.
type handler Reader

func (h *handler) Data(t *tcp.Conn, piece *tcp.Piece) tally.Reason {
	r := (*Reader)(h)
	c, _ := t.State.(*conn)
	if c == nil {
		c = r.recognise(t, piece)
	}
	if c == nil {
		c = r.recogniseAcross(t, piece)
	}
	if c == nil {
		piece.File.OtherTCPPorts.Add(serverPort(t))
		return tally.OtherTCP
	}
	reason := c.write(piece)
	r.table.Charge(t, c.held())
	return reason
}

func (h *handler) Gap(t *tcp.Conn, side, octets int, cause string) {
	if c, ok := t.State.(*conn); ok {
		c.gap(side, octets, cause)
	}
	t.Tails[side] = tcp.Tail{}
}

func (h *handler) Shed(t *tcp.Conn) {
	if c, ok := t.State.(*conn); ok {
		c.shed()
	}
}

func (h *handler) End(t *tcp.Conn) {
	r := (*Reader)(h)
	c, _ := t.State.(*conn)
	if c != nil {
		c.end()
	}
	if t.Scope == 0 {
		countLosses(t)
		r.remember(t, c)
	}
	if c != nil {
		*c = conn{}
		r.spare = c
	}
}

// serverPort takes the lower port for the server's, if the handshake was not seen.
func serverPort(t *tcp.Conn) uint16 {
	switch t.Client {
	case 0:
		return t.Ends.Dst.Port()
	case 1:
		return t.Ends.Src.Port()
	}
	return min(t.Ends.Src.Port(), t.Ends.Dst.Port())
}

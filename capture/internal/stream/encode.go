package stream

import (
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/http"
	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tcp"
	"github.com/pwsdump/pwsdump/internal/web"
)

// Encoder writes PDUs on connections that are made anew between the original
// ends. It copies no segment, since one can hold other traffic too.
type Encoder struct {
	connections map[link.Ends]*written // by the ends of either direction
	count       uint32
}

type written struct {
	*tcp.Writer
	paths [2]*link.Path // of the original; side 0 is the client
	// orphans counts the HTTP/1.1 answers without a request, which have no stream.
	orphans uint32
}

// Packets returns the IP packets for a PDU. The last one lacks so many octets that it claims.
func (e *Encoder) Packets(p *pdu.PDU, missing int) ([][]byte, error) {
	w, side := e.connection(p)
	if p.HTTP == nil {
		w.Send(side, slices.Concat(p.Data, make([]byte, missing)), missing)
		return w.Take()
	}
	head := *p.HTTP
	if head.Stream == 0 {
		head.Stream = 1<<31 - 1 - 2*w.orphans
		w.orphans++
	}
	w.Send(side, http.Encode(&head, p.Data, missing), missing)
	return w.Take()
}

func (e *Encoder) connection(p *pdu.PDU) (w *written, side int) {
	ends := p.Path.Ends
	w = e.connections[ends]
	if w != nil && w.Ends != ends {
		side = 1
	}
	if w == nil || w.paths[side] != nil && w.paths[side] != p.Path {
		side = 0
		if !fromClient(p) {
			ends, side = ends.Reversed(), 1
		}
		w = e.open(ends, p.Protocol)
	}
	w.paths[side] = p.Path
	return w, side
}

func fromClient(p *pdu.PDU) bool {
	if p.HTTP != nil {
		return p.HTTP.Role == web.Request || p.HTTP.ByClient
	}
	framing := p.Protocol.Framing
	return p.Path.Src.Port() != framing.Port && !slices.Contains(framing.ExtraPorts, p.Path.Src.Port())
}

func (e *Encoder) open(ends link.Ends, protocol *pdu.Protocol) *written {
	if e.connections == nil {
		e.connections = map[link.Ends]*written{}
	}
	// Each connection has its own first number, so that one on the same ports is new.
	const spacing = 0x01000193
	e.count++
	w := &written{Writer: tcp.NewWriter(ends, e.count*spacing, protocol.Name)}
	e.connections[ends], e.connections[ends.Reversed()] = w, w
	if protocol.HTTP != nil {
		w.Send(0, http.Greeting(true), 0)
		w.Send(1, http.Greeting(false), 0)
	}
	return w
}

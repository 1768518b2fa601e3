package stream

import (
	"slices"

	"github.com/pwsdump/pwsdump/capture/internal/http"
	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/pdu"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
	"github.com/pwsdump/pwsdump/capture/internal/tcp"
	"github.com/pwsdump/pwsdump/capture/internal/tls"
	"github.com/pwsdump/pwsdump/internal/web"
)

// conn is a connection whose protocol was recognised, or TLS.
type conn struct {
	reader *Reader
	tcp    *tcp.Conn
	at     *link.Stamp // of the octets at hand
	tls    *tls.Conn

	protocol *pdu.Protocol
	content  content
	// peer and paths are set once it has carried a PDU.
	peer  *peer
	paths *[2]link.Path
	use
	// decrypted is set once any of its TLS was read.
	decrypted bool

	// What tls and content may point to lies here, and is reused with the rest: where
	// each packet opens a connection, allocating took half of the time.
	records  tls.Conn
	messages http.Conn
}

// use is what a connection was used for.
type use struct {
	pdus [2]int // by sender
	// unanswered is set if it ended before the answer to a wanted request.
	unanswered bool
}

func (r *Reader) newConn(t *tcp.Conn, at *link.Stamp) *conn {
	c := r.spare
	if c == nil {
		c = &conn{}
	}
	r.spare, t.State = nil, c
	c.reader, c.tcp, c.at = r, t, at
	return c
}

// content reads what a connection carries.
type content interface {
	Write(side int, data []byte, at *link.Stamp)
	// Gap takes a negative size for an unknown one.
	Gap(side, octets int, cause string)
	Held() int
	Shed()
	Close() (unanswered bool)
}

// searched is how much of an unknown stream is searched for HTTP/2 within its
// segments. After that only their starts are tried.
const searched = 64 << 10

// recognise allocates nothing for a connection that it does not know, as those of
// a port scan.
func (r *Reader) recognise(t *tcp.Conn, piece *tcp.Piece) *conn {
	encrypted := tls.Begins(piece.Data)
	var protocol *pdu.Protocol
	if !encrypted {
		protocol = r.identify(t, piece.Data, piece.Offset == 0 && t.FromStart(piece.Side), piece.Offset < searched)
		if protocol == nil {
			return nil
		}
	}
	c := r.newConn(t, piece.Stamp)
	if encrypted {
		c.tls = &c.records
		c.tls.Open(&r.tls, c)
	} else {
		c.open(protocol)
	}
	return c
}

// recogniseAcross is for segments that are too short to tell anything alone. It
// lengthens the piece by those before it.
func (r *Reader) recogniseAcross(t *tcp.Conn, piece *tcp.Piece) *conn {
	tail := &t.Tails[piece.Side]
	if len(piece.Data) >= tcp.Telling && piece.Offset >= tcp.Telling {
		*tail = tcp.Tail{}
		return nil
	}
	joined := tail.Join(piece.Data, func(data []byte) bool { return tls.Begins(data) || r.identify(t, data, false, false) != nil })
	if joined == nil {
		return nil
	}
	piece.Data = joined
	return r.recognise(t, piece)
}

// identify asks for more than a port, as any client may happen to have that one.
func (r *Reader) identify(t *tcp.Conn, data []byte, first, search bool) *pdu.Protocol {
	named := r.framedOn(t.Ends.Src.Port(), t.Ends.Dst.Port())
	served := named != nil && named == r.framedOn(serverPort(t))
	switch {
	case named != nil && named.Framing.Begins(data):
		return named
	case served && t.Client >= 0 && !first: // the middle of a PDU can look like anything
		return named
	case r.service != nil && http.Begins(data, search && named == nil):
		return r.service
	case served && (first || len(data) < enoughToTell && named.Framing.Size(data) >= 0):
		return named
	}
	return nil
}

// framedOn puts the user's ports ahead of the standard ones.
func (r *Reader) framedOn(ports ...uint16) (found *pdu.Protocol) {
	for _, p := range r.framed {
		for _, port := range ports {
			if slices.Contains(p.Framing.ExtraPorts, port) {
				return p
			}
			if port == p.Framing.Port && found == nil {
				found = p
			}
		}
	}
	return found
}

func (c *conn) open(p *pdu.Protocol) {
	c.protocol = p
	if p.Framing != nil {
		c.content = newFramer(c)
		c.join()
		return
	}
	messages := &c.messages
	messages.Open(c.reader.http, c.takeMessage)
	messages.Evidence = c.tcp.Scope != 0
	if c.tls != nil {
		messages.Carriage = web.TLS
	}
	c.content = messages
}

func (c *conn) write(piece *tcp.Piece) tally.Reason {
	c.at = piece.Stamp
	before := c.pdus
	if c.tls == nil {
		c.content.Write(piece.Side, piece.Data, c.at)
	} else {
		c.tls.Write(piece.Side, piece.Data)
	}
	switch {
	case c.pdus != before:
		return tally.Used
	case c.content == nil && !c.decrypted:
		return tally.TLS
	case c.content == nil:
		return tally.OtherTCP
	case c.protocol.HTTP != nil:
		return tally.OtherHTTP
	case c.content.Held() > 0:
		return tally.Used
	}
	return tally.TCPFragment
}

// Plain takes what TLS has decrypted.
func (c *conn) Plain(side int, data []byte) {
	first := !c.decrypted
	c.decrypted = true
	// Without its handshake, it could not be read again.
	c.reader.table.Keep(c.tcp)
	if c.content == nil {
		protocol := c.reader.identify(c.tcp, data, first, true)
		if protocol == nil {
			return
		}
		c.open(protocol)
	}
	c.content.Write(side, data, c.at)
}

// Lost says that TLS could not decrypt something.
func (c *conn) Lost(side int, cause string) {
	if c.content != nil {
		c.content.Gap(side, -1, cause)
	}
	if c.peer != nil && cause == tls.CutByDamage {
		c.lose(side, c.at)
	}
}

// lose notes that something that one side sent was captured, but not read.
func (c *conn) lose(side int, at *link.Stamp) {
	c.paths[side].Direction.Lose(at.Mark(), at.Time, at.Time)
}

func (c *conn) gap(side, octets int, cause string) {
	if c.tls != nil {
		c.tls.Gap(side, octets, cause)
	} else {
		c.content.Gap(side, octets, cause)
	}
}

func (c *conn) held() (octets int) {
	if c.tls != nil {
		octets = c.tls.Held()
	}
	if c.content != nil {
		octets += c.content.Held()
	}
	return octets
}

func (c *conn) shed() {
	if c.content != nil {
		c.content.Shed()
	}
	if c.tls != nil {
		c.tls.Shed(pdu.CutByMemory)
	}
}

func (c *conn) end() {
	if c.content != nil {
		c.unanswered = c.content.Close()
	}
	if c.tls == nil || c.tls.Obstacle() == tls.None {
		return
	}
	file := c.tcp.Last.File
	if file.Encrypted == nil {
		file.Encrypted = map[string]int{}
	}
	file.Encrypted[c.tls.Obstacle().String()]++
	file.EncryptedPorts.Add(serverPort(c.tcp))
	for side := range c.pdus {
		if c.peer != nil && c.tls.Unread(side) {
			c.paths[side].Direction.Lose(c.tcp.First.Mark(), c.tcp.First.Time, c.tcp.Last.Time)
		}
	}
}

func (c *conn) takeMessage(m *http.Message) {
	c.join()
	c.deliver(m.Side, pdu.PDU{Stamp: m.Stamp, Data: m.Body, Cut: m.Cut, HTTP: m.Head})
}

func (c *conn) deliver(side int, p pdu.PDU) {
	c.pdus[side]++
	p.Protocol, p.Path = c.protocol, &c.paths[side]
	if c.reader.copies.repeats(&p, c.tcp.Scope) {
		return
	}
	// All connections between two hosts are one link, so theirs is one numbering.
	c.peer.pdus++
	p.Sequence = c.peer.pdus
	c.reader.sink.Deliver(&p)
}

// Package tcp puts segments in order. It hands on each octet of a connection
// once, says where octets are missing, and keeps the facts of each connection:
// when it was opened, answered and closed, and what the tap missed of it.
//
// gopacket's reassembly takes twice the time of walking a capture before any
// stream is read, and knows nothing of what acknowledgements show.
package tcp

import (
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Limits. docs/limits.md lists them for users.
const (
	maxConnections = 1 << 15
	// Memory for all waiting segments. Past it the longest wait ends early.
	waitingBudget = 16 << 20
	maxWaiting    = 4096 // segments of one direction
	// ReaderBudget is the memory for what the Handler holds of all connections.
	ReaderBudget = 32 << 20

	// How long, in capture time, a segment waits for those before it. The sender
	// repeats what was not acknowledged; what was can only be late at the tap.
	patienceUnacknowledged = int64(120 * time.Second)
	patienceAcknowledged   = int64(5 * time.Second)
	patienceJoining        = int64(time.Second)
)

// Piece is the new octets of one segment. It is valid only during the call that
// receives it.
type Piece struct {
	// Stamp is that of the packet with which all up to here was there.
	link.Stamp
	Side int // of the sender, as an index into Conn.Ends
	// Offset counts the octets of its direction since the capture joined it.
	Offset uint32
	Data   []byte
}

// Handler reads the streams.
type Handler interface {
	// Data takes the next octets, and returns why they were of no use, if so.
	// An answer never comes ahead of captured octets that it acknowledges.
	Data(*Conn, *Piece) tally.Reason
	// Gap says that the next octets of one side are not in the capture.
	Gap(c *Conn, side, octets int, cause string)
	// Shed asks to let go of all that was charged for the connection.
	Shed(*Conn)
	// End comes last, when the facts are final. The Conn is reused after it.
	End(*Conn)
}

// Table holds the connections.
type Table struct {
	handler Handler
	byKey   map[key]*Conn
	latest  *Conn
	// ring has every Conn. The hand goes round it to find one to reuse.
	ring []*Conn
	hand int
	kept int

	waiting  waitList
	nextLook int64
	charged  int
	shedHand int
	piece    Piece
}

// key is the same for both directions.
type key struct {
	link.Key
	scope int32
}

// NewTable returns an empty table.
func NewTable(h Handler) *Table { return &Table{handler: h, byKey: map[key]*Conn{}} }

// Add takes one segment, and returns its connection, or nil, and why it was of no
// use, if so. Segments of different scopes never share a connection.
func (t *Table) Add(d *packet.Datagram, scope int32) (*Conn, tally.Reason) {
	var s segment
	if !s.parse(d) {
		return nil, d.Short()
	}
	c, side := t.find(d.Ends(s.srcPort, s.dstPort), scope, &d.Stamp)
	if c.outdatedBy(side, &s, &d.Stamp) {
		t.end(c)
		c.start(c.Ends, &d.Stamp)
	}
	c.active = true
	if c.ended {
		return nil, s.unused(tally.Repeated)
	}
	c.observe(side, &s, &d.Stamp)
	reason := t.take(c, side, &s, &d.Stamp)
	if c.holds() || c.closed() {
		t.settle(c)
	}
	return c, reason
}

func (t *Table) find(e link.Ends, scope int32, at *link.Stamp) (c *Conn, side int) {
	order := e.Src.Compare(e.Dst)
	if order > 0 {
		e, side = e.Reversed(), 1
	}
	c = t.latest
	if c != nil && c.Ends == e && c.Scope == scope {
		return c, side
	}
	k := key{e.Key(), scope}
	c = t.byKey[k]
	if c == nil {
		c = t.vacant()
		c.Scope = scope
		c.start(e, at)
		t.byKey[k] = c
	}
	t.latest = c
	return c, side
}

// vacant returns a new Conn, or else one that was idle while the hand went round.
func (t *Table) vacant() *Conn {
	if len(t.ring) < maxConnections {
		t.ring = append(t.ring, &Conn{})
		return t.ring[len(t.ring)-1]
	}
	for {
		c := t.ring[t.hand]
		t.hand = (t.hand + 1) % len(t.ring)
		spared := c.active && c.State != nil || c.kept && t.kept <= maxConnections/2
		c.active = false
		if !spared {
			t.end(c)
			delete(t.byKey, key{c.Ends.Key(), c.Scope})
			return c
		}
	}
}

// Keep asks that a connection not be forgotten while it is open, however idle.
func (t *Table) Keep(c *Conn) {
	if !c.kept && !c.ended {
		c.kept = true
		t.kept++
	}
}

// Charge says how many octets the Handler now holds for a connection.
func (t *Table) Charge(c *Conn, octets int) {
	t.charged += octets - c.charged
	c.charged = octets
}

// shed brings the Handler back within its budget. Kept connections come last.
func (t *Table) shed() {
	for step := 0; t.charged > ReaderBudget*3/4 && step < 2*len(t.ring); step++ {
		t.shedHand = (t.shedHand + 1) % len(t.ring)
		c := t.ring[t.shedHand]
		if c.charged > 0 && (!c.kept || step >= len(t.ring)) {
			t.handler.Shed(c)
			t.Charge(c, 0)
		}
	}
}

// end hands on what still waits, and closes the facts.
func (t *Table) end(c *Conn) {
	if c.ended {
		return
	}
	for c.holds() {
		t.force(c)
	}
	t.waiting.remove(c)
	c.conclude()
	t.handler.End(c)
	t.Charge(c, 0)
	if c.kept {
		t.kept--
	}
	c.ended, c.kept, c.State = true, false, nil
}

// Finish ends all connections.
func (t *Table) Finish() {
	for _, c := range t.ring {
		t.end(c)
	}
}

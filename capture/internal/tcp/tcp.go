// Package tcp puts segments in order. It hands on each octet of a connection
// once, says where octets are missing, and keeps the facts of each connection:
// when it was opened, answered and closed, and what the tap missed of it.
//
// docs/n50.md says why this is not gopacket's reassembly.
package tcp

import (
	"net/netip"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/capture/internal/link"
	"github.com/pwsdump/pwsdump/capture/internal/packet"
	"github.com/pwsdump/pwsdump/capture/internal/tally"
)

// Limits. docs/limits.md lists them for users.
const (
	maxConnections = 1 << 15
	maxYoung       = 1 << 9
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
	*link.Stamp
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
	index   index
	// A connection is young until so many others have begun. If it has come to
	// nothing by then, as in a port scan, it is forgotten while still in the cache.
	young, old ring
	kept       int

	waiting  waitList
	spare    []held
	nextLook int64
	charged  int
	shedHand int
	piece    Piece
	released link.Stamp // of the waiting segments at hand
}

// ring has connections, and a hand that goes round them to find one to reuse.
type ring struct {
	all  []*Conn
	hand int
}

func (r *ring) next() **Conn {
	r.hand++
	if r.hand >= len(r.all) {
		r.hand = 0
	}
	return &r.all[r.hand]
}

// add puts a connection where the hand comes last.
func (r *ring) add(c *Conn) *Conn {
	r.all = append(r.all, c)
	r.hand = len(r.all) - 1
	return c
}

// NewTable returns an empty table.
func NewTable(h Handler) *Table {
	t := &Table{handler: h}
	t.index.init()
	return t
}

// Add takes one segment, and returns its connection, or nil, and why it was of no
// use, if so. Segments of different scopes never share a connection.
func (t *Table) Add(d *packet.Datagram, scope int32) (*Conn, tally.Reason) {
	var s segment
	if !s.parse(d) {
		return nil, d.Short()
	}
	c, side := t.find(d, &s, scope)
	if c.outdatedBy(side, &s, &d.Stamp) {
		t.end(c)
		c.start(&d.Stamp)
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

func (t *Table) find(d *packet.Datagram, s *segment, scope int32) (c *Conn, side int) {
	m := t.index.marksOf(d, s)
	c, side = t.index.find(m, scope)
	if c != nil {
		return c, side
	}
	c = t.vacant()
	src, dst := &c.Ends.Src, &c.Ends.Dst
	if d.Dst.Less(d.Src) || d.Src == d.Dst && s.dstPort < s.srcPort {
		src, dst, m, side = dst, src, marks{m.dst, m.src}, 1
	}
	*src, *dst = netip.AddrPortFrom(d.Src, s.srcPort), netip.AddrPortFrom(d.Dst, s.dstPort)
	c.Scope, c.marks = scope, m
	c.start(&d.Stamp)
	t.index.add(c)
	return c, side
}

// vacant returns a Conn among the young that is free to use.
func (t *Table) vacant() *Conn {
	if len(t.young.all) < maxYoung {
		return t.young.add(&Conn{})
	}
	place := t.young.next()
	c := *place
	for c.State == nil && c.holds() {
		t.force(c)
	}
	if !c.isAlive() {
		t.forget(c)
		return c
	}
	*place = t.grownOld(c)
	return *place
}

// grownOld moves a connection among the old. It returns a new Conn, or else one
// that was idle while the hand went round.
func (t *Table) grownOld(grown *Conn) *Conn {
	if len(t.old.all) < maxConnections {
		t.old.add(grown)
		return &Conn{}
	}
	for {
		place := t.old.next()
		c := *place
		spared := c.active && c.State != nil || c.kept && t.kept <= maxConnections/2
		c.active = false
		if spared {
			continue
		}
		if c.State != nil && !c.closed() {
			grown.Last.File.Note(tooManyOpen)
		}
		t.forget(c)
		*place = grown
		return c
	}
}

func (t *Table) forget(c *Conn) {
	t.end(c)
	t.index.remove(c)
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
	all := slices.Concat(t.old.all, t.young.all)
	for step := 0; t.charged > ReaderBudget*3/4 && step < 2*len(all); step++ {
		t.shedHand = (t.shedHand + 1) % len(all)
		c := all[t.shedHand]
		if c.charged > 0 && (!c.kept || step >= len(all)) {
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
	for _, c := range slices.Concat(t.old.all, t.young.all) {
		t.end(c)
	}
}

// Package synth makes synthetic captures from a few lines of Go, for tests, the
// benchmark and the sample:
//
//	c := synth.New()
//	enb := c.Link(synth.S1AP, 1, 411)
//	enb.Send(enb.Write(synth.Flood, enb.Cells(1, 2, 3)))
//	enb.Send(enb.Completed(synth.Flood, enb.Cells(1, 2)))
//	c.Wait(time.Minute)
//	os.WriteFile("left-out.pcap", c.Bytes(), 0o666)
//
// It shares no table with package decode, so that each checks the other.
package synth

import (
	"iter"
	"slices"
	"time"

	"github.com/pwsdump/pwsdump/internal/ident"
)

// Start is when every capture begins.
var Start = time.Date(2026, 9, 9, 9, 0, 0, 0, time.UTC)

// Capture is a story of PDUs on links.
type Capture struct {
	// Step is the time that each PDU takes.
	Step time.Duration
	// Acknowledged has the receiver of each PDU acknowledge it at once.
	Acknowledged bool

	first, now time.Duration
	sent       []transmission
	links      int
	// recorded, if set, has finished frames in place of a story.
	recorded iter.Seq[packet]
}

type transmission struct {
	at                   time.Duration
	link                 *Link
	data                 []byte // nil for a bare acknowledgement
	down, missed, aborts bool
	tcpFlag              byte
	// acknowledges puts a SACK in front of the data.
	acknowledges bool
}

// New starts a story at Start.
func New() *Capture { return &Capture{Step: 20 * time.Millisecond} }

// Wait lets time pass. The capture lasts to the end of it.
func (c *Capture) Wait(d time.Duration) { c.now += d }

// Now is the time since Start.
func (c *Capture) Now() time.Duration { return c.now }

// Between is the same story as a tap saw it that ran only for a part of the time.
func (c *Capture) Between(from, to time.Duration) *Capture {
	part := c.keep(func(t transmission) bool { return t.at >= from && t.at <= to })
	part.first, part.now = from, to
	return part
}

// Tap is the same story as seen on the links of one protocol.
func (c *Capture) Tap(p Protocol) *Capture {
	return c.keep(func(t transmission) bool { return t.link.Protocol == p })
}

func (c *Capture) keep(wanted func(transmission) bool) *Capture {
	part := *c
	part.sent = slices.DeleteFunc(slices.Clone(c.sent), func(t transmission) bool { return !wanted(t) })
	return &part
}

// Link is an association between an upper node, which sends requests, and a
// lower one. Its methods that return a PDU only encode it.
type Link struct {
	Protocol Protocol
	PLMN     ident.PLMN
	// Upper and Lower number the nodes. Lower is also the node's ID, and gives
	// its cells their identities.
	Upper, Lower int

	capture     *Capture
	number      int
	transaction uint64
}

// Link connects two nodes in the test network 001-01. Boxes with the same
// number have the same address on every hop: MME 1 is the lower node of an
// SBc-AP link, and the upper one of an S1AP link.
func (c *Capture) Link(p Protocol, upper, lower int) *Link {
	const testNetwork = 0x00f110
	c.links++
	return &Link{Protocol: p, PLMN: testNetwork, Upper: upper, Lower: lower, capture: c, number: c.links}
}

// Send puts PDUs into the capture, one Step apart.
func (l *Link) Send(pdus ...PDU) {
	for _, p := range pdus {
		l.SendBytes(p.Down, p.Bytes())
	}
}

// SendBytes sends any octets as a PDU, or with nil only an acknowledgement.
func (l *Link) SendBytes(down bool, data []byte) {
	c := l.capture
	c.sent = append(c.sent, transmission{at: c.now, link: l, data: data, down: down})
	if c.Acknowledged && data != nil {
		c.sent = append(c.sent, transmission{at: c.now + c.Step/5, link: l, down: !down})
	}
	c.now += c.Step
}

// Miss sends a PDU that the tap does not record.
func (l *Link) Miss(p PDU) {
	next := len(l.capture.sent)
	l.Send(p)
	l.capture.sent[next].missed = true
}

// Abort has the lower node end the association.
func (l *Link) Abort() {
	l.SendBytes(false, nil)
	l.capture.sent[len(l.capture.sent)-1].aborts = true
}

// Start sends a request, and all that confirms it in some cells.
func (l *Link) Start(a Alert, asked, confirmed Where) {
	l.exchange(l.Write(a, asked), l.Completed(a, confirmed), a)
}

// Stop sends a cancel, and all that confirms it in some cells.
func (l *Link) Stop(a Alert, asked, confirmed Where) {
	l.exchange(l.Cancel(a, asked), l.Cancelled(a, confirmed, 0), a)
}

func (l *Link) exchange(request, confirmation PDU, a Alert) {
	l.Send(request)
	if l.Protocol == SBcAP {
		l.Send(l.Answer(request, a, 0))
	}
	l.Send(confirmation)
}

// Where is the area of a request, or the cells of a report. A report with an
// area lists its cells under that.
type Where struct {
	Cells []ident.Cell
	Areas []ident.Area
	// Route is SBc-AP's list of tracking areas.
	Route []ident.Area
}

// None is no list: in a request it means all cells, in a response none.
var None Where

// And joins two lists.
func (w Where) And(more Where) Where {
	return Where{slices.Concat(w.Cells, more.Cells), slices.Concat(w.Areas, more.Areas), slices.Concat(w.Route, more.Route)}
}

// Cells lists cells of the lower node.
func (l *Link) Cells(numbers ...int) (w Where) {
	if l.Protocol.hasController() {
		return l.Controller().Cells(numbers...)
	}
	for _, n := range numbers {
		cell := ident.LTE(l.PLMN, uint64(l.Lower<<8|n))
		if l.isNR() {
			cell = ident.NR(l.PLMN, uint64(l.Lower<<(ident.NRBits-gnbBits)|n))
		}
		w.Cells = append(w.Cells, cell)
	}
	return w
}

// Tracking lists tracking areas.
func (l *Link) Tracking(codes ...int) (w Where) {
	kind := ident.EPSTracking
	if l.isNR() {
		kind = ident.FiveGSTracking
	}
	for _, code := range codes {
		w.Areas = append(w.Areas, ident.NewArea(kind, l.PLMN, uint64(code)))
	}
	return w
}

func (l *Link) isNR() bool { return l.Protocol == NGAP || l.Protocol == F1AP }
func (l *Link) isDU() bool { return l.Protocol == F1AP || l.Protocol == W1AP }

// Package track follows each warning in each cell through the messages of a
// capture, and says which node broke which rule.
//
// A Tracker only collects. Report then works with hindsight: whether a request
// is ever answered, and what the other nodes said to the same list, is known
// before anything is judged.
package track

import (
	"cmp"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
)

// The specifications give no timers. These are ours.
const (
	defaultTimeout      = 10 * time.Second
	defaultReloadWindow = 60 * time.Second
)

// Options tune the analysis. The zero value is the default.
type Options struct {
	// Timeout is how long a response may take; by default 10 s.
	Timeout time.Duration
	// ReloadWindow is how long after a restart a cell's warnings may take to
	// return; by default 60 s.
	ReloadWindow time.Duration
	// At, if set, makes Cells and Warnings show how things stood then.
	At time.Time
	// Disabled has the IDs of rules whose findings are left out.
	Disabled []string
	// Inventory is the operator's list of cells.
	Inventory []InventoryCell
}

// InventoryCell is what the operator knows of a cell.
type InventoryCell struct {
	Cell        decode.Cell
	NID         decode.NID
	Name, Site  string
	Lat, Lon    float64
	TAC         uint32
	HasTAC      bool
	HasPosition bool
}

// Tracker collects the messages of one capture. The zero value is ready.
type Tracker struct {
	collected  slab[message]
	latest     int64
	disordered bool
}

// Add takes the next message.
func (t *Tracker) Add(m decode.Message) {
	added, number := t.collected.add()
	added.Message, added.at, added.ref = m, m.Time, ref(number)
	t.latest, t.disordered = m.Time, t.disordered || m.Time < t.latest
}

// Report analyses all that was added, and leaves the Tracker empty. The summary
// is that of the capture.Read that gave the messages.
func (t *Tracker) Report(summary *capture.Summary, options Options) *Report {
	a := &analysis{
		options: options, summary: summary,
		timeout: int64(cmp.Or(options.Timeout, defaultTimeout)),
		window:  int64(cmp.Or(options.ReloadWindow, defaultReloadWindow)),
	}
	a.messages = make([]*message, 0, t.collected.size)
	for m := range t.collected.all() {
		a.messages = append(a.messages, m)
	}
	if t.disordered {
		a.sortMessages()
	}
	*t = Tracker{}

	a.connect()
	a.pair()
	a.identifyNodes()
	a.loadInventory()
	a.formRounds()
	a.indexRelays()
	a.replay()
	a.judgeRelays()
	a.judgeCapture()
	a.orderFindings()
	return newReport(a)
}

// analysis is the state of one Report call. Each embedded part belongs to the
// file that declares it.
type analysis struct {
	options         Options
	summary         *capture.Summary
	timeout, window int64
	messages        []*message // in the order in which they are replayed
	warningMessages [decode.SBcAP + 1]int

	network
	cells
	inventory
	warnings
	lifecycles
	timers
	history
	relays
	verdicts
}

// hop is a stage of a warning's way to the air.
type hop uint8

const (
	hopCBC hop = iota
	hopCore
	hopDU
	hops
)

func hopOf(p decode.Protocol) hop {
	switch p {
	case decode.SBcAP:
		return hopCBC
	case decode.F1AP, decode.W1AP:
		return hopDU
	}
	return hopCore
}

// message is a decoded message with its place among the others.
type message struct {
	decode.Message
	// at is Time, unless a clock stepped back and the order is known to differ.
	at   int64
	link *link
	// partner is a request's answer, or the request of an answer or indication.
	partner *message
	// previous is the latest earlier request on the link.
	previous *message
	round    *round // of a request
	ref      ref
	// mismatched marks a response that answers a request although it names another.
	mismatched bool
}

// ref is a message's place in analysis.messages, from 1. Lifecycles hold these
// instead of pointers, so that the collector need not scan them.
type ref int32

func (a *analysis) message(r ref) *message {
	if r == 0 {
		return nil
	}
	return a.messages[r-1]
}

func (m *message) hop() hop    { return m.link.hop }
func (m *message) node() *node { return m.link.lower }

func (m *message) isRequest() bool {
	return m.Kind == decode.WriteRequest || m.Kind == decode.CancelRequest
}

func (m *message) isResponse() bool {
	return m.Kind == decode.WriteResponse || m.Kind == decode.CancelResponse
}

// requestKind is the kind of request that m is, answers or follows from.
func (m *message) requestKind() decode.Kind {
	if m.Kind <= decode.WriteIndication {
		return decode.WriteRequest
	}
	return decode.CancelRequest
}

// request is m if that is one, or else the one that m follows from, or nil.
func (m *message) request() *message {
	if m.isRequest() {
		return m
	}
	return m.partner
}

// response is the answer to a request, unless that is an Error Indication.
func (m *message) response() *message {
	if m.partner != nil && m.partner.isResponse() {
		return m.partner
	}
	return nil
}

const identity = decode.FieldMessageID | decode.FieldSerial

// watchedFor reports whether the capture would show a message on m's link for
// this long after m.
func (m *message) watchedFor(span int64) bool {
	_, end, _ := m.Association().Watched(m.Time)
	return end-m.Time >= span
}

// nearStart reports whether the capture of m's link began less than span before m.
func (m *message) nearStart(span int64) bool {
	start, _, _ := m.Association().Watched(m.Time)
	return m.Time-start <= span
}

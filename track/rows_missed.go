package track

import (
	"iter"
	"time"
)

// Missed is a cell that a warning did not reach, or not all the time. It has no
// Cell where it stands for a node whose cells are unknown.
type Missed struct {
	WarningID
	Cell, Node, NodeName string
	// Reason is one of refused, left-out, link-down, not-asked, no-answer, outage
	// and not-captured.
	Reason       string
	Since, Until time.Time
	Duration     time.Duration
	Certain      bool
	Evidence     []Place
	// Messages are the numbers of the evidence's Message rows, 0 for a place without one.
	Messages []int
}

// Missed yields who was not warned. The row is reused.
func (r *Report) Missed() iter.Seq[*Missed] { return func(func(*Missed) bool) {} }

// Break is a span in which a link was down, or else not seen by the tap.
type Break struct {
	Down bool
	// Node is the lower end, and Peer the upper.
	Protocol, Node, Peer string
	Detail               string
	// To is zero for one that lasts to the end.
	From, To time.Time
	Place
}

// Breaks yields them link by link.
func (r *Report) Breaks() iter.Seq[*Break] { return func(func(*Break) bool) {} }

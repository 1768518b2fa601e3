package life

import (
	"sort"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Facts are the departures from a warning's plain course, each with what was
// known at that moment, in the order of the replay. They blame nobody: that is
// for the rules. A capture in which all goes well has next to none.
type Facts struct {
	Rewrites     []Rewrite
	Placements   []Placement
	Silences     []Silence
	Shortfalls   []Shortfall
	EmptyNodes   []EmptyNodes
	Surpluses    []Surplus
	Unclaimed    []UnclaimedCells
	Replacements []Change
	// Refusals has, by the refusing message, the cells that it turned down.
	Refusals map[*network.Message][]*network.Cell

	// Unstopped has what a node's answers to a cancel left on air.
	Unstopped []Change
	// OtherSerials has what is on air under the identifier of a cancel whose
	// own serial number was never written and stops nothing.
	OtherSerials []Change
	// Outlived has, by a cancel's answer, the earlier updates of its warning that stay on air.
	Outlived []Change
	counts   []Count

	Failures []Failure
	// Losses has what a restart took, and is still due after the reload window.
	Losses []Change

	Unreached []Unreached
	Cuts      []*Cut
	// Blackouts are the holes that made what was on air unknown.
	Blackouts []network.View

	ControllerFacts
}

// Change is a message and the times on air that it bears on.
type Change struct {
	Message *network.Message
	Spells  []Spell
}

// Silence is a request that got no answer, with the cells that this leaves unknown.
type Silence struct {
	*exchange.Exchange
	Cells []*network.Cell
	// View is what the tap saw of the answer's way, and Cut is set if the link was down.
	View network.View
	Cut  *Cut
}

// Shortfall is a write response without a list, or with one that leaves cells out.
type Shortfall struct {
	*exchange.Exchange
	// Cells are the node's own. Failed are those of them that are known to be out of service.
	Cells, Failed []*network.Cell
	// Without a list: whether the node has a cell in the area, and the listed
	// cells that no other node accounts for.
	InArea    network.Ternary
	Unclaimed []*network.Cell
}

// EmptyNodes are the base stations that a relay says answered without a list.
// It has no Nodes for an indication that names none, and so means all.
type EmptyNodes struct {
	Indication *network.Message
	// Nodes are by whether they have a cell in the area, and Cells those known.
	Nodes [network.Yes + 1][]decode.Node
	Cells []*network.Cell
}

// Surplus is a confirmation that starts cells which its request's list lacks.
type Surplus struct {
	Confirmation *network.Message
	// Places are those of the cells in its list.
	Places []int
}

// UnclaimedCells are listed cells for which no node spoke.
type UnclaimedCells struct {
	Round *exchange.Round
	Cells []*network.Cell
}

// Count is the number of broadcasts that an answer gives for cells with the same past.
type Count struct {
	Answer *network.Message
	// Start and Schedule are as in a Spell.
	Start, Schedule *network.Message
	// InAll is the time on air with that before any outage.
	InAll   int64
	Warning *exchange.Warning
	// First and Last are the places of the cells in the answer's list.
	First, Last int32
	Reported    uint16
}

// CountsIn gives the counts of an answer, other than 0, for what was on air by a known schedule.
func (f *Facts) CountsIn(m *network.Message) []Count {
	if m.RequestKind() != decode.CancelRequest {
		return nil
	}
	from := sort.Search(len(f.counts), func(i int) bool { return f.counts[i].Answer.Ref >= m.Ref })
	to := from
	for to < len(f.counts) && f.counts[to].Answer == m {
		to++
	}
	return f.counts[from:to]
}

// Failure is a Failure Indication that is no echo of another.
type Failure struct {
	Change
	Cells []*network.Cell
	// Busy is set if it names no cell, and something is on air at its node.
	Busy bool
}

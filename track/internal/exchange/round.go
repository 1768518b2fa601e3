package exchange

import (
	"slices"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/lists"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Round is one request as it fans out on one hop: to many nodes, and through
// each MME or AMF of a pool.
type Round struct {
	roundKey
	// Reached is the scope, or lacking one SBc-AP's routing list.
	Reached   *network.Scope
	Exchanges []*Exchange
	// SIBs are those that its warning gets about now, if it carries one.
	SIBs *SIBSet
	// byNode is kept only for nodes with several links.
	byNode map[*network.Node][]*Exchange

	unheld                 []*network.Cell
	foundUnheld, contested bool
}

type roundKey struct {
	Kind decode.Kind
	// All marks a cancel-all, and Test a write with the Test Flag.
	All, Test bool
	sib       uint8
	channel   decode.Channel
	// Warning is nil if the request does not name one.
	Warning *Warning
	Scope   *network.Scope
	link    *network.Link // where each node gets a request of its own
}

// SIBSet has a bit for each type of SIB.
type SIBSet uint16

// SIBOf is the set of the one SIB that a request carries.
func SIBOf(m *network.Message) SIBSet { return 1 << min(m.SIB, 15) }

// First is its first exchange.
func (r *Round) First() *Exchange { return r.Exchanges[0] }

// Last is its last exchange.
func (r *Round) Last() *Exchange { return r.Exchanges[len(r.Exchanges)-1] }

// Traits are those of its first request.
func (r *Round) Traits() *network.Traits { return r.First().Request.Traits() }

// SelectsAll reports whether a cancel may be for any warning.
func (r *Round) SelectsAll() bool { return r.All || r.Warning == nil }

// IsProbe knows the Stop with which a CBC tests its link.
func (r *Round) IsProbe() bool {
	return r.Kind == decode.CancelRequest && !r.SelectsAll() && r.Warning.IsProbe() && r.Traits().Cells == network.Relayed
}

// IsPooled reports whether it reaches a node that has several links.
func (r *Round) IsPooled() bool { return len(r.byNode) > 0 }

// Accepted reports whether any relay took the request.
func (r *Round) Accepted() bool { return slices.ContainsFunc(r.Exchanges, (*Exchange).Accepted) }

// MayBeAccepted also counts a relay whose answer is not known.
func (r *Round) MayBeAccepted() bool {
	return slices.ContainsFunc(r.Exchanges, func(x *Exchange) bool {
		return x.Accepted() || x.Answer == nil || x.Response() != nil && !x.Answer.Has(decode.FieldCause) || x.IsUndecided()
	})
}

// IsSerial reports whether its sender waits for one node's answer before it asks the next.
func (r *Round) IsSerial() bool {
	first := r.First()
	return len(r.Exchanges) > 1 && first.Answer != nil && first.Answer.Ref < r.Exchanges[1].Request.Ref
}

// Unheld gives the listed cells that belong to no node in the capture, and that no
// other hop confirms. A guess does not hold a cell against a node that shows
// nothing of itself, and fails.
func (set *Set) Unheld(r *Round) []*network.Cell {
	if r.foundUnheld || r.Traits().Cells != network.Picked {
		return r.unheld
	}
	r.foundUnheld = true
	r.contested = r.Scope.IsList() && slices.ContainsFunc(r.Exchanges, func(x *Exchange) bool { return x.Node().Anonymous() })
	r.unheld = lists.Filter(r.Scope.Cells, func(c *network.Cell) bool {
		return (set.Net.Holder(c) == nil || r.contested && set.Net.IsGuess(c)) && !set.Relays.ConfirmedElsewhere(r.Warning, c)
	})
	return r.unheld
}

// IsContested reports whether a listed cell that is guessed to be one node's may be another's.
func (set *Set) IsContested(r *Round, c *network.Cell) bool {
	set.Unheld(r)
	return r.contested && set.Net.IsGuess(c)
}

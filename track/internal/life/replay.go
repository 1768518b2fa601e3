// Package life is the third stage of track. It replays the messages in order,
// and follows each warning in each cell by one table of transitions.
package life

import (
	"math"

	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Story is what the replay leaves.
type Story struct {
	// Lives are as at the end, and Snapshot as at the moment asked for.
	Lives, Snapshot *Store
	// Cells is the snapshot with its hops joined.
	Cells *Joined
	Facts
}

// replay is the state of one pass over the messages.
type replay struct {
	*Store
	facts       *Facts
	timers      timers
	past        past
	outages     outages
	forwarding  forwarding
	links       links
	controllers controllers

	// taken has the rounds whose unheld cells a failing node has been given.
	taken map[*exchange.Round]bool
	// indicated has those for which an indication has confirmed a cell.
	indicated map[*exchange.Round]bool
	targets   network.Listing
	buffer    []*network.Cell
}

// Replay goes through the messages, and takes a snapshot on its way.
func Replay(set *exchange.Set, snapshotAt int64) *Story {
	set.Net.Fold()
	store := &Store{set: set, net: set.Net}
	story := &Story{Lives: store, Snapshot: store}
	r := &replay{Store: store, facts: &story.Facts}
	r.past = past{Store: store, facts: r.facts}
	r.outages = outages{Store: store, facts: r.facts, timers: &r.timers, restarted: make([]network.Ref, len(set.Net.Nodes))}
	r.links = links{Store: store, facts: r.facts}
	r.forwarding = forwarding{Store: store, facts: r.facts, outages: &r.outages, links: &r.links}
	r.controllers = controllers{replay: r}
	r.links.watch(&r.timers)

	runUntil := func(now int64) {
		if story.Snapshot == store && snapshotAt < now {
			r.timers.fire(snapshotAt)
			story.Snapshot = store.snapshot()
		}
		r.timers.fire(now)
	}
	for _, m := range set.Net.Messages {
		runUntil(m.At)
		r.take(m)
	}
	runUntil(math.MaxInt64)
	set.Net.Unfold()
	story.unfold()
	story.Cells = join(story.Snapshot)
	return story
}

func (r *replay) take(m *network.Message) {
	x := r.set.Of(m)
	if m.Link.Controls {
		r.controllers.take(m, x)
		return
	}
	if m.IsResponse() && m.Link.Cells == network.Relayed {
		r.onRelayResponse(x)
		return
	}
	switch m.Kind {
	case decode.WriteRequest:
		r.onWrite(x)
	case decode.WriteResponse:
		r.onWriteResponse(m, x)
	case decode.WriteIndication:
		r.onWriteIndication(m, x)
	case decode.CancelRequest:
		r.onCancel(x)
	case decode.CancelResponse:
		r.onCancelResponse(m, x)
	case decode.CancelIndication:
		r.onStopIndication(m, x)
	case decode.Restart:
		r.outages.onRestart(m)
	case decode.Failure:
		r.outages.onFailure(m)
	case decode.ErrorIndication:
		r.onError(x)
	case decode.Setup, decode.Update:
		r.net.Configure(m)
	case decode.SetupResponse, decode.UpdateResponse, decode.CUUpdate, decode.CUUpdateResponse:
		r.net.Activate(m)
	}
}

// covered is Set.Covered into a buffer that the next call reuses.
func (r *replay) covered(x *exchange.Exchange) []*network.Cell {
	r.buffer = r.set.Covered(r.buffer[:0], x)
	return r.buffer
}

// announce makes a request's events: once for a list however many nodes get
// it, and once for a node however many links bring it.
func (r *replay) announce(x *exchange.Exchange, on Input, covered []*network.Cell) {
	round, why := x.Round, causedBy(x.Request)
	switch {
	case round.Scope.IsList() && x == round.First():
		covered = round.Scope.Cells
		why.FromRound = true
	case round.Scope.IsList() || !x.IsFirstCopy() || x.Request.Link.Cells == network.Relayed && x != round.First():
		return
	}
	if !round.SelectsAll() {
		r.applyAll(covered, round.Warning, on, why)
		return
	}
	for _, c := range covered {
		for l := range r.activeIn(c, In(Broadcasting, Failed, Accepted)) {
			r.apply(l, on, why)
		}
	}
}

// Final is the end of the story with its hops joined.
func (story *Story) Final() *Joined {
	if story.Snapshot == story.Lives {
		return story.Cells
	}
	return join(story.Lives)
}

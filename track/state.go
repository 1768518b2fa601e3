package track

import "github.com/pwsdump/pwsdump/track/internal/life"

// State is how a warning stands in a cell, by what nodes reported.
type State uint8

// The states.
const (
	Pending      = State(life.Pending)
	Broadcasting = State(life.Broadcasting)
	NotStarted   = State(life.NotStarted)
	Replaced     = State(life.Replaced)
	Finished     = State(life.Finished)
	Cancelled    = State(life.Cancelled)
	Failed       = State(life.Failed)
	Lost         = State(life.Lost)
	Unknown      = State(life.Unknown)
	// Accepted and CancelAccepted are all that a CBC's link shows without indications.
	Accepted       = State(life.Accepted)
	CancelAccepted = State(life.CancelAccepted)
)

func (s State) String() string { return life.State(s).String() }

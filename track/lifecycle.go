package track

// State is how a warning stands in a cell, by what nodes reported.
type State uint8

// The states.
const (
	unseen State = iota // only ever asked to stop: it makes no row
	Pending
	Broadcasting
	NotStarted
	Replaced
	Finished
	Cancelled
	Failed
	Lost
	Unknown
	// Accepted and CancelAccepted are all that SBc-AP shows without indications.
	Accepted
	CancelAccepted
	states
)

func (s State) String() string {
	return [states]string{
		"", "pending", "broadcasting", "not-started", "replaced", "finished", "cancelled", "failed", "lost", "unknown",
		"accepted", "cancel-accepted",
	}[s]
}

type event uint8

const (
	silently event = iota
	requested
	started
	continued
	reloaded
	notStarted
	replaced
	finished
	cancelRequested
	cancelled
	failed
	lost
	unconfirmed
)

var eventNames = [...]string{
	"", "requested", "started", "continued", "reloaded", "not-started", "replaced", "finished",
	"cancel-requested", "cancelled", "failed", "lost", "unconfirmed",
}

// input is something that happens to a warning in a cell.
type input uint8

const (
	namedInWrite input = iota
	listedCompleted
	listedAfterOutage
	leftOut
	refused
	unclaimedLeftOut
	displaced
	ranOut
	namedInCancel
	listedCancelled
	namedInFailure
	namedInRestart
	writeUnanswered
	unclaimed
	absentFromCapture
	cancelUnanswered
	cancelLeftOut
	cancelAmbiguous
	writeAccepted
	stopAccepted
	inputs
)

type stateSet uint16

const anyState = stateSet(1<<states - 1)

func in(members ...State) (set stateSet) {
	for _, s := range members {
		set |= 1 << s
	}
	return set
}

func (set stateSet) has(s State) bool { return set>>s&1 != 0 }

// unchanged as a target leaves the state as it is.
const unchanged = states

type transition struct {
	on    input
	from  stateSet
	event event
	to    State
}

// The first match wins. No match means no event and no change.
var transitions = []transition{
	{namedInWrite, in(Broadcasting), requested, unchanged},
	{namedInWrite, anyState, requested, Pending},

	{listedCompleted, in(Broadcasting), continued, unchanged},
	// The request may predate the capture.
	{listedCompleted, anyState, started, Broadcasting},
	{listedAfterOutage, anyState, reloaded, Broadcasting},

	// A repeat that fails stops nothing that is on air (TS 36.413 §8.12.1.2).
	{leftOut, in(unseen, Pending, Unknown, Accepted), notStarted, NotStarted},
	{refused, in(unseen, Pending), notStarted, NotStarted},
	{unclaimedLeftOut, in(Pending), notStarted, NotStarted},

	{displaced, in(Broadcasting), replaced, Replaced},
	{ranOut, in(Broadcasting), finished, Finished},
	{namedInCancel, anyState, cancelRequested, unchanged},
	{listedCancelled, anyState &^ in(Cancelled), cancelled, Cancelled},
	{namedInFailure, in(Broadcasting), failed, Failed},
	{namedInRestart, in(Broadcasting, Failed), lost, Lost},

	{writeUnanswered, in(Pending), unconfirmed, Unknown},
	{unclaimed, in(Pending), unconfirmed, Unknown},
	{absentFromCapture, in(unseen), unconfirmed, Unknown},
	{cancelUnanswered, in(Broadcasting), unconfirmed, Unknown},
	{cancelLeftOut, in(Broadcasting), unconfirmed, Unknown},
	{cancelAmbiguous, in(Broadcasting), unconfirmed, Unknown},

	{writeAccepted, in(Pending), silently, Accepted},
	{stopAccepted, in(unseen, Pending, Accepted, Broadcasting), silently, CancelAccepted},
}

// next is the transitions, looked up by input and state.
var next = func() (table [inputs][states]*transition) {
	for i := len(transitions) - 1; i >= 0; i-- {
		for s := range states {
			if t := &transitions[i]; t.from.has(s) {
				table[t.on][s] = t
			}
		}
	}
	return table
}()

// inferences has the inputs that no message states, with the reasoning.
var inferences = [inputs]string{
	unclaimedLeftOut:  "no node accounts for the cell, and this one confirmed none",
	displaced:         "another warning started that does not run beside it",
	ranOut:            "period × count has passed",
	writeUnanswered:   "no response came",
	unclaimed:         "no node answered for the cell",
	absentFromCapture: "in the area by the inventory, but nothing in the capture speaks for it",
	cancelUnanswered:  "no response to the cancel came",
	cancelAmbiguous:   "the cancel names no warning",
}

// stated explains the other inputs whose event does not say it all.
var stated = [inputs]string{
	leftOut:       "the node answered without it",
	refused:       "the request was refused",
	cancelLeftOut: "the answer to the cancel leaves it out",
}

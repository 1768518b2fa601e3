package life

// State is how a warning stands in a cell, by what nodes reported.
type State uint8

// The states.
const (
	Unseen State = iota // only ever asked to stop: it makes no row
	Pending
	Broadcasting
	NotStarted
	Replaced
	Finished
	Cancelled
	Failed
	Lost
	Unknown
	// Accepted and CancelAccepted are all that a relay shows without indications.
	Accepted
	CancelAccepted
	States
)

func (s State) String() string {
	return [States]string{
		"", "pending", "broadcasting", "not-started", "replaced", "finished", "cancelled", "failed", "lost", "unknown",
		"accepted", "cancel-accepted",
	}[s]
}

// Event is a step as the timeline names it.
type Event uint8

// The events.
const (
	Silent Event = iota
	EventRequested
	EventStarted
	EventContinued
	EventReloaded
	EventNotStarted
	EventReplaced
	EventFinished
	EventCancelRequested
	EventCancelled
	EventFailed
	EventLost
	EventUnconfirmed
)

func (e Event) String() string {
	return [...]string{
		"", "requested", "started", "continued", "reloaded", "not-started", "replaced", "finished",
		"cancel-requested", "cancelled", "failed", "lost", "unconfirmed",
	}[e]
}

// Input is something that happens to a warning in a cell.
type Input uint8

// The inputs.
const (
	NamedInWrite Input = iota
	ListedCompleted
	ListedAfterOutage
	LeftOut
	Refused
	UnclaimedLeftOut
	Displaced
	RanOut
	NamedInCancel
	ListedCancelled
	NamedInFailure
	NamedInRestart
	WriteUnanswered
	Unclaimed
	AbsentFromCapture
	CancelUnanswered
	CancelLeftOut
	CancelAmbiguous
	WriteAccepted
	StopAccepted
	NeverAsked
	PrimaryOver
	LinkDown
	BlackedOut
	ListedReplaced
	ListedWhileFailed
	RefusedWhileFailed
	KeptInRestart
	ListedInReset
	NotHeld
	PeriodOver
	inputs
)

// StateSet has a bit for each state.
type StateSet uint16

const anyState = StateSet(1<<States - 1)

// In is the set of some states.
func In(members ...State) (set StateSet) {
	for _, s := range members {
		set |= 1 << s
	}
	return set
}

// Has reports whether s is a member.
func (set StateSet) Has(s State) bool { return set>>s&1 != 0 }

// unchanged as a target leaves the state as it is.
const unchanged = States

type transition struct {
	on    Input
	from  StateSet
	event Event
	to    State
}

// The first match wins. No match means no event and no change.
var transitions = []transition{
	{NamedInWrite, In(Broadcasting), EventRequested, unchanged},
	{NamedInWrite, anyState, EventRequested, Pending},

	{ListedCompleted, In(Broadcasting), EventContinued, unchanged},
	// The request may predate the capture.
	{ListedCompleted, anyState, EventStarted, Broadcasting},
	{ListedAfterOutage, anyState, EventReloaded, Broadcasting},

	// A repeat that fails stops nothing that is on air (TS 36.413 §8.12.1.2).
	{LeftOut, In(Unseen, Pending, Unknown, Accepted), EventNotStarted, NotStarted},
	{Refused, In(Unseen, Pending), EventNotStarted, NotStarted},
	{UnclaimedLeftOut, In(Pending), EventNotStarted, NotStarted},

	{NeverAsked, In(Unseen), EventNotStarted, NotStarted},

	{Displaced, In(Broadcasting), EventReplaced, Replaced},
	{RanOut, In(Broadcasting), EventFinished, Finished},
	{PrimaryOver, In(Broadcasting), EventFinished, Finished},
	{NamedInCancel, anyState, EventCancelRequested, unchanged},
	{ListedCancelled, anyState &^ In(Cancelled), EventCancelled, Cancelled},
	{NamedInFailure, In(Broadcasting), EventFailed, Failed},
	{NamedInRestart, In(Broadcasting, Failed, Unknown), EventLost, Lost},

	{WriteUnanswered, In(Pending), EventUnconfirmed, Unknown},
	{Unclaimed, In(Pending), EventUnconfirmed, Unknown},
	{AbsentFromCapture, In(Unseen), EventUnconfirmed, Unknown},
	{CancelUnanswered, In(Broadcasting), EventUnconfirmed, Unknown},
	{CancelLeftOut, In(Broadcasting, CancelAccepted), EventUnconfirmed, Unknown},
	{CancelAmbiguous, In(Broadcasting), EventUnconfirmed, Unknown},
	{LinkDown, In(Broadcasting), EventUnconfirmed, Unknown},
	{BlackedOut, In(Broadcasting), EventUnconfirmed, Unknown},

	{WriteAccepted, In(Pending), Silent, Accepted},
	{StopAccepted, In(Unseen, Pending, Accepted, Broadcasting), Silent, CancelAccepted},

	// A BSC or an RNC says more than other nodes do (TS 23.041 §9.2).
	{ListedReplaced, anyState &^ In(Replaced), EventReplaced, Replaced},
	{ListedWhileFailed, anyState, EventFailed, Failed},
	{RefusedWhileFailed, In(Pending), Silent, Failed},
	{KeptInRestart, In(Failed, Unknown), EventReloaded, Broadcasting},
	{ListedInReset, In(Broadcasting, Failed, Unknown), EventCancelled, Cancelled},
	{NotHeld, In(Broadcasting), EventUnconfirmed, Unknown},
	{NotHeld, In(Unknown), Silent, Unknown},
	{PeriodOver, In(Broadcasting), EventFinished, Finished},
}

// next is the transitions, looked up by input and state.
var next = func() (table [inputs][States]*transition) {
	for i := len(transitions) - 1; i >= 0; i-- {
		t := &transitions[i]
		for s := range States {
			if t.from.Has(s) {
				table[t.on][s] = t
			}
		}
	}
	return table
}()

// inferences has the inputs that no message states, with the reasoning.
var inferences = [inputs]string{
	UnclaimedLeftOut:  "no node accounts for the cell, and this one confirmed none",
	Displaced:         "another warning started that does not run beside it",
	RanOut:            "period × count has passed",
	WriteUnanswered:   "no response came",
	Unclaimed:         "no node answered for the cell",
	AbsentFromCapture: "in the area by the inventory, but nothing in the capture speaks for it",
	CancelUnanswered:  "no response to the cancel came",
	NeverAsked:        "its CU reports it, but sent its DU no request",
	PrimaryOver:       "a primary notification alone has no duration, and the reload window has passed",
	LinkDown:          "its node's last link went down",
	BlackedOut:        "the capture has a hole that may hide its end",
	CancelAmbiguous:   "the cancel names no warning, or was not captured",
	KeptInRestart:     "the cell works again, and has kept its messages",
	PeriodOver:        "the Warning Period has passed",
}

// stated explains the other inputs whose event does not say it all.
var stated = [inputs]string{
	LeftOut:           "the node answered without it",
	Refused:           "the request was refused",
	CancelLeftOut:     "the answer to the cancel leaves it out",
	ListedWhileFailed: "confirmed, but the cell was reported as failed",

	NotHeld: "the node no longer knows the warning",
}

// Inferred reports whether no message states the input.
func (in Input) Inferred() bool { return inferences[in] != "" }

// Explanation says what the input's event does not, or is empty.
func (in Input) Explanation() string { return inferences[in] + stated[in] }

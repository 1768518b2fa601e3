package life

import (
	"github.com/pwsdump/pwsdump/track/internal/exchange"
	"github.com/pwsdump/pwsdump/track/internal/network"
)

// Lifecycle is one warning in one cell on one hop. There can be millions, so it
// is small and has no pointers: its Store resolves the numbers.
type Lifecycle struct {
	number, cell, warning int32
	next, nextActive      int32 // in its cell's lists

	start         network.Ref // the confirmation that began its latest time on air
	write, cancel network.Ref // the latest that covered it
	// The steps of its last change of state, and of the end of its latest time on air.
	latest, end int32

	broadcasts uint16
	sibs       exchange.SIBSet
	State      State
	// EndedAs is how its latest time on air ended.
	EndedAs State
	flags   flags
}

type flags uint8

const (
	isActive       flags = 1 << iota
	hasCount             // broadcasts was reported
	mayBeAddressed       // a request since its cell's restart may have been for it
	isRetimed            // it is in Store.retimed
	isResumed            // it is in Store.earlier
)

func (l *Lifecycle) is(f flags) bool { return l.flags&f != 0 }

func (l *Lifecycle) set(f flags, on bool) {
	l.flags &^= f
	if on {
		l.flags |= f
	}
}

// WarningNumber is the Number of its warning.
func (l *Lifecycle) WarningNumber() int32 { return l.warning }

// EverOnAir reports whether any message confirmed it.
func (l *Lifecycle) EverOnAir() bool { return l.start != 0 }

// Broadcasts is the count that a cancel response gave, if one did.
func (l *Lifecycle) Broadcasts() (count int, reported bool) { return int(l.broadcasts), l.is(hasCount) }

// wentDown reports whether an outage took it off the air, and it has not been back.
func (l *Lifecycle) wentDown() bool { return l.EndedAs == Failed || l.EndedAs == Lost }

// cellState is what the replay remembers of a cell.
type cellState struct {
	// Its lifecycles, as linked lists: all of them, and those that may be on air.
	lives, active int32
	lifeCount     int32
	recent        int32 // the one last looked up
	highest       int32 // no lifecycle's warning has a higher number, which saves the search for a new one
	// The latest message of each kind that named or covered it.
	restart, failure, cancelAll, overwritten network.Ref
}

func (c *cellState) failed() bool { return c.failure > c.restart }

// confirmation is the input for being listed as completed.
func (l *Lifecycle) confirmation() Input {
	if l.wentDown() {
		return ListedAfterOutage
	}
	return ListedCompleted
}

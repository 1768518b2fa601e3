package main

import (
	"cmp"
	"context"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/pwsdump/pwsdump/capture"
	"github.com/pwsdump/pwsdump/decode"
	"github.com/pwsdump/pwsdump/internal/memory"
)

// Shares of the room that a limit leaves, in hundredths.
const (
	shareToPlan    = 60 // reading stops when this much is held or foreseen
	shareToAdmit   = 72 // and what was already on its way may take this much
	shareToCollect = 78 // the collector keeps the process under it
	shareToGiveUp  = 90 // past it, the next allocation may be the last
)

const (
	// leastRoom is what we take whatever a limit says, as less reads nothing.
	leastRoom = 16 << 20
	// leastFootprint is always read, so that a small capture is never partial.
	leastFootprint = 256 << 10
)

// guard ends the reading while there is still memory for the analysis and the output.
type guard struct {
	limit     memory.Limit
	footprint footprint
	output    outputCost
	allowance int64 // for the footprint, after a run that needed too much
	stop      context.CancelFunc

	nextCheck int64 // the footprint at which to look at the heap again
	admitted  atomic.Int64
	full      atomic.Bool
	reading   atomic.Bool
	// The times of the first and the latest message, and from when all are left out.
	first, latest, refused int64
}

// findLimit takes the tightest of the system's and the user's.
func (s *settings) findLimit() memory.Limit {
	var own []memory.Limit
	if s.memoryLimit > 0 {
		own = append(own, memory.Resident("--max-memory", s.memoryLimit))
	}
	size := debug.SetMemoryLimit(-1)
	if size < memory.None.Room && os.Getenv("GOMEMLIMIT") != "" {
		own = append(own, memory.Limit{Source: "GOMEMLIMIT", Size: size, Room: size})
	}
	limit := memory.Tightest(own...)
	limit.Room = max(limit.Room, leastRoom)
	return limit
}

func newGuard(limit memory.Limit, output outputCost, stop context.CancelFunc) *guard {
	g := &guard{limit: limit, footprint: newFootprint(), output: output, stop: stop, allowance: math.MaxInt64}
	if allowance, err := strconv.ParseInt(os.Getenv(allowanceVariable), 10, 64); err == nil {
		g.allowance = allowance
	}
	g.nextCheck = min(leastFootprint, g.allowance)
	g.reading.Store(true)
	return g
}

func (g *guard) share(hundredths int64) int64 { return g.limit.Room / 100 * hundredths }

// admits reports whether there is room for a message. After one that is refused,
// all are.
func (g *guard) admits(m decode.Message, link int32) bool {
	if g.refused != 0 {
		return false
	}
	g.first, g.latest = cmp.Or(g.first, m.Time), max(g.latest, m.Time)
	isFirst := g.footprint.octets == 0
	g.footprint.add(m, link)
	if g.footprint.octets < g.nextCheck || isFirst || g.hasRoom() {
		return true
	}
	g.refused = max(1, g.latest)
	return false
}

// hasRoom ends the reading in good time. Reading runs ahead, so some messages
// still come after that, and leaving them out makes a hole.
func (g *guard) hasRoom() bool {
	const steps, longestStep = 200, 4 << 20
	own := g.footprint.octets
	g.nextCheck = own + min(g.limit.Room/steps, g.allowance/steps, longestStep)
	g.admitted.Store(own)
	need := own + g.output.of(own)
	if !g.full.Load() && (own > g.allowance || !heapFits(g.share(shareToPlan)-need)) {
		g.end()
	}
	return !g.full.Load() || own/2 <= g.allowance && heapFits(g.share(shareToAdmit)-need)
}

// heapFits collects the garbage if it must. Its margin keeps collections apart.
func heapFits(room int64) bool {
	if memory.Objects() < room {
		return true
	}
	runtime.GC()
	return memory.Live() < room*9/10
}

func (g *guard) end() {
	g.full.Store(true)
	g.stop()
}

// conclude says in the summary where the limit cut it short, and where to go on:
// a little earlier, so that the next run has both halves of the open exchanges.
func (g *guard) conclude(s *capture.Summary, timeout time.Duration) {
	g.reading.Store(false)
	g.admitted.Store(g.footprint.octets)
	g.footprint = footprint{}
	if !s.Interrupted || !g.full.Load() {
		return
	}
	s.MemoryLimit = g.limit.String()
	const mostOverlap = 10 // the part of what was read that may be read again
	from := cmp.Or(g.first, s.Start)
	resume := s.Reached - min(int64(timeout), (s.Reached-from)/mostOverlap)
	if resume > from {
		s.Resume = resume - (resume-from)%int64(time.Microsecond)
	}
}

package main

import (
	"os"
	"sync"
	"time"

	"github.com/pwsdump/pwsdump/internal/memory"
)

// watch looks after the memory that no message foretells, until the function that
// it gives is called.
func (j *job) watch() (done func()) {
	// No program fills memory faster than this, so a large room needs few looks.
	const interval, octetsPerInterval, mostIntervals = 2 * time.Millisecond, 32 << 20, 500
	g, ended := j.guard, make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for {
			j.retry.follow(g)
			left := g.share(shareToGiveUp) - g.limit.Used()
			switch live := memory.Live(); {
			case g.reading.Load() && live > g.share(shareToPlan):
				g.end()
			case !g.reading.Load() && (live > g.share(shareToCollect) || left < 0 && memory.Objects() > g.share(shareToCollect)):
				j.startAgain()
			}
			select {
			case <-ended:
				return
			case <-time.After(interval * time.Duration(min(1+max(0, left)/octetsPerInterval, mostIntervals))):
			}
		}
	})
	return func() {
		close(ended)
		watcher.Wait()
	}
}

// startAgain returns if there is nothing better than to go on.
func (j *job) startAgain() {
	j.retry.Lock()
	defer j.retry.Unlock()
	plan, limit := j.retry.plan, j.guard.limit
	again := memory.CanRestart && plan.Allowance > 0
	nearlyOut := limit.Used() > j.guard.share(97)
	// A small capture may need more than a tiny limit, and reading less would not help.
	small := !limit.OfAddresses && limit.Used() < 2*leastRoom && j.guard.admitted.Load() < leastFootprint
	if !again && !nearlyOut || small {
		return
	}
	plan.removeDraft()
	if again {
		_ = memory.Restart(plan.variable()) // or else all that is left is to say so
	}
	j.note(outOfMemory, limit)
	os.Exit(exitUsage)
}

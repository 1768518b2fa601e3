package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/pwsdump/pwsdump/internal/atomicfile"
	"github.com/pwsdump/pwsdump/internal/memory"
)

// allowanceVariable tells a run that has started again how large a footprint to read.
const allowanceVariable = "PWSDUMP_ALLOWANCE"

// watch looks after the memory that no message foretells, until the function that
// it gives is called.
func (j *job) watch() (done func()) {
	// No program fills memory faster than this, so a large room needs few looks.
	const interval, octetsPerInterval, mostIntervals = 2 * time.Millisecond, 32 << 20, 500
	g, ended := j.guard, make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for {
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

// startAgain is the last resort, for an analysis that needs far more than was
// foreseen. It cannot be stopped half way, but files can be read anew, and less
// far. It returns if there is nothing better than to go on.
func (j *job) startAgain() {
	const leastAllowance, fixedNeed = 4 << 10, 64 << 20
	j.outputs.Lock()
	defer j.outputs.Unlock()
	_, allFiles := j.inputSize()
	limit, allowance := j.guard.limit, min(j.guard.admitted.Load(), j.guard.allowance)/3
	again := memory.CanRestart && allFiles && !j.outputs.printed && allowance > leastAllowance
	nearlyOut := limit.Used() > limit.Room/100*97
	if !again && !nearlyOut || !limit.OfAddresses && limit.Used() < min(fixedNeed, 2*limit.Room) && allowance < leastFootprint {
		return
	}
	if j.outputs.draft != nil {
		j.outputs.draft.Discard()
	}
	if again {
		_ = memory.Restart(fmt.Sprint(allowanceVariable, "=", allowance)) // or else all that is left is to say so
	}
	j.note("the analysis needs more than the memory limit of %s; allow more, or read from files and write with -o, which gives a partial report", limit)
	os.Exit(exitUsage)
}

// outputs knows whether all that was written can be taken back.
type outputs struct {
	sync.Mutex
	draft   *atomicfile.File
	printed bool
}

// drafting notes the file that is being written, or nil once it is in place.
func (o *outputs) drafting(file *atomicfile.File) {
	o.Lock()
	defer o.Unlock()
	o.draft = file
}

// noting gives a writer to the same place, that tells o before its first write.
func (o *outputs) noting(w io.Writer) io.Writer { return &notingWriter{w, o} }

type notingWriter struct {
	io.Writer
	outputs *outputs // nil once told
}

func (w *notingWriter) Write(p []byte) (int, error) {
	if o := w.outputs; o != nil {
		o.Lock()
		o.printed = o.printed || o.draft == nil || !o.draft.IsDraft()
		o.Unlock()
		w.outputs = nil
	}
	return w.Writer.Write(p)
}

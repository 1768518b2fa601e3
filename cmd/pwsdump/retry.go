package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/pwsdump/pwsdump/internal/atomicfile"
)

// An analysis that needs far more than was foreseen cannot be stopped half way.
// But files can be read anew, and less far.

// allowanceVariable tells such a run how large a footprint to read.
const allowanceVariable = "PWSDUMP_ALLOWANCE"

const outOfMemory = "the analysis needs more than the memory limit of %s; allow more, or read from files and write with -o, which gives a partial report"

// retryPlan is what to do if memory runs out now.
type retryPlan struct {
	// Allowance is 0 if the run cannot be repeated.
	Allowance int64
	Draft     string
}

func (p retryPlan) removeDraft() {
	if p.Draft != "" {
		_ = os.Remove(p.Draft) // it may be gone
	}
}

func (p retryPlan) variable() string { return fmt.Sprint(allowanceVariable, "=", p.Allowance) }

// retry keeps the plan current.
type retry struct {
	sync.Mutex
	plan retryPlan
	// final is set once something was read or written that cannot be again.
	final bool
	// supervisor, if set, is told of each change.
	supervisor io.Writer
}

func (r *retry) update(change func()) {
	r.Lock()
	defer r.Unlock()
	before := r.plan
	change()
	if r.final {
		r.plan.Allowance = 0
	}
	if r.supervisor != nil && r.plan != before {
		_ = json.NewEncoder(r.supervisor).Encode(r.plan) // without it we end anyway
	}
}

// follow plans for a third of what the guard has let in.
func (r *retry) follow(g *guard) {
	const least = 4 << 10
	r.update(func() {
		r.plan.Allowance = min(g.admitted.Load(), g.allowance) / 3
		if r.plan.Allowance < least {
			r.plan.Allowance = 0
		}
	})
}

// drafting notes the file that is being written, until the function that it gives is called.
func (r *retry) drafting(file *atomicfile.File) (done func()) {
	if file.IsDraft() {
		r.update(func() { r.plan.Draft = file.Name() })
	}
	return func() { r.update(func() { r.plan.Draft = "" }) }
}

// noting gives a writer to the same place, that tells r before its first write.
func (r *retry) noting(w io.Writer) io.Writer { return &notingWriter{w, r} }

type notingWriter struct {
	io.Writer
	retry *retry // nil once told
}

func (w *notingWriter) Write(p []byte) (int, error) {
	r := w.retry
	if r != nil {
		r.update(func() { r.final = r.final || r.plan.Draft == "" })
		w.retry = nil
	}
	return w.Writer.Write(p)
}

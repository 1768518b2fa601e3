package main

import (
	"io"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"testing"

	"github.com/pwsdump/pwsdump/internal/dev/testenv"
	"github.com/pwsdump/pwsdump/internal/memory"
	"github.com/pwsdump/pwsdump/render"
)

// peakOf gives the most that a frequent collector finds in use while work runs.
func peakOf(work func()) int64 {
	defer debug.SetGCPercent(debug.SetGCPercent(10))
	var peak atomic.Int64
	var done atomic.Bool
	var note func(struct{})
	note = func(struct{}) {
		peak.Store(max(peak.Load(), memory.Live()))
		if !done.Load() {
			runtime.AddCleanup(new([32]byte), note, struct{}{})
		}
	}
	note(struct{}{})
	work()
	done.Store(true)
	return peak.Load()
}

// The guard's margins and its second try make up for a factor of two. One that
// foresaw far too much would cut reports short for nothing.
func TestTheFootprintForeseesTheAnalysis(t *testing.T) {
	for _, name := range []string{"national", "one-cell", "probes", "restart-storm", "all-at-fault", "short-links"} {
		s, _ := parseFlags([]string{testenv.Temp(t, "a.pcap", workload(name, 0.1).Bytes())})
		j := &job{settings: s, guard: newGuard(memory.None, outputCost{}, nil)}
		_ = j.findInputs()
		summary, _ := j.readAll(t.Context())
		foreseen := j.guard.footprint.octets
		j.guard = nil
		runtime.GC()
		read := memory.Live()
		report, _ := j.analyse(summary)
		for _, format := range []string{"text", "html"} {
			runtime.GC()
			needed := peakOf(func() { _ = render.Write(io.Discard, report, render.Options{Format: format}) }) - read
			planned := foreseen + outputCosts[format].of(foreseen)
			t.Logf("%s as %s: needs %d KiB, and %d were foreseen", name, format, needed>>10, planned>>10)
			if needed > 2*planned+1<<20 || name == "national" && planned > 4*needed {
				t.Fail()
			}
		}
	}
}

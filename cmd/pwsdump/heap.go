package main

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
)

// largeAnalysis is the number of messages from which tuneHeap pays.
const largeAnalysis = 4000

// tuneHeap prepares for an analysis whose memory nearly all stays in use, so
// that collecting while it grows would only cost time.
func tuneHeap(inputSize int64) {
	if os.Getenv("GOGC")+os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	const uncollected, heapPerInput, most = 208 << 20, 4, math.MaxInt32
	percent := debug.SetGCPercent(-1)
	preferHugePages(int(min(max(heapPerInput*inputSize, uncollected), most)))
	debug.SetMemoryLimit(uncollected)
	// The first collection, which the limit brings about, ends the exception.
	runtime.AddCleanup(new([32]byte), func(percent int) {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(math.MaxInt64)
	}, percent)
}

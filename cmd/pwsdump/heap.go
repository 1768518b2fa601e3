package main

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
)

// An analysis keeps nearly all that it allocates, so collecting while its heap
// grows would only cost time.
const (
	smallHeap, largeHeap = 24 << 20, 208 << 20
	// largeAnalysis is the number of messages from which largeHeap is allowed.
	largeAnalysis = 1000
)

// heap tunes the collector of the whole process. The zero value leaves it alone.
type heap struct {
	tuned  bool
	resume runtime.Cleanup
}

func newHeap() heap {
	h := heap{tuned: os.Getenv("GOGC")+os.Getenv("GOMEMLIMIT") == ""}
	h.collectFrom(smallHeap)
	return h
}

// collectFrom puts the next collection off until the heap has this size.
func (h *heap) collectFrom(size int64) {
	if !h.tuned {
		return
	}
	const usualPercent = 100
	debug.SetGCPercent(-1)
	debug.SetMemoryLimit(size)
	h.resume = runtime.AddCleanup(new([32]byte), func(percent int) {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(math.MaxInt64)
	}, usualPercent)
}

func (h *heap) expectLarge(inputSize int64) {
	if !h.tuned {
		return
	}
	const heapPerInput = 4
	h.resume.Stop()
	debug.SetGCPercent(-1)
	debug.SetMemoryLimit(math.MaxInt64)
	preferHugePages(int(min(max(heapPerInput*inputSize, largeHeap), math.MaxInt32)))
	h.collectFrom(largeHeap)
}

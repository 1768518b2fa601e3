package main

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

// An analysis keeps nearly all that it allocates, so collecting while its heap
// grows would only cost time. These are the sizes up to which it is put off.
const (
	smallHeap, largeHeap = 24 << 20, 208 << 20
	heapPerMessage       = 680
)

// heap tunes the collector of the whole process. A nil one leaves it alone.
type heap struct {
	mutex  sync.Mutex
	resume runtime.Cleanup
}

func newHeap() *heap {
	if os.Getenv("GOGC")+os.Getenv("GOMEMLIMIT") != "" {
		return nil
	}
	h := &heap{}
	h.collectFrom(smallHeap)
	return h
}

// grow follows the number of messages held.
func (h *heap) grow(messages int, inputSize int64) {
	const large, step, heapPerInput = 1000, 1 << 16, 4
	switch {
	case h == nil:
	case messages == large:
		h.collectFrom(math.MaxInt64)
		h.resume.Stop()
		preferHugePages(int(min(max(heapPerInput*inputSize, largeHeap), math.MaxInt32)))
		h.collectFrom(largeHeap)
	case messages%step == 0 && int64(messages)*heapPerMessage > largeHeap:
		h.collectFrom(int64(messages) * heapPerMessage)
	}
}

// collectFrom puts the next collection off until the heap has this size. From
// then on the collector runs as usual.
func (h *heap) collectFrom(size int64) {
	const off, usual = -1, 100
	set := func(percent int, limit int64) {
		h.mutex.Lock()
		defer h.mutex.Unlock()
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(limit)
	}
	h.resume.Stop()
	set(off, size)
	h.resume = runtime.AddCleanup(new([32]byte), func(limit int64) { set(usual, limit) }, math.MaxInt64)
}

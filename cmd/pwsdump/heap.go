package main

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

const (
	// An analysis keeps nearly all that it allocates, so collecting while its
	// heap grows would only cost time. These are the sizes up to which it waits.
	smallHeap, largeHeap = 24 << 20, 208 << 20
	heapPerMessage       = 1 << 10

	// What broken input can make us hold is limited. This limits its garbage too.
	heapCeiling = 440 << 20

	noLimit = math.MaxInt64
)

// heap tunes the collector of the whole process. A nil one leaves it alone.
type heap struct {
	mutex           sync.Mutex
	afterCollection runtime.Cleanup
}

func newHeap() *heap {
	if os.Getenv("GOGC")+os.Getenv("GOMEMLIMIT") != "" {
		return nil
	}
	h := &heap{}
	h.waitFor(smallHeap)
	return h
}

// expect prepares for files of this size.
func (h *heap) expect(inputSize int64) {
	const largeInput, heapPerInput = 2 << 20, 4
	if h != nil && inputSize >= largeInput {
		h.set(-1, noLimit, false)
		preferHugePages(int(min(max(heapPerInput*inputSize, largeHeap), math.MaxInt32)))
		h.waitFor(smallHeap)
	}
}

// grow follows the number of messages held.
func (h *heap) grow(messages int) {
	const large, step = 1000, 1 << 14
	if h != nil && messages%step == large {
		h.waitFor(largeHeap + int64(messages)*heapPerMessage)
	}
}

// analysed ends the growth: what rendering allocates is garbage.
func (h *heap) analysed() {
	if h != nil {
		h.waitFor(smallHeap + measure("/memory/classes/heap/objects:bytes")*5/4)
	}
}

func measure(name string) int64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// waitFor puts the next collection off until the heap has this size.
func (h *heap) waitFor(size int64) { h.set(-1, size, true) }

// resume lets the collector run as usual, under the ceiling if that leaves it room.
func (h *heap) resume() {
	const usualPercent = 100
	if measure("/gc/heap/live:bytes") < heapCeiling*4/5 {
		h.set(usualPercent, heapCeiling, true)
	} else {
		h.set(usualPercent, noLimit, true)
	}
}

func (h *heap) set(percent int, limit int64, thenResume bool) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.afterCollection.Stop()
	debug.SetGCPercent(percent)
	debug.SetMemoryLimit(limit)
	if thenResume {
		h.afterCollection = runtime.AddCleanup(new([32]byte), (*heap).resume, h)
	}
}

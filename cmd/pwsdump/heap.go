package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/pwsdump/pwsdump/internal/memory"
)

const (
	// An analysis keeps nearly all that it allocates, so collecting while its
	// heap grows would only cost time. It waits until the heap has these sizes,
	// with few messages and with many.
	smallHeap, largeHeap = 21 << 20, 208 << 20
	heapPerMessage       = 2 << 10

	// What broken input can make us hold is limited. This limits its garbage too.
	heapCeiling = 440 << 20
)

// heap tunes the collector of the whole process. A nil one leaves it alone.
type heap struct {
	// most is what the collector must keep the process under, however hard that is.
	most      int64
	inputSize int64
	// percent is how far the heap may outgrow what is in use, when nothing is put off.
	percent int

	mutex           sync.Mutex
	afterCollection runtime.Cleanup
}

func newHeap(most, inputSize int64, files int) *heap {
	debug.SetMemoryLimit(most)
	if os.Getenv("GOGC")+os.Getenv("GOMEMLIMIT") != "" {
		return nil
	}
	h := &heap{most: most, inputSize: inputSize, percent: 100}
	// A ring's files are then most of the heap, and quick to scan.
	const manyFiles = 2000
	if files > manyFiles {
		h.percent = 25
	}
	h.waitFor(smallHeap)
	return h
}

// grow follows the number of messages held.
func (h *heap) grow(messages int) {
	const large, step, heapPerInput = 1000, 1 << 12, 4
	if h == nil || messages%step != large {
		return
	}
	expected := min(max(min(heapPerInput*h.inputSize, h.most/4), largeHeap), 2<<30-1)
	// Large pages cost a collection, which fewer messages do not make up for.
	if messages == large+step && expected < h.most/2 && !memory.AddressesAreLimited() {
		h.set(-1, h.most, false)
		preferHugePages(int(expected))
	}
	h.waitFor(largeHeap + int64(messages)*heapPerMessage)
}

// analysed ends the growth: what rendering allocates is garbage.
func (h *heap) analysed() {
	const slack = 16 << 20
	if h != nil {
		h.waitFor(slack + memory.Objects()*5/4)
	}
}

// waitFor puts the next collection off until the heap has this size.
func (h *heap) waitFor(size int64) { h.set(-1, size, true) }

// resume lets the collector run as usual, under the ceiling if that leaves it room.
func (h *heap) resume() {
	if memory.Live() < heapCeiling*4/5 {
		h.set(h.percent, heapCeiling, true)
	} else {
		h.set(h.percent, h.most, true)
	}
}

func (h *heap) set(percent int, limit int64, thenResume bool) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.afterCollection.Stop()
	debug.SetGCPercent(percent)
	debug.SetMemoryLimit(min(limit, h.most))
	if thenResume {
		h.afterCollection = runtime.AddCleanup(new([32]byte), (*heap).resume, h)
	}
}

package main

import (
	"io"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
)

// progress shows a bar once reading has taken a while.
type progress struct {
	read          atomic.Int64
	done, cleared chan struct{}
}

const progressDelay = time.Second

// startProgress returns nil unless standard error is a terminal.
func (j *job) startProgress() *progress {
	if !isTerminal(j.err) {
		return nil
	}
	total, known := j.inputSize()
	if !known {
		total = -1
	}
	p := &progress{done: make(chan struct{}), cleared: make(chan struct{})}
	go p.show(j.err, total)
	return p
}

func (p *progress) add(octets int) { p.read.Add(int64(octets)) }

func (p *progress) stop() {
	close(p.done)
	<-p.cleared
}

func (p *progress) show(w io.Writer, total int64) {
	defer close(p.cleared)
	bar := progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(w), progressbar.OptionSetDescription("reading"), progressbar.OptionShowBytes(true),
		progressbar.OptionSetPredictTime(true), progressbar.OptionSetWidth(20), progressbar.OptionSetSpinnerChangeInterval(0))
	bar.StartWithoutRender()
	shown := false
	for wait := progressDelay; ; wait = 200 * time.Millisecond {
		// A bar that cannot be drawn is no reason to stop.
		select {
		case <-time.After(wait):
			_, shown = bar.Set64(p.read.Load()), true
		case <-p.done:
			if shown {
				_ = bar.Clear()
			}
			return
		}
	}
}

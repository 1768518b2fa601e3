package track

import (
	"cmp"
	"container/heap"
	"math"

	"github.com/pwsdump/pwsdump/decode"
)

// replay goes through the messages in order, with the timers between them.
func (a *analysis) replay() {
	for _, m := range a.messages {
		a.runUntil(m.at)
		if m.Kind.IsWarning() {
			a.warningMessages[m.Protocol]++
			a.judgePDU(m)
		}
		switch m.Kind {
		case decode.WriteRequest:
			a.onWrite(m)
		case decode.CancelRequest:
			a.onCancel(m)
		case decode.WriteResponse, decode.CancelResponse:
			a.onResponse(m)
		case decode.WriteIndication:
			a.onWriteIndication(m)
		case decode.CancelIndication:
			a.onStopIndication(m)
		case decode.Restart:
			a.onRestart(m)
		case decode.Failure:
			a.onFailure(m)
		case decode.ErrorIndication:
			a.onError(m)
		case decode.Setup, decode.Update:
			a.configure(m)
		case decode.SetupResponse:
		}
	}
	a.runUntil(math.MaxInt64)
}

func (a *analysis) onResponse(m *message) {
	a.judgeAnswer(m)
	switch {
	case m.hop() == hopCBC:
		a.onCBCResponse(m)
	case m.Kind == decode.WriteResponse:
		a.onWriteResponse(m)
	default:
		a.onCancelResponse(m)
	}
}

type timer struct {
	at    int64
	order int
	run   func()
}

type timers struct {
	queue timerQueue
	set   int
}

func (a *analysis) schedule(at int64, run func()) {
	a.set++
	heap.Push(&a.queue, timer{at, a.set, run})
}

// runUntil fires the timers that are due, and takes the snapshot on its way.
func (a *analysis) runUntil(now int64) {
	if at := a.options.At; a.snapshot == nil && !at.IsZero() && nanos(at) < now {
		a.fire(nanos(at))
		snapshot := a.lives.clone()
		a.snapshot = &snapshot
	}
	a.fire(now)
}

func (a *analysis) fire(now int64) {
	for len(a.queue) > 0 && a.queue[0].at <= now {
		heap.Pop(&a.queue).(timer).run()
	}
}

type timerQueue []timer

func (q timerQueue) Len() int      { return len(q) }
func (q timerQueue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *timerQueue) Push(x any)   { *q = append(*q, x.(timer)) }

func (q timerQueue) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(q[i].at, q[j].at), cmp.Compare(q[i].order, q[j].order)) < 0
}

func (q *timerQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

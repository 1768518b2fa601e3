package life

import (
	"cmp"
	"container/heap"
)

// timers runs what is due between two messages, in order of time and then of setting.
type timers struct {
	queue timerQueue
	count int
}

type timer struct {
	at    int64
	order int
	run   func()
}

func (t *timers) set(at int64, run func()) {
	t.count++
	heap.Push(&t.queue, timer{at, t.count, run})
}

func (t *timers) fire(now int64) {
	for len(t.queue) > 0 && t.queue[0].at <= now {
		heap.Pop(&t.queue).(timer).run()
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

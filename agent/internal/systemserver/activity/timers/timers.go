// Package timers keeps deadlines for state machines that have no clock. The caller
// passes in the time, and asks when the next deadline is.
package timers

import (
	"container/heap"
	"time"
)

// Timer is one deadline. Its zero value is stopped, so records embed it.
type Timer struct {
	at time.Duration
	// order breaks ties between equal deadlines.
	order uint64
	fire  func()
	// slot is the timer's index in its queue plus one, and 0 while it is stopped.
	slot int
}

// Pending reports whether the timer is set.
func (t *Timer) Pending() bool { return t.slot != 0 }

// Queue holds timers. Timers with equal deadlines fire in the order they were set.
type Queue struct {
	timers    byDeadline
	lastOrder uint64
}

// Set makes t call fire at the given time, and cancels any earlier setting of t.
func (q *Queue) Set(t *Timer, at time.Duration, fire func()) {
	q.Stop(t)
	q.lastOrder++
	*t = Timer{at: at, order: q.lastOrder, fire: fire}
	heap.Push(&q.timers, t)
}

// Stop cancels t if it is set.
func (q *Queue) Stop(t *Timer) {
	if t.Pending() {
		heap.Remove(&q.timers, t.slot-1)
	}
}

// Next returns the earliest deadline, if there is one.
func (q *Queue) Next() (at time.Duration, ok bool) {
	if len(q.timers) == 0 {
		return 0, false
	}
	return q.timers[0].at, true
}

// FireNext runs the earliest timer if it is due at now, and reports whether a timer ran.
func (q *Queue) FireNext(now time.Duration) bool {
	if at, ok := q.Next(); !ok || at > now {
		return false
	}
	fire := q.timers[0].fire
	heap.Pop(&q.timers)
	fire()
	return true
}

type byDeadline []*Timer

func (h byDeadline) Len() int { return len(h) }

func (h byDeadline) Less(i, j int) bool {
	if h[i].at != h[j].at {
		return h[i].at < h[j].at
	}
	return h[i].order < h[j].order
}

func (h byDeadline) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].slot, h[j].slot = i+1, j+1
}

func (h *byDeadline) Push(x any) {
	t := x.(*Timer)
	*h = append(*h, t)
	t.slot = len(*h)
}

func (h *byDeadline) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	*t = Timer{}
	return t
}

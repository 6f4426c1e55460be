// Package timers keeps deadlines for state machines that have no clock. The caller
// passes in the time, and asks when the next deadline is.
package timers

import (
	"slices"
	"sort"
	"time"
)

// Timer is one deadline. Its zero value is stopped, so records embed it.
type Timer struct {
	at time.Duration
	// fire is nil while the timer is stopped.
	fire func()
}

// Pending reports whether the timer is set.
func (t *Timer) Pending() bool { return t.fire != nil }

// Queue holds timers. Timers with equal deadlines fire in the order they were set.
type Queue struct {
	// timers is sorted by deadline. Only work under way has a timer, so the slice stays short.
	timers []*Timer
}

// Set makes t call fire at the given time, and cancels any earlier setting of t.
func (q *Queue) Set(t *Timer, at time.Duration, fire func()) {
	q.Stop(t)
	*t = Timer{at: at, fire: fire}
	firstLater := sort.Search(len(q.timers), func(i int) bool { return q.timers[i].at > at })
	q.timers = slices.Insert(q.timers, firstLater, t)
}

// Stop cancels t if it is set.
func (q *Queue) Stop(t *Timer) {
	if t.Pending() {
		i := slices.Index(q.timers, t)
		q.timers = slices.Delete(q.timers, i, i+1)
		*t = Timer{}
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
	q.Stop(q.timers[0])
	fire()
	return true
}

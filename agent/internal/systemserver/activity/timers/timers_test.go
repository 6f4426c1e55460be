package timers

import (
	"slices"
	"testing"
)

func TestTimersFireInOrderUnlessStoppedOrMoved(t *testing.T) {
	var q Queue
	var a, b, c, d Timer
	var fired []string
	note := func(name string) func() { return func() { fired = append(fired, name) } }
	q.Set(&a, 5, note("replaced"))
	q.Set(&b, 20, note("b"))
	q.Set(&c, 10, note("stopped"))
	q.Set(&a, 20, note("a"))
	q.Set(&d, 21, note("late"))
	q.Stop(&c)
	q.Stop(&c)

	if q.FireNext(19) {
		t.Fatalf("fired %v early", fired)
	}
	for q.FireNext(20) {
	}
	if want := []string{"b", "a"}; !slices.Equal(fired, want) {
		t.Errorf("fired %v, want %v", fired, want)
	}
	if at, ok := q.Next(); !ok || at != 21 || a.Pending() || !d.Pending() {
		t.Errorf("next is %v, %v; want the late timer alone", at, ok)
	}
}

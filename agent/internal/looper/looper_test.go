package looper

import (
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// run calls post, runs the looper for an hour of synctest's time, and returns what the messages from note recorded.
func run(t *testing.T, post func(l *Looper, note func(string) func())) string {
	var notes []string
	synctest.Test(t, func(*testing.T) {
		l, start := New(), time.Now()
		post(l, func(text string) func() {
			return func() { notes = append(notes, text+"@"+time.Since(start).String()) }
		})
		l.NewHandler().PostDelayed(time.Hour, runtime.Goexit)
		var loop sync.WaitGroup
		loop.Go(l.Loop)
		loop.Wait()
	})
	return strings.Join(notes, " ")
}

func TestMessagesRunByDueTimeAndThenByArrival(t *testing.T) {
	got := run(t, func(l *Looper, note func(string) func()) {
		h := l.NewHandler()
		h.PostDelayed(time.Minute, note("late"))
		h.Post(note("first"))
		h.PostDelayed(-time.Second, note("second"))
		time.AfterFunc(time.Second, func() { h.Post(note("meanwhile")) })
	})
	if want := "first@0s second@0s meanwhile@1s late@1m0s"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestRemovedMessagesAndThoseOfAClosedHandlerNeverRun(t *testing.T) {
	got := run(t, func(l *Looper, note func(string) func()) {
		open, closed := l.NewHandler(), l.NewHandler()
		open.PostDelayed(time.Second, note("removed")).Remove()
		closed.Post(note("before"))
		open.Post(note("kept"))
		closed.Close()
		closed.Post(note("after"))
	})
	if got != "kept@0s" {
		t.Error(got)
	}
}

func TestIdleHandlersRunOnceEachTimeTheWorkRunsOut(t *testing.T) {
	got := run(t, func(l *Looper, note func(string) func()) {
		l.AddIdleHandler(func() bool { note("always")(); return true })
		l.AddIdleHandler(func() bool { note("once")(); return false })
		h := l.NewHandler()
		h.Post(note("a"))
		h.Post(note("b"))
		h.PostDelayed(time.Second, note("c"))
	})
	if want := "a@0s b@0s always@0s once@0s c@1s always@1s"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

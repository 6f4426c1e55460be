package server

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet"
)

// fakeScreen sends the versions that a test gives it, and fails when the test gives an error.
type fakeScreen struct {
	fleet.Screen
	versions chan uint64
	failures chan error
	feeds    atomic.Int64
}

func (s *fakeScreen) FollowScreen(ctx context.Context, receive func(uint64)) error {
	s.feeds.Add(1)
	defer s.feeds.Add(-1)
	for {
		select {
		case version := <-s.versions:
			receive(version)
		case err := <-s.failures:
			return err
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func TestWatchersShareOneFeedWhileAnyIsLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		screen := &fakeScreen{versions: make(chan uint64), failures: make(chan error)}
		watcher := newScreenWatcher(func(string) (fleet.Screen, error) { return screen, nil })
		watch := func() (<-chan api.ScreenChange, context.CancelFunc) {
			ctx, stop := context.WithCancel(t.Context())
			got := make(chan api.ScreenChange, 10)
			go func() {
				_ = watcher.follow(ctx, []string{"dev-1"}, func(changes ...api.ScreenChange) error {
					for _, change := range changes {
						got <- change
					}
					return nil
				})
			}()
			return got, stop
		}
		expect := func(got <-chan api.ScreenChange, want api.ScreenChange, feeds int64) {
			t.Helper()
			want.Device = "dev-1"
			change := <-got
			synctest.Wait()
			if change != want || screen.feeds.Load() != feeds || len(got) > 0 {
				t.Errorf("got %+v and %d more from %d feeds, want %+v from %d", change, len(got), screen.feeds.Load(), want, feeds)
			}
		}
		first, stopFirst := watch()
		screen.versions <- 5
		expect(first, api.ScreenChange{Version: "5"}, 1)
		second, stopSecond := watch()
		expect(second, api.ScreenChange{Version: "5"}, 1)
		stopFirst()
		screen.failures <- errors.New("rebooting")
		expect(second, api.ScreenChange{Reason: "rebooting"}, 0)
		screen.versions <- 0
		expect(second, api.ScreenChange{Polled: true}, 1)
		stopSecond()
		synctest.Wait()
		if screen.feeds.Load() != 0 || len(watcher.feeds) != 0 {
			t.Error("the device still serves a feed that nobody watches")
		}
	})
}

func TestRendersAreBoundedInAllAndOnEachDevice(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		queue := newRenderQueue(2)
		try := func(name string, wantTurn bool) (done func()) {
			t.Helper()
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			done, err := queue.wait(ctx, name)
			if (err == nil) != wantTurn {
				t.Fatalf("the wait for %s ended with %v", name, err)
			}
			return done
		}
		frozen := try("dev-1", true)
		try("dev-1", false)
		done := try("dev-2", true)
		try("dev-3", false)
		done()
		try("dev-3", true)()
		frozen()
		if len(queue.devices) != 0 {
			t.Errorf("the queue still knows of %v", queue.devices)
		}
	})
}

func TestVersionInETags(t *testing.T) {
	for header, want := range map[string]uint64{`W/"12"`: 12, `"12"`: 12, `12`: 12, `"3", W/"12"`: 12, ``: 0, `*`: 0, `"-1"`: 0, `"99999999999999999999"`: 0} {
		if got := versionInETags(header); got != want {
			t.Errorf("%s gave %d, want %d", header, got, want)
		}
	}
}

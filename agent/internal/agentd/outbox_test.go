//go:build linux

package agentd

import (
	"io"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
)

// follow serves the outbox as a link would. It returns a function that takes the updates sent so far.
// It must run in a synctest bubble.
func follow(t *testing.T, o *outbox) (take func() []link.Update) {
	updates := make(chan link.Update, 16)
	go func() {
		_ = o.serve(t.Context(), link.None{}, func(u link.Update) error { updates <- u; return nil })
	}()
	return func() (sent []link.Update) {
		for synctest.Wait(); len(updates) > 0; {
			sent = append(sent, <-updates)
		}
		return sent
	}
}

var (
	deathEvent  = android.Event{Death: &android.Death{Process: "a"}}
	launchEvent = android.Event{Launch: &android.Launch{}}
)

func TestDeathsAreBatchedAndLaunchesAreSentAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := newOutbox(link.Status{})
		take := follow(t, o)
		expect(t, take(), []link.Update{{Status: &link.Status{}}})

		o.add(deathEvent)
		o.add(deathEvent)
		expect(t, take(), nil)
		time.Sleep(batchDelay)
		expect(t, take(), []link.Update{{Events: []android.Event{deathEvent, deathEvent}}})

		o.add(deathEvent)
		o.add(launchEvent)
		expect(t, take(), []link.Update{{Events: []android.Event{deathEvent, launchEvent}}})
		time.Sleep(batchDelay)
		expect(t, take(), nil)
	})
}

func TestWithoutALinkEventsWaitUpToALimitAndTheRestAreCounted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := newOutbox(link.Status{})
		for range maxPendingEvents + 3 {
			o.add(launchEvent)
		}
		boot := []link.BootPhase{{Name: "init"}}
		o.setStatus(nil, 0)
		o.setStatus(boot, 1)
		expect(t, follow(t, o)(), []link.Update{{
			Status: &link.Status{Ready: true, Boot: boot, Restarts: 1},
			Events: slices.Repeat([]android.Event{launchEvent}, maxPendingEvents), Dropped: 3,
		}})
	})
}

func TestEventsThatABrokenLinkLostAreCountedOnTheNext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := newOutbox(link.Status{})
		o.add(launchEvent)
		if err := o.serve(t.Context(), link.None{}, func(link.Update) error { return io.ErrClosedPipe }); err == nil {
			t.Error("serve ignored the failure")
		}
		expect(t, follow(t, o)(), []link.Update{{Status: &link.Status{}, Dropped: 1}})
	})
}

func TestOnlyTheNewestLinkGetsUpdates(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := newOutbox(link.Status{})
		takeOld := follow(t, o)
		takeOld()
		takeNew := follow(t, o)
		takeNew()
		o.add(launchEvent)
		expect(t, []int{len(takeOld()), len(takeNew())}, []int{0, 1})
	})
}

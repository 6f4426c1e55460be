package load

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func hourLongLoad() api.LoadSpec {
	return coldLoad(api.LoadStage{Rate: 0.1, Duration: api.Milliseconds(time.Hour)})
}

func TestALoadThatIsTiedToItsClientEndsWithoutIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		run, err := new(Engine).Start(t.Context(), newFakeFleet(1), Owner{Token: "ann", UnwatchedTimeout: 10 * time.Second}, hourLongLoad())
		if err != nil {
			t.Fatal(err)
		}
		defer run.Watch("bob")() // another token's watching does not keep the load
		time.Sleep(5500 * time.Millisecond)
		stop := run.Watch("ann")
		time.Sleep(time.Minute)
		stop()
		<-run.Done()
		r := run.Result()
		equal(t, "state", r.State, api.LoadCanceled)
		equal(t, "owner", r.Owner, "ann")
		equal(t, "elapsed", r.Elapsed, 75_000)
		contains(t, "the warning", warning(r, "canceled"), "its client has been gone for 10s")
	})
}

func TestALoadThatIsNotTiedToItsClientRunsUnwatched(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		run := mustStart(t, new(Engine), newFakeFleet(1), hourLongLoad())
		run.Watch("owner")()
		<-run.Done()
		equal(t, "state", run.Result().State, api.LoadDone)
	})
}

func TestALoadEndsWithItsLeaseOrItsLastDevice(t *testing.T) {
	for want, change := range map[string]func(*fakeFleet){
		"its lease lease-1 has ended":  func(f *fakeFleet) { f.devices[0].Lease = "lease-2" },
		"all its devices were removed": func(f *fakeFleet) { f.devices = []api.Device{{Name: "other-1"}} },
		"":                             func(f *fakeFleet) { f.devices = f.devices[:1] },
	} {
		synctest.Test(t, func(t *testing.T) {
			fleet := newFakeFleet(2)
			fleet.devices[0].Lease = "lease-1"
			run := mustStart(t, new(Engine), fleet, hourLongLoad())
			fleet.mu.Lock()
			change(fleet)
			fleet.mu.Unlock()
			<-run.Done()
			equal(t, "whether the load was canceled", run.Result().State == api.LoadCanceled, want != "")
			contains(t, "the warning", warning(run.Result(), "canceled"), want)
		})
	}
}

func TestTheFleetKnowsALoadsDevicesWhileTheLoadRuns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fleet := newFakeFleet(2)
		run := mustStart(t, new(Engine), fleet, coldLoad(api.LoadStage{Rate: 1, Count: 2}))
		equal(t, "devices at the start", fleet.tracked, []string{"dev-1", "dev-2"})
		fleet.warn("a lease took dev-1")
		<-run.Done()
		equal(t, "devices at the end", fleet.tracked, nil)
		contains(t, "the warning", warning(run.Result(), "devices"), "a lease took dev-1")
	})
}

func TestALoadDoesNotStartForARequestThatHasEnded(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	engine := new(Engine)
	defer engine.Close()
	if _, err := engine.Start(ctx, newFakeFleet(1), Owner{}, hourLongLoad()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

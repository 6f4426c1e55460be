package fleet

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// mixedLab has the fleet "dev" on a virtual runtime, and "phone" on a runtime that can only make adb go offline.
type mixedLab struct {
	*testLab
	virtual, phones *fakeRuntime
	// hellos holds the hello with which each device joined.
	hellos []link.Hello
}

var phoneFleet = api.FleetSpec{Name: "phone", Count: 1, Labels: map[string]string{"kind": "phone"}}

func servePhones(r runtime.Runtime) ExtraRuntime {
	return ExtraRuntime{Runtime: r, Serves: func(f api.FleetSpec) bool { return f.Labels["kind"] == "phone" }}
}

func openMixedLab(t *testing.T) *mixedLab {
	b := &mixedLab{virtual: newFakeRuntime(), phones: newFakeRuntime()}
	b.phones.name, b.phones.traits = "phones", runtime.Traits{Faults: []api.FaultKind{api.FaultADBOffline}, ADBFeatures: "cmd"}
	b.testLab = openLab(t, b.virtual, t.TempDir(), servePhones(b.phones))
	b.up(one, phoneFleet)
	b.hellos = []link.Hello{helloOf(<-b.virtual.started), helloOf(<-b.phones.started)}
	b.joinAll()
	return b
}

func (b *mixedLab) joinAll() {
	for _, hello := range b.hellos {
		_, err := b.join(hello, nil)
		check(b.t, err)
	}
	b.boot(nil, 0)
}

func TestEachFleetHasItsOwnRuntime(t *testing.T) {
	b := openMixedLab(t)
	devices, err := b.Devices(Actor{}, api.Selection{})
	check(t, err)
	if views := b.Views(); devices[0].Runtime != "fake" || devices[1].Runtime != "phones" ||
		views[0].Features != adbwire.AdvertisedFeatures || views[1].Features != "cmd" {
		t.Errorf("the devices are %+v, and in adb %+v", devices, views)
	}

	b.close()
	b.testLab = openLab(t, b.virtual, b.dir, servePhones(b.phones))
	b.joinAll()
	if restarted := len(b.virtual.started) + len(b.phones.started); restarted > 0 {
		t.Errorf("%d devices were started again, and not adopted", restarted)
	}
	check(t, b.RemoveAll(b.ctx))
	for _, r := range []*fakeRuntime{b.virtual, b.phones} {
		if left, _ := r.List(b.ctx); len(left) > 0 {
			t.Errorf("%s still has %v", r.name, left)
		}
	}
}

func TestALeaseEndsInAWipeOnlyWhereThatIsPossible(t *testing.T) {
	b := openMixedLab(t)
	ann := Actor{Name: "ann"}
	lease, err := b.TakeLease(b.ctx, ann, api.LeaseRequest{Count: 2})
	check(t, err)
	check(t, b.ReleaseLease(ann, lease.ID))
	if wiped := <-b.wipes; wiped != "dev-1" {
		t.Errorf("%s was wiped", wiped)
	}
	// dev-1 never comes back from its wipe, so the next lease can only get the phone.
	next, err := b.TakeLease(b.ctx, ann, api.LeaseRequest{Wait: api.Milliseconds(time.Minute)})
	if !slices.Equal(next.Devices, []string{"phone-1"}) || len(b.wipes) > 0 {
		t.Errorf("the next lease has %v (%v), after %d more wipes", next.Devices, err, len(b.wipes))
	}
}

func TestFaultsAreRefusedWhereTheyCannotBeApplied(t *testing.T) {
	b := openMixedLab(t)
	for _, c := range []struct {
		kind  api.FaultKind
		fleet string
		want  api.Code
	}{
		{api.FaultSlowLink, "phone", api.CodeUnsupported},
		{api.FaultSlowLink, "", api.CodeUnsupported},
		{api.FaultFreeze, "dev", api.CodeUnsupported}, // the fake runtime is not a Signaller
		{api.FaultSlowLink, "dev", ""},
		{api.FaultADBOffline, "", ""},
	} {
		_, err := b.InjectFault(b.ctx, Actor{}, api.FaultRequest{FaultSpec: api.FaultSpec{Kind: c.kind}, Selection: api.Selection{Fleet: c.fleet}})
		if api.CodeOf(err) != c.want {
			t.Errorf("%+v: got %v", c, err)
		}
	}
	if view, _ := b.View("phone-1"); view.ADB != ADBOffline {
		t.Errorf("the phone is %s", view.ADB)
	}
}

func TestChangesThatARuntimeCannotMakeAreRefused(t *testing.T) {
	b := openMixedLab(t)
	withPool, moved, larger := phoneFleet, phoneFleet, phoneFleet
	withPool.Pool, moved.Labels, larger.Count = new(3), nil, 2
	for want, changed := range map[api.Code]api.FleetSpec{api.CodeUnsupported: withPool, api.CodeConflict: moved} {
		if _, err := b.Apply(b.ctx, api.ApplyRequest{Fleets: []api.FleetSpec{changed}}); api.CodeOf(err) != want {
			t.Errorf("%+v: got %v, want %s", changed, err, want)
		}
	}
	if plan := b.up(larger).Fleets[0]; !slices.Equal(plan.Add, []string{"phone-2"}) || plan.Replace != nil {
		t.Errorf("the plan is %+v", plan)
	}
}

func TestOneRuntimesOutageLeavesTheOtherWorking(t *testing.T) {
	b := openMixedLab(t)
	failPhones := func(err error) {
		b.phones.mu.Lock()
		b.phones.listErr = err
		b.phones.mu.Unlock()
		b.backends[1].reconcileWanted.raise()
		b.await(func(e api.Event) bool { return e.Type == api.EventRuntime && (e.Message != "") == (err != nil) })
	}
	failPhones(runtime.Unavailable("unplugged"))
	b.up(api.FleetSpec{Name: "dev", Count: 2})
	b.boot(b.virtual, 1)
	if reason := b.RuntimeError(); reason != "unplugged" || b.gauges().RuntimeUp {
		t.Errorf("the runtime's error is %q", reason)
	}
	failPhones(nil)
}

// fakeScheduler numbers a fleet's devices from 10, and chooses their nonces.
type fakeScheduler struct {
	*fakeRuntime
	declared sync.Map
}

func (s *fakeScheduler) Declare(_ context.Context, fleet runtime.Spec, count int) (names []string, _ error) {
	s.declared.Store(fleet.Fleet, fleet.Secret)
	for i := range count {
		names = append(names, fmt.Sprint(fleet.Fleet, "-", 10+i))
	}
	return names, nil
}

func (s *fakeScheduler) Withdraw(_ context.Context, fleet string) error {
	s.declared.Delete(fleet)
	return nil
}

func (s *fakeScheduler) Declared(context.Context) (fleets []string, _ error) {
	for fleet := range s.declared.Range {
		fleets = append(fleets, fleet.(string))
	}
	return fleets, nil
}

func (s *fakeScheduler) Start(ctx context.Context, device runtime.Spec) (runtime.Instance, error) {
	secret, _ := s.declared.Load(device.Fleet)
	device.Nonce = "task of " + device.Device
	device.Secret, _ = secret.(string)
	return s.fakeRuntime.Start(ctx, device)
}

func TestASchedulerGetsOnlyItsOwnFleets(t *testing.T) {
	virtual, scheduler := newFakeRuntime(), &fakeScheduler{fakeRuntime: newFakeRuntime()}
	scheduler.traits = runtime.Traits{SelfManaged: true, ChoosesNonce: true, SecretPerFleet: true}
	scheduler.declared.Store("left-behind", "")
	b := openLab(t, virtual, t.TempDir(), servePhones(scheduler))
	if plan := b.up(one, phoneFleet); plan.Fleets[0].Add[0] != "dev-1" || plan.Fleets[1].Add[0] != "phone-10" {
		t.Errorf("the plan is %+v", plan)
	}
	b.awaitState("phone-10", api.StateBooting)
	_, err := b.join(helloOf(<-scheduler.started), nil)
	check(t, err)
	b.boot(virtual, 1)
	b.eventually("the scheduler has only its fleet", func() bool {
		declared, _ := scheduler.Declared(b.ctx)
		return slices.Equal(declared, []string{"phone"})
	})
	check(t, b.RemoveFleets(b.ctx, "phone"))
	if declared, _ := scheduler.Declared(b.ctx); len(declared) > 0 {
		t.Errorf("the scheduler still has %v", declared)
	}
}

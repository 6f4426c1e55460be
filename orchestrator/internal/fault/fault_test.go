package fault

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
)

// The tests run on synctest's simulated clock, so their sleeps take no time and their timings are exact.

// fakeDevice is a Device and its Link. It logs what is done to it.
type fakeDevice struct {
	*Target
	lab *fakeLab
	// err fails every action.
	err error
	top string
	// freezeTime is how long a freeze takes.
	freezeTime time.Duration
}

func (d *fakeDevice) do(action string) error {
	d.lab.mu.Lock()
	defer d.lab.mu.Unlock()
	if d.err == nil {
		d.lab.actions = append(d.lab.actions, action)
	}
	return d.err
}

func (d *fakeDevice) RefreshLocked()                            {}
func (d *fakeDevice) CutStreamsLocked()                         { d.lab.actions = append(d.lab.actions, "cut") }
func (d *fakeDevice) Link(string) (Link, error)                 { return d, d.err }
func (d *fakeDevice) KillContainer(context.Context) error       { return d.do("kill container") }
func (d *fakeDevice) Reboot(context.Context) error              { return d.do("reboot") }
func (d *fakeDevice) Kill(_ context.Context, name string) error { return d.do("kill " + name) }
func (d *fakeDevice) KillFramework(_ context.Context, name string) error {
	return d.do("kill framework " + name)
}

func (d *fakeDevice) Freeze(context.Context) error {
	time.Sleep(d.freezeTime)
	return d.do("freeze")
}

func (d *fakeDevice) Thaw(ctx context.Context) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return d.do("thaw")
}

func (d *fakeDevice) Tasks(context.Context) ([]android.Task, error) {
	if d.top == "" {
		return nil, nil
	}
	return []android.Task{{Activities: []android.TaskActivity{{Component: android.ComponentName{Package: d.top}}}}}, nil
}

type fakeLab struct {
	*Injector
	t    *testing.T
	stop context.CancelCauseFunc

	mu      sync.Mutex
	actions []string
	events  []api.EventType
}

func inLab(t *testing.T, test func(*testing.T, *fakeLab)) {
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithCancelCause(t.Context())
		lab := &fakeLab{t: t, stop: stop}
		lab.Injector = NewInjector(ctx, &lab.mu, func(e api.Event) { lab.events = append(lab.events, e.Type) })
		test(t, lab)
		stop(nil)
		lab.Wait()
	})
}

func (l *fakeLab) device(name string) *fakeDevice {
	d := &fakeDevice{lab: l, top: "top.app"}
	d.Target = NewTarget(name, d)
	return d
}

func (l *fakeLab) inject(wanted api.FaultSpec, devices ...*fakeDevice) (api.Fault, error) {
	return l.Inject(l.t.Context(), "ann", wanted, func() ([]*Target, error) {
		return convert.Each(devices, func(d *fakeDevice) *Target { return d.Target }), nil
	})
}

func (l *fakeLab) mustInject(wanted api.FaultSpec, devices ...*fakeDevice) api.Fault {
	l.t.Helper()
	f, err := l.inject(wanted, devices...)
	if err != nil {
		l.t.Fatal(err)
	}
	return f
}

// after lets time pass, and then calls look under the lock.
func (l *fakeLab) after(d time.Duration, look func()) {
	time.Sleep(d)
	synctest.Wait()
	l.mu.Lock()
	defer l.mu.Unlock()
	look()
}

func TestEachKindsActions(t *testing.T) {
	for _, c := range []struct {
		spec  api.FaultSpec
		want  string
		lasts bool
	}{
		{api.FaultSpec{Kind: api.FaultKillApp}, "kill top.app", false},
		{api.FaultSpec{Kind: api.FaultKillApp, App: "a", Duration: 2500}, "kill a, kill a, kill a", true},
		{api.FaultSpec{Kind: api.FaultKillSystemServer}, "kill framework system_server", false},
		{api.FaultSpec{Kind: api.FaultKillZygote}, "kill framework zygote", false},
		{api.FaultSpec{Kind: api.FaultReboot, Duration: 2500, Interval: 2000}, "reboot, reboot", true},
		{api.FaultSpec{Kind: api.FaultKillContainer}, "kill container", false},
		{api.FaultSpec{Kind: api.FaultKillContainer, Duration: 2500}, "kill container", true},
		{api.FaultSpec{Kind: api.FaultFreeze}, "freeze, thaw", true},
		{api.FaultSpec{Kind: api.FaultDrop}, "cut", true},
		{api.FaultSpec{Kind: api.FaultSlowLink}, "", true},
		{api.FaultSpec{Kind: api.FaultFlap}, "", true},
	} {
		inLab(t, func(t *testing.T, lab *fakeLab) {
			d := lab.device("dev-1")
			lab.mustInject(c.spec, d)
			wantEvents := []api.EventType{api.EventFault}
			if c.lasts {
				wantEvents = append(wantEvents, api.EventFaultEnded)
			}
			lab.after(0, func() {
				if listed := len(lab.ListLocked()) > 0; listed != c.lasts || (d.LatestLocked(c.spec.Kind) != nil) != c.lasts {
					t.Errorf("%+v: in force are %v", c.spec, lab.ListLocked())
				}
			})
			lab.after(api.DefaultFaultDuration, func() {
				if got := strings.Join(lab.actions, ", "); got != c.want || !slices.Equal(lab.events, wantEvents) || d.KindsLocked() != nil {
					t.Errorf("%+v: did %q, published %v, and left %v", c.spec, got, lab.events, d.KindsLocked())
				}
			})
		})
	}
}

func TestFlapAlternates(t *testing.T) {
	inLab(t, func(t *testing.T, lab *fakeLab) {
		d := lab.device("dev-1")
		lab.mustInject(api.FaultSpec{Kind: api.FaultFlap, Duration: 2500}, d)
		var offline []bool
		for _, step := range []time.Duration{0, time.Second, time.Second, time.Second / 2} {
			lab.after(step, func() { offline = append(offline, d.ADBOfflineLocked()) })
		}
		if !slices.Equal(offline, []bool{true, false, true, false}) {
			t.Errorf("offline: %v", offline)
		}
	})
}

func TestDevicesThatFail(t *testing.T) {
	inLab(t, func(t *testing.T, lab *fakeLab) {
		good, bad := lab.device("dev-1"), lab.device("dev-2")
		bad.err = errors.New("not ready")
		f := lab.mustInject(api.FaultSpec{Kind: api.FaultFreeze}, good, bad)
		if !slices.Equal(f.Devices, []string{"dev-1"}) || !slices.Equal(f.Failed, []api.DeviceFailure{{Device: "dev-2", Reason: "not ready"}}) {
			t.Errorf("got %+v", f)
		}
		if _, err := lab.inject(api.FaultSpec{Kind: api.FaultFreeze}, bad); !errors.Is(err, bad.err) {
			t.Errorf("a fault that applied nowhere got %v", err)
		}
		good.top = ""
		if _, err := lab.inject(api.FaultSpec{Kind: api.FaultKillApp}, good); api.CodeOf(err) != api.CodeConflict {
			t.Errorf("killing the top app where there is none got %v", err)
		}
		lab.after(0, func() {
			if bad.KindsLocked() != nil || len(lab.events) != 1 {
				t.Errorf("the failures left %v, and the events %v", bad.KindsLocked(), lab.events)
			}
		})
	})
}

func TestFaultEndsWithItsLastDevice(t *testing.T) {
	inLab(t, func(t *testing.T, lab *fakeLab) {
		first, second := lab.device("dev-1"), lab.device("dev-2")
		lab.mustInject(api.FaultSpec{Kind: api.FaultADBOffline}, first, second)
		lab.after(0, func() {
			first.ClearLocked()
			second.ClearKindLocked(api.FaultFreeze)
		})
		lab.after(0, func() {
			if faults := lab.ListLocked(); len(faults) != 1 || !slices.Equal(faults[0].Devices, []string{"dev-2"}) {
				t.Errorf("in force: %+v", faults)
			}
			second.ClearKindLocked(api.FaultADBOffline)
		})
		lab.after(0, func() {
			if faults := lab.ListLocked(); len(faults) > 0 {
				t.Errorf("in force: %+v", faults)
			}
		})
	})
}

func TestWhoMayEndAFault(t *testing.T) {
	inLab(t, func(t *testing.T, lab *fakeLab) {
		d := lab.device("dev-1")
		older, newer := lab.mustInject(api.FaultSpec{Kind: api.FaultSlowLink}, d), lab.mustInject(api.FaultSpec{Kind: api.FaultSlowLink, Latency: 5}, d)
		expectLatency := func(want api.Millis) {
			lab.after(0, func() {
				if got := d.LatestLocked(api.FaultSlowLink).Spec.Latency; got != want || len(d.KindsLocked()) != 1 {
					t.Errorf("the latency is %v, want %v; the kinds are %v", got, want, d.KindsLocked())
				}
			})
		}
		expectEnd := func(id, token string, role api.Role, want api.Code) {
			if err := lab.End(id, token, role); api.CodeOf(err) != want {
				t.Errorf("%s got %v, want %q", token, err, want)
			}
		}
		expectEnd(newer.ID, "bob", api.RoleUser, api.CodeForbidden)
		expectLatency(5)
		expectEnd(newer.ID, "ann", api.RoleUser, "")
		expectLatency(api.Milliseconds(defaultLatency))
		expectEnd(older.ID, "root", api.RoleAdmin, "")
		expectEnd(older.ID, "ann", api.RoleUser, api.CodeNotFound)
	})
}

func TestAFaultWhoseCallerLeavesDuringInjectionIsTakenOff(t *testing.T) {
	inLab(t, func(t *testing.T, lab *fakeLab) {
		d := lab.device("dev-1")
		d.freezeTime = time.Second
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		for range 2 { // the second time, the caller has already left
			_, err := lab.Inject(ctx, "ann", api.FaultSpec{Kind: api.FaultFreeze}, func() ([]*Target, error) { return []*Target{d.Target}, nil })
			lab.after(0, func() {
				if !errors.Is(err, context.DeadlineExceeded) || d.KindsLocked() != nil || !slices.Equal(lab.actions, []string{"freeze", "thaw"}) {
					t.Errorf("got %v, after %v, and %v is in force", err, lab.actions, d.KindsLocked())
				}
			})
		}
	})
}

func TestLimitAndShutdown(t *testing.T) {
	inLab(t, func(t *testing.T, lab *fakeLab) {
		d := lab.device("dev-1")
		lab.mustInject(api.FaultSpec{Kind: api.FaultFreeze}, d)
		for range api.MaxFaults - 1 {
			lab.mustInject(api.FaultSpec{Kind: api.FaultADBOffline}, d)
		}
		if _, err := lab.inject(api.FaultSpec{Kind: api.FaultADBOffline}, d); api.CodeOf(err) != api.CodeBusy {
			t.Errorf("one fault too many got %v", err)
		}
		closing := errors.New("closing")
		lab.stop(closing)
		lab.Wait()
		if _, err := lab.inject(api.FaultSpec{Kind: api.FaultReboot}, d); !errors.Is(err, closing) ||
			!slices.Equal(lab.actions, []string{"freeze", "thaw"}) {
			t.Errorf("after the shutdown: %v, %v", err, lab.actions)
		}
	})
}

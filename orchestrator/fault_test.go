package orchestrator_test

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

func TestFaults(t *testing.T) {
	lab := controllertest.Start(t, 0)
	lab.Up(t, api.FleetSpec{Name: "dev", Count: 2, Timeouts: map[string]api.Millis{"init_restart": 100}})
	c, ctx := lab.Client, controllertest.Context(t)
	bystander := launch(t, c, "dev-2", sample, api.Cold).PID
	const hour = 3600e3
	inject := func(t *testing.T, spec api.FaultSpec) (fault api.Fault, since string) {
		t.Helper()
		since = latestEventID(t, c)
		return must(c.InjectFault(ctx, api.FaultRequest{FaultSpec: spec, Selection: only("dev-1")}))(t), since
	}
	pidOf := func(t *testing.T, name string) int {
		t.Helper()
		processes := must(c.Processes(ctx, "dev-1"))(t)
		return processes[slices.IndexFunc(processes, func(p api.Process) bool { return p.Name == name })].PID
	}
	// Each case must leave the device able to launch.
	run := func(kind api.FaultKind, test func(t *testing.T, kind api.FaultKind)) {
		t.Run(string(kind), func(t *testing.T) {
			test(t, kind)
			launch(t, c, "dev-1", sample, api.Cold)
		})
	}

	run(api.FaultKillApp, func(t *testing.T, kind api.FaultKind) {
		app := launch(t, c, "dev-1", sample, api.Cold)
		_, since := inject(t, api.FaultSpec{Kind: kind})
		equal(t, "the death", *await(t, c, since, ofType(api.EventDeath)).Incident,
			api.Incident{Device: "dev-1", Process: sample, PID: app.PID, Reason: "killed"})
		expectRefusal(t, errorOf(c.InjectFault(ctx, api.FaultRequest{FaultSpec: api.FaultSpec{Kind: kind, App: "com.example.absent"}})),
			api.CodeConflict, "not running")
	})
	for kind, process := range map[api.FaultKind]string{api.FaultKillSystemServer: "system_server", api.FaultKillZygote: "zygote"} {
		run(kind, func(t *testing.T, kind api.FaultKind) {
			before := pidOf(t, process)
			_, since := inject(t, api.FaultSpec{Kind: kind})
			equal(t, "replacements", awaitStates(t, c, since, "dev-1", api.StateBooting, api.StateReady).Replacements, 0)
			if pidOf(t, process) == before {
				t.Errorf("%s lives on", process)
			}
		})
	}
	run(api.FaultReboot, func(t *testing.T, kind api.FaultKind) {
		fault, since := inject(t, api.FaultSpec{Kind: kind, Duration: hour, Interval: 200})
		awaitStates(t, c, since, "dev-1", api.StateOffline, api.StateReady, api.StateOffline)
		check(t, c.EndFault(ctx, fault.ID))
		lab.WaitReady(t)
		equal(t, "tasks", len(must(c.Tasks(ctx, "dev-1"))(t)), 1)
	})
	run(api.FaultKillContainer, func(t *testing.T, kind api.FaultKind) {
		pid := must(c.Device(ctx, "dev-1"))(t).PID
		fault, since := inject(t, api.FaultSpec{Kind: kind, Duration: 400})
		equal(t, "its init runs", running(pid), false)
		equal(t, "the reason", awaitStates(t, c, since, "dev-1", api.StateFailed).Reason, "a fault killed it")
		if next := await(t, c, since, func(e api.Event) bool { return e.Device != nil && e.Device.Replacements > 0 }); next.Time.Before(fault.Ends) {
			t.Errorf("it was replaced at %v, and the fault ended at %v", next.Time, fault.Ends)
		}
		lab.WaitReady(t)
	})
	run(api.FaultFreeze, func(t *testing.T, kind api.FaultKind) {
		fault, _ := inject(t, api.FaultSpec{Kind: kind, Duration: hour})
		brief, cancel := context.WithTimeout(ctx, 200*time.Millisecond)
		defer cancel()
		if _, err := c.Processes(brief, "dev-1"); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a frozen device answered: %v", err)
		}
		check(t, c.EndFault(ctx, fault.ID))
	})
	run(api.FaultSlowLink, func(t *testing.T, kind api.FaultKind) {
		size := len(must(json.Marshal(must(c.Processes(ctx, "dev-1"))(t)))(t))
		for spec, least := range map[api.FaultSpec]time.Duration{
			{Kind: kind, Duration: hour, Latency: 150}:         150 * time.Millisecond,
			{Kind: kind, Duration: hour, BytesPerSecond: 4000}: time.Duration(size/2) * time.Second / 4000,
		} {
			fault, _ := inject(t, spec)
			began := time.Now()
			must(c.Processes(ctx, "dev-1"))(t)
			if took := time.Since(began); took < least {
				t.Errorf("under %+v a call took %v, and must take %v", spec, took, least)
			}
			check(t, c.EndFault(ctx, fault.ID))
		}
	})
	// What these do to adb is tested with adb.
	for _, kind := range []api.FaultKind{api.FaultADBOffline, api.FaultADBUnauthorized, api.FaultDrop, api.FaultFlap} {
		run(kind, func(t *testing.T, kind api.FaultKind) {
			fault, since := inject(t, api.FaultSpec{Kind: kind, Duration: 20})
			equal(t, "shown on the device", await(t, c, since, ofType(api.EventDevice)).Device.Faults, []api.FaultKind{kind})
			equal(t, "the one that ended", await(t, c, since, ofType(api.EventFaultEnded)).Fault.ID, fault.ID)
		})
	}

	equal(t, "faults left", len(must(c.Faults(ctx))(t)), 0)
	equal(t, "the other device's app", launch(t, c, "dev-2", sample, api.Hot).PID, bystander)
	expectRefusal(t, errorOf(c.InjectFault(ctx, api.FaultRequest{FaultSpec: api.FaultSpec{Kind: "melt"}})), api.CodeInvalid, "use one of kill-app")
	expectRefusal(t, errorOf(c.InjectFault(ctx, api.FaultRequest{FaultSpec: api.FaultSpec{Kind: api.FaultFreeze, Latency: 5}})),
		api.CodeInvalid, "only slow-link")

	a := fetch(t, http.MethodPost, c.URL()+"/v1/devices/dev-2/faults", `{"kind":"flap"}`, bearer(c)...)
	equal(t, "a fault by the device's route", a.status, http.StatusOK)
	for device, listed := range map[string]bool{"dev-1": false, "dev-2": true} {
		equal(t, "listed on "+device, strings.Contains(fetch(t, http.MethodGet, c.URL()+"/v1/devices/"+device+"/faults", "", bearer(c)...).body,
			"flap"), listed)
	}
}

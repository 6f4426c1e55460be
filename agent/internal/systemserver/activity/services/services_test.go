//go:build linux

package services

import (
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
)

var (
	shell  = binder.Caller{PID: 9, UID: android.ShellUID}
	intent = android.Intent{Component: android.ComponentName{Package: "host", Class: "Service"}}
	sticky = ipc.ServiceDone{Mode: ipc.StartSticky}
)

func (f *fixture) start(foreground bool) {
	f.t.Helper()
	if name, err := f.Start(shell, ipc.ServiceStart{Intent: intent, Foreground: foreground}); err != nil || name != intent.Component {
		f.t.Fatalf("the start gave %v, %v", name, err)
	}
}

func (f *fixture) stop() bool {
	f.t.Helper()
	wasRunning, err := f.Stop(shell, intent)
	if err != nil {
		f.t.Fatal(err)
	}
	return wasRunning
}

func (f *fixture) bind(client binder.Caller, id ipc.ConnectionID, autoCreate bool) {
	f.t.Helper()
	if found, err := f.Bind(client, ipc.ServiceBind{Intent: intent, Connection: id, AutoCreate: autoCreate}); err != nil || !found {
		f.t.Fatalf("the bind gave %t, %v", found, err)
	}
}

// startedFixture has a service that has been sent its first start, and has not answered.
func startedFixture(t *testing.T, foreground bool) *fixture {
	f := newFixture(t)
	f.start(foreground)
	f.attach("host")
	f.want("create", "start 1")
	return f
}

// wantRestartAfter checks that the host's process is started again after exactly that delay, and attaches it.
func (f *fixture) wantRestartAfter(delay time.Duration) {
	f.t.Helper()
	f.advance(delay - 1)
	if f.process("host") != nil {
		f.t.Fatalf("the service was restarted before %v", delay)
	}
	f.advance(1)
	f.attach("host")
}

func (f *fixture) wantNoRestart() {
	f.t.Helper()
	f.advance(24 * time.Hour)
	if f.process("host") != nil || len(f.records) != 0 {
		f.t.Fatalf("the service is still there, in process %v", f.process("host"))
	}
}

func TestStartsWaitForTheProcessEvenPastAStop(t *testing.T) {
	f := newFixture(t)
	f.start(false)
	f.start(false)
	f.stop()
	f.want()
	f.attach("host")
	f.want("create", "start 1", "start 2", "destroy")
	if f.stop() {
		t.Error("a destroyed service was running")
	}
}

func TestStopSelfNeedsTheLatestStartAndTheOwnProcess(t *testing.T) {
	f := startedFixture(t, false)
	f.start(false)
	if f.StopSelf(f.host(), ipc.ServiceStop{Token: f.token, StartID: 1}) || f.StopSelf(f.run("client"), ipc.ServiceStop{Token: f.token}) {
		t.Error("an old start, or another process, stopped the service")
	}
	f.want("start 2")
	f.StopSelf(f.host(), ipc.ServiceStop{Token: f.token, StartID: 2})
	f.want("destroy")
}

func TestTheStartModeDecidesTheRestart(t *testing.T) {
	for mode, want := range map[ipc.StartMode]string{
		ipc.StartSticky: "start 2 without intent", ipc.StartRedeliverIntent: "start 1 again", ipc.StartNotSticky: "",
	} {
		f := startedFixture(t, false)
		f.answer(ipc.ServiceDone{Mode: mode})
		f.kill("host")
		if want == "" {
			f.wantNoRestart()
			continue
		}
		f.wantRestartAfter(time.Second)
		f.want("create", want)
	}
}

func TestRestartsBackOffUntilTheServiceRunsForAWhile(t *testing.T) {
	f := startedFixture(t, false)
	for _, c := range []struct{ ranFor, delay time.Duration }{
		{0, time.Second}, {0, 4 * time.Second}, {time.Minute, 16 * time.Second}, {time.Minute + 1, time.Second},
	} {
		f.answer(sticky)
		f.advance(c.ranFor)
		f.kill("host")
		f.wantRestartAfter(c.delay)
	}
}

func TestASecondCrashDelaysTheRestartByHalfAnHour(t *testing.T) {
	f := startedFixture(t, false)
	for _, delay := range []time.Duration{time.Second, crashDelay} {
		f.answer(sticky)
		f.procs.Crashed(f.process("host"), ipc.Crash{})
		f.wantRestartAfter(delay)
	}
}

func TestAStartThatIsNeverAnsweredIsDropped(t *testing.T) {
	f := startedFixture(t, false)
	for _, delay := range []time.Duration{time.Second, 4 * time.Second} {
		f.kill("host")
		f.wantRestartAfter(delay)
		f.want("create", "start 1 again")
	}
	f.kill("host")
	f.wantNoRestart()
}

func TestAForceStopEndsTheServiceWithoutCallbacks(t *testing.T) {
	f := startedFixture(t, false)
	f.bind(f.run("client"), 1, true)
	f.answer(sticky)
	f.want("bind", "connection 1 true")
	f.procs.ForceStop("host", "test")
	f.want("connection 1 false")
	f.wantNoRestart()
}

func TestClientsWithOneIntentShareAnOnBind(t *testing.T) {
	f := newFixture(t)
	client := f.run("client")
	f.bind(client, 1, true)
	f.attach("host")
	f.answer(sticky)
	f.bind(client, 2, true)
	f.Unbind(client, 1)
	f.Unbind(f.host(), 2) // not the host's connection
	f.want("create", "bind", "connection 1 true", "connection 2 true")
	f.kill("client")
	f.want("unbind", "destroy")
}

func TestABindWithoutAutoCreateWaitsForAStart(t *testing.T) {
	f := newFixture(t)
	f.bind(f.run("client"), 1, false)
	if f.process("host") != nil {
		t.Fatal("the bind started the service's process")
	}
	f.start(false)
	f.attach("host")
	f.answer(sticky)
	f.stop()
	f.want("create", "bind", "start 1", "connection 1 true", "connection 1 false", "unbind", "destroy")
}

func TestOnRebindComesOnlyIfOnUnbindAskedForIt(t *testing.T) {
	for rebind, want := range map[bool][]string{true: {"connection 2 true", "rebind"}, false: {"connection 2 true"}} {
		f := startedFixture(t, false)
		client := f.run("client")
		f.bind(client, 1, true)
		f.answer(sticky)
		f.Unbind(client, 1)
		f.answer(ipc.ServiceDone{Rebind: rebind})
		f.want("bind", "connection 1 true", "unbind")
		f.bind(client, 2, true)
		f.want(want...)
	}
}

func TestAClientReconnectsAfterTheServiceDies(t *testing.T) {
	f := newFixture(t)
	f.bind(f.run("client"), 1, true)
	f.attach("host")
	f.answer(sticky)
	f.kill("host")
	f.wantRestartAfter(time.Second)
	f.answer(sticky)
	f.want("create", "bind", "connection 1 true", "connection 1 false", "create", "bind", "connection 1 true")
}

func TestAnUnansweredCallIsAnANR(t *testing.T) {
	for caller, timeout := range map[string]time.Duration{"shell": 20 * time.Second, "cached app": 200 * time.Second} {
		f := newFixture(t)
		if caller == "shell" {
			f.start(false)
		} else {
			f.bind(f.run("client"), 1, true)
		}
		f.attach("host")
		p := f.process("host")
		f.advance(timeout - 1)
		early := p.Dead()
		f.advance(1)
		if early || p.Death != android.DeathANR {
			t.Errorf("for a %s: dead early is %t, and the death after %v is %q", caller, early, timeout, p.Death)
		}
	}
}

func TestAForegroundStartNeedsStartForeground(t *testing.T) {
	for calls, want := range map[bool]android.DeathReason{true: "", false: android.DeathANR} {
		f := startedFixture(t, true)
		f.answer(sticky)
		p := f.process("host")
		f.SetForeground(f.host(), ipc.ServiceForeground{Token: f.token, Foreground: calls})
		f.advance(10 * time.Second)
		if p.Death != want {
			t.Errorf("with startForeground %t, the death is %q", calls, p.Death)
		}
	}
	f := startedFixture(t, true)
	f.stop()
	f.want("destroy", "crash host")
}

func TestAServiceRaisesItsProcess(t *testing.T) {
	f := startedFixture(t, false)
	wantScore := func(adj int, reason string) {
		t.Helper()
		f.procs.Rank()
		if p := f.process("host"); p.Adj != adj || p.Reason != reason {
			t.Errorf("the score is %d (%s), want %d (%s)", p.Adj, p.Reason, adj, reason)
		}
	}
	wantScore(procs.AdjForeground, "exec-service")
	f.answer(sticky)
	wantScore(procs.AdjService, "started-services")
	f.advance(maxInactivity)
	wantScore(procs.AdjCached, "cch-empty")
	f.SetForeground(f.host(), ipc.ServiceForeground{Token: f.token, Foreground: true})
	wantScore(procs.AdjPerceptible, "fg-service")
	f.bind(f.run("client"), 1, true)
	f.answer(sticky)
	f.process("client").Instrumented = true // which ranks it as foreground
	wantScore(procs.AdjVisible, "service")
}

func TestBadRequestsAreRefused(t *testing.T) {
	f := startedFixture(t, false)
	client := f.run("client")
	wantError := func(text string, err error) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("the error is %v, want %q", err, text)
		}
	}
	start := func(intent android.Intent) error {
		_, err := f.Start(client, ipc.ServiceStart{Intent: intent})
		return err
	}
	if name, err := f.Start(client, ipc.ServiceStart{Intent: android.Intent{Package: "absent"}}); !name.IsZero() || err != nil {
		t.Errorf("the start of an absent service gave %v, %v", name, err)
	}
	wantError("must be explicit", start(android.Intent{Action: "any"}))
	wantError("not exported from uid 10000", start(android.Intent{Component: android.ComponentName{Package: "host", Class: "Private"}}))
	_, err := f.Bind(shell, ipc.ServiceBind{Intent: intent})
	wantError("Unable to find app for caller", err)

	for range maxStarts - 1 {
		f.start(false)
	}
	wantError("starts that it has not finished", start(intent))
	for id := range ipc.ConnectionID(maxConnections) {
		f.bind(client, id, true)
	}
	_, err = f.Bind(client, ipc.ServiceBind{Intent: intent})
	wantError("connections to services", err)
}

//go:build linux

package machine

import (
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/internal/taskcases"
)

var starters = map[string]ipc.Starter{"shell": ipc.StarterCaller, "launcher": ipc.StarterLauncher, "top": ipc.StarterTop}

// request is an event that asks for a launch. The report has no Result until it is answered.
func (w *world) request(start ipc.AwaitedStart) *android.Launch {
	report := new(android.Launch)
	w.StartAndWait(binder.Caller{UID: android.RootUID}, start, func(l android.Launch) {
		if report.Result != "" || l.Result == "" {
			w.t.Fatalf("a launch was answered with %+v, and then with %+v", *report, l)
		}
		*report = l
	})
	return report
}

// launch asks for a launch and lets the apps work.
func (w *world) launch(starter ipc.Starter, intent android.Intent) (report *android.Launch) {
	w.do(func() {
		report = w.request(ipc.AwaitedStart{Intent: intent, RequestCode: ipc.NoRequest, Starter: starter})
	})
	return report
}

func (w *world) step(t *testing.T, step taskcases.Step) (report *android.Launch) {
	w.do(func() {
		switch step.Key {
		case ipc.KeyHome:
			w.GoHome()
		case ipc.KeyBack:
			w.pressBack()
		default:
			start := ipc.AwaitedStart{Intent: step.Intent(t), RequestCode: ipc.NoRequest, Starter: starters[step.Caller]}
			if step.ForResult {
				start.RequestCode = 1
			}
			report = w.request(start)
		}
	})
	return report
}

// play carries out steps in the form of the task cases, and returns the report of the last.
func (w *world) play(t *testing.T, steps ...string) (report *android.Launch) {
	t.Helper()
	for _, step := range steps {
		report = w.step(t, taskcases.ParseStep(t, step))
	}
	return report
}

// on has an activity do something in a callback, such as "B.onCreate".
func (w *world) on(callback string, act func(*fakeApp, *instance)) {
	w.onCallback = func(a *fakeApp, in *instance, name string) {
		if in.name+"."+name == callback {
			act(a, in)
		}
	}
}

func hang(a *fakeApp, _ *instance)  { a.hung = true }
func crash(a *fakeApp, _ *instance) { a.crash() }
func exit(a *fakeApp, _ *instance)  { a.killed = true }

// top returns the resumed activity's process and instance.
func (w *world) top() (*fakeApp, *instance) {
	a := w.app(w.resumed.Process.Name)
	return a, a.instances[w.resumed.Token]
}

func (w *world) kill(process string) { w.do(func() { w.app(process).killed = true }) }

func (w *world) wantTasks(want string) {
	w.t.Helper()
	if got := taskcases.Describe(w.Tasks()); got != want {
		w.t.Fatalf("the tasks are %q, want %q", got, want)
	}
}

// wantCallbacks checks the callbacks since the last check.
func (w *world) wantCallbacks(want string) {
	w.t.Helper()
	if got := strings.Join(w.callbacks, " "); got != want {
		w.t.Fatalf("the callbacks are\n%s\nwant\n%s", got, want)
	}
	w.callbacks = nil
}

// wantLog checks that the log has lines that start with these, in this order.
func (w *world) wantLog(lines ...string) {
	w.t.Helper()
	rest := w.log
	for _, line := range lines {
		i := slices.IndexFunc(rest, func(got string) bool { return strings.HasPrefix(got, line) })
		if i < 0 {
			w.t.Fatalf("no line %q in its place in the log:\n%s", line, strings.Join(w.log, "\n"))
		}
		rest = rest[i+1:]
	}
}

func (w *world) wantResult(l *android.Launch, result android.LaunchResult, reason string) {
	w.t.Helper()
	if l.Result != result || !strings.Contains(l.Reason, reason) {
		w.t.Fatalf("the launch ended %q (%s), want %q (%s)", l.Result, l.Reason, result, reason)
	}
}

func TestTaskCases(t *testing.T) {
	for name, load := range map[string]func(testing.TB) taskcases.Suite{"own": taskcases.Own, "cts": taskcases.CTS} {
		t.Run(name, func(t *testing.T) {
			suite := load(t)
			packages := newCatalog(t, suite)
			for _, c := range suite.Cases {
				t.Run(c.Name, func(t *testing.T) {
					w := newWorld(t, packages)
					c.Play(t, func(step taskcases.Step) (outcome taskcases.Outcome) {
						if report := w.step(t, step); report != nil {
							outcome.Code = &report.Code
						}
						outcome.Tasks = w.Tasks()
						return outcome
					})
				})
			}
		})
	}
}

//go:build linux

package activitythread

import (
	"context"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

const waitTimeout = time.Minute

var testDomain = "activitythread-test-" + strconv.Itoa(os.Getpid())

// lastPackage numbers the tests' packages, because app.Register refuses a name twice.
var lastPackage atomic.Int64

// testProcess is an app process that runs against fake system services. The fakes are Binder
// objects in the same process, so callbacks and calls to the system are recorded in their true order.
type testProcess struct {
	t      *testing.T
	thread *Thread
	// bind is what start sends. A test may change it first.
	bind ipc.Bind
	// The fake activity and package managers. A test adds the methods that it needs.
	am, pm *binder.Stub
	// exitStatus is set before exited is closed.
	exitStatus int
	exited     chan struct{}

	mu sync.Mutex
	// events has callbacks as "onCreate", and calls to the system as "->activityResumed".
	events []string
	// lastArgs has the latest arguments of each call to the system, by method name.
	lastArgs map[string]any
}

// recordingInstrumentation records the name of every callback.
type recordingInstrumentation struct {
	app.BaseInstrumentation
	process *testProcess
}

func (r recordingInstrumentation) Call(_ app.Context, callback app.Callback, run func()) {
	r.process.record(callback.Name)
	run()
}

func newProcess(t *testing.T, code app.App) *testProcess {
	name := "com.example.p" + strconv.FormatInt(lastPackage.Add(1), 10)
	process := binder.Open(testDomain, binder.AppThreads)
	t.Cleanup(process.Close)
	p := &testProcess{
		t: t, am: process.NewStub(ipc.IActivityManager), pm: process.NewStub(ipc.IPackageManager),
		exited: make(chan struct{}), lastArgs: map[string]any{},
	}
	code.Instrumentation = func() app.Instrumentation { return recordingInstrumentation{process: p} }
	app.Register(name, code)

	wm := process.NewStub(ipc.IWindowManager)
	accept(p, wm, ipc.AddWindow, ipc.DrawFrame)
	accept(p, wm, ipc.RemoveWindow)
	accept(p, wm, ipc.FinishInput)
	accept(p, p.am, ipc.AttachApplication)
	accept(p, p.am, ipc.ActivityResumed, ipc.ActivityPaused, ipc.ActivityStopped, ipc.ActivityDestroyed)
	accept(p, p.am, ipc.ActivityIdle, ipc.ReportFullyDrawn)
	accept(p, p.am, ipc.ReleaseSomeActivities)
	accept(p, p.am, ipc.StartOrderFailed)
	accept(p, p.am, ipc.ServiceDoneExecuting)
	accept(p, p.am, ipc.UnbindService)
	accept(p, p.am, ipc.FinishReceiver)
	accept(p, p.am, ipc.UnregisterReceiver)
	accept(p, p.am, ipc.PublishContentProviders)
	accept(p, p.am, ipc.ReleaseContentProvider)
	answer(p, p.am, ipc.FinishActivity, true, nil)
	answer(p, p.am, ipc.HandleApplicationCrash, ipc.None{}, nil)

	p.bind = ipc.Bind{
		Process:  name,
		App:      ipc.LoadedApp{InstalledApp: android.InstalledApp{Package: name, UID: 10001, DataDir: t.TempDir(), TargetSDK: 28}},
		Services: []ipc.NamedService{{Name: ipc.ServiceWindow, Binder: wm}, {Name: ipc.ServicePackage, Binder: p.pm}},
	}
	p.thread = newThread(host{
		binder: process, am: p.am, setName: func(string) {}, logEvent: func(string, ...string) {},
		exit: func(status int) {
			p.exitStatus = status
			close(p.exited)
			runtime.Goexit()
		},
	})
	return p
}

// start runs the main thread, binds the application, and returns the events of that.
func (p *testProcess) start() string {
	go p.thread.Main(7, android.ForkPool)
	p.t.Cleanup(func() { p.thread.main.Post(runtime.Goexit) })
	return send(p, ipc.BindApplication, p.bind)
}

func startProcess(t *testing.T, code app.App) *testProcess {
	p := newProcess(t, code)
	p.start()
	return p
}

// onMain runs work on the main thread, waits until that thread is idle or the process has exited,
// and returns the events since the previous call, separated by spaces.
func (p *testProcess) onMain(work func()) string {
	p.t.Helper()
	idle := make(chan struct{})
	p.thread.main.Post(func() {
		work()
		p.thread.looper.AddIdleHandler(func() bool { close(idle); return false })
	})
	select {
	case <-idle:
	case <-p.exited:
	case <-time.After(waitTimeout):
		p.t.Fatal("the main thread never became idle")
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	events := strings.Join(p.events, " ")
	p.events = nil
	return events
}

// send calls the app as the activity manager would, and returns the events that follow.
func send[Args any](p *testProcess, method binder.OneWay[Args], args Args) string {
	p.t.Helper()
	return p.onMain(func() {
		if err := method.Send(p.thread.stub, args); err != nil {
			p.t.Error(err)
		}
	})
}

func (p *testProcess) transact(tx ipc.Transaction) string {
	p.t.Helper()
	tx.Token = max(tx.Token, 1)
	return send(p, ipc.ScheduleTransaction, tx)
}

func (p *testProcess) component(class string) android.ComponentName {
	return app.Explicit(p.bind.App.Package, class).Component
}

// launch creates and resumes the activity ".Main", with token 1.
func (p *testProcess) launch() string {
	p.t.Helper()
	return p.transact(ipc.Transaction{Launch: &ipc.LaunchItem{Component: p.component(".Main")}, Final: ipc.StateResumed})
}

// context returns the context of the activity that launch made.
func (p *testProcess) context() (ctx app.ActivityContext) {
	p.onMain(func() { ctx = p.thread.activity(1) })
	return ctx
}

func (p *testProcess) awaitExit() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(waitTimeout):
		p.t.Fatal("the process did not exit")
	}
	return p.exitStatus
}

func (p *testProcess) record(event string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.events = append(p.events, event)
}

func (p *testProcess) recordCall(name string, args any) {
	p.record("->" + name)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.lastArgs[name] = args
}

// accept makes a fake service record one-way calls.
func accept[Args any](p *testProcess, stub *binder.Stub, methods ...binder.OneWay[Args]) {
	for _, method := range methods {
		method.Handle(stub, func(_ context.Context, args Args) { p.recordCall(method.Name, args) })
	}
}

// answer makes a fake service record a call, and give a fixed reply.
func answer[Args, Result any](p *testProcess, stub *binder.Stub, method binder.Method[Args, Result], result Result, err error) {
	method.Handle(stub, func(_ context.Context, args Args) (Result, error) {
		p.recordCall(method.Name, args)
		return result, err
	})
}

// lastArgs returns the arguments of the app's latest call of the named method.
func lastArgs[Args any](p *testProcess, name string) Args {
	p.t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	args, ok := p.lastArgs[name].(Args)
	if !ok {
		p.t.Fatalf("the app never called %s", name)
	}
	return args
}

func expect[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("got %+v (-want +got):\n%s", got, diff)
	}
}

func withMain(activity func() app.Activity) app.App {
	return app.App{Activities: map[string]func() app.Activity{".Main": activity}}
}

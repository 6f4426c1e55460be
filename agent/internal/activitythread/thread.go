//go:build linux

// Package activitythread is the framework inside an app process: Android's
// ActivityThread, ApplicationThread, TransactionExecutor and ContextImpl.
//
// Binder calls from the activity manager are posted to the main looper, which makes
// every lifecycle call through the app's Instrumentation.
package activitythread

import (
	"context"
	"fmt"
	"os"
	"sync"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/looper"
	"github.com/zygotelab/zygotelab/agent/internal/procname"
)

// Env is what the zygote gives every app.
type Env struct {
	// Resources looks up one of the preloaded resources.
	Resources func(name string) (string, bool)
	// ActivityManager is a flattened reference, or "" if the process must look the service up.
	ActivityManager string
}

// host is what a Thread needs of its process and its device.
type host struct {
	Env
	binder   *binder.Process
	am       binder.Binder
	setName  func(string)
	logEvent func(tag string, values ...string)
	// exit does not return.
	exit func(status int)
}

// Thread is an app process's main thread and its tables of components.
type Thread struct {
	host
	looper *looper.Looper
	main   *looper.Handler
	stub   *binder.Stub

	// These are set by bindApplication, before any code of the app runs.
	process         string
	seq             uint64
	wm, pm          binder.Binder
	instrumentation app.Instrumentation
	// packages has first the one that the process was started for.
	packages []*loadedPackage

	// These belong to the main thread.
	activities []*activity
	services   []*service
	trace      ipc.Trace
	// unidled are the activities that wait for the looper to run dry.
	unidled []ipc.Token
	heap    heapWatch

	mu            sync.Mutex
	configuration android.Configuration
	// providers changes only on the main thread, which so may read it without the lock.
	providers   []*provider
	connections table[ipc.ConnectionID, *connection]
	receivers   table[ipc.ReceiverID, registeredReceiver]
}

// Prepare does the part of a launch that needs no identity, so a parked process may
// call it as root. It waits for the activity manager, and sends it nothing.
func Prepare(env Env) (_ *Thread, err error) {
	process := binder.Open(binder.DeviceDomain, binder.AppThreads)
	am := process.Unflatten(env.ActivityManager)
	if am == nil {
		am, err = ipc.GetService(context.Background(), process, ipc.ServiceActivity)
	}
	if err == nil {
		err = binder.Connect(am)
	}
	if err != nil {
		return nil, fmt.Errorf("reach the activity manager: %w", err)
	}
	return newThread(host{
		Env: env, binder: process, am: am,
		setName: procname.Set, logEvent: alog.Event, exit: os.Exit,
	}), nil
}

func newThread(h host) *Thread {
	t := &Thread{host: h, looper: looper.New(), heap: newHeapWatch()}
	t.main = t.looper.NewHandler()
	t.stub = t.newApplicationThread()
	t.looper.AddIdleHandler(t.onIdle)
	return t
}

// Main attaches to the activity manager and runs the main looper. It does not
// return: the process exits when it crashes or the system server dies.
func (t *Thread) Main(seq uint64, source android.ForkSource) {
	defer t.reportPanic("main")
	t.check(ipc.AttachApplication.Send(t.am, ipc.Attach{Thread: t.stub, Seq: seq, Source: source}))
	_, err := t.am.LinkToDeath(t.systemDied)
	t.check(err)
	t.looper.Loop()
}

// onIdle does what a launch should not wait for.
func (t *Thread) onIdle() (keep bool) {
	if len(t.unidled) == 0 {
		return true
	}
	alog.Flush()
	if t.heap.nearLimit() {
		t.check(ipc.ReleaseSomeActivities.Send(t.am, ipc.None{}))
	}
	for _, token := range t.unidled {
		t.check(ipc.ActivityIdle.Send(t.am, token))
	}
	t.unidled = t.unidled[:0]
	return true
}

// table holds what the activity manager names by a number of this process's choosing.
type table[ID ~uint64, V any] struct {
	last    ID
	entries map[ID]V
}

func (t *table[ID, V]) add(v V) ID {
	if t.entries == nil {
		t.entries = map[ID]V{}
	}
	t.last++
	t.entries[t.last] = v
	return t.last
}

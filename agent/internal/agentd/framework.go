//go:build linux

package agentd

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/link"
)

// framework holds the services of one system_server process. It is replaced when system_server restarts.
type framework struct {
	activities, packages, windows binder.Binder
}

// watchFramework keeps a.framework and the reported status up to date as system_server dies and restarts.
// stopped says that the framework was stopped before this agent started.
func (a *agent) watchFramework(stopped bool) error {
	// Only a framework that has ended can be stopped, so a boot does not pay for this watch.
	watchStops := sync.OnceFunc(func() { go a.reportStops() })
	if stopped {
		watchStops()
	}
	observer := a.binder.NewStub(ipc.IObserver)
	ipc.OnEvent.HandleInline(observer, func(_ context.Context, event android.Event) { a.outbox.add(event) })
	for restarts := 0; ; {
		ready, err := a.watchSystemServer(observer, restarts)
		if err != nil && !errors.Is(err, binder.ErrDead) && !errors.Is(err, context.Canceled) {
			return err
		}
		watchStops()
		if ready {
			restarts++
			a.framework.Store(nil)
			a.outbox.add(android.Event{Death: &android.Death{Process: "system_server", Reason: android.DeathKilled}})
			a.outbox.setStatus(nil, restarts)
		}
	}
}

// zygoteState is "stopped" from the command stop until the command start.
const zygoteState = "init.svc.zygote"

// reportStops tells the controller whether the framework has been stopped on purpose. A call fails only when init has gone.
func (a *agent) reportStops() {
	for {
		for _, state := range []string{"stopped", "running"} {
			if _, err := ipc.AwaitProperty.Call(context.Background(), a.properties, ipc.Property{Name: zygoteState, Value: state}); err != nil {
				return
			}
			a.outbox.setStopped(state == "stopped")
		}
	}
}

// watchSystemServer connects to system_server and returns when that dies. It reports whether the boot had completed.
func (a *agent) watchSystemServer(observer binder.Binder, restarts int) (ready bool, err error) {
	ctx, died := context.WithCancel(context.Background())
	defer died()
	found, err := ipc.GetServices.Call(ctx, a.binder.ContextObject(), []string{ipc.ServiceActivity, ipc.ServicePackage, ipc.ServiceWindow})
	if err != nil {
		return false, err
	}
	f := &framework{activities: found[0], packages: found[1], windows: found[2]}
	if _, err := f.activities.LinkToDeath(died); err != nil {
		return false, err
	}
	if _, err := ipc.RegisterObserver.Call(ctx, f.activities, observer); err != nil {
		return false, err
	}
	go a.reportPackages(ctx, f)
	if _, err := ipc.AwaitProperty.Call(ctx, a.properties, ipc.Property{Name: android.PropBootCompleted, Value: "1"}); err != nil {
		return false, err
	}
	properties, err := sysprop.Load()
	if err != nil {
		return false, err
	}
	a.framework.Store(f)
	a.outbox.setStatus(bootPhases(properties, restarts > 0), restarts)
	<-ctx.Done()
	return true, nil
}

func bootPhases(p sysprop.Properties, restarted bool) []link.BootPhase {
	between := func(from, to string) time.Duration { return max(p.Mark(to)-p.Mark(from), 0) }
	phases := []link.BootPhase{
		{Name: "init", Duration: between(sysprop.MarkInit, sysprop.MarkZygote)},
		{Name: "zygote", Duration: between(sysprop.MarkZygote, sysprop.MarkSystemServer)},
		{Name: "system_server", Duration: between(sysprop.MarkSystemServer, sysprop.MarkServices)},
		{Name: "home", Duration: between(sysprop.MarkServices, sysprop.MarkHome)},
	}
	if restarted {
		return phases[1:]
	}
	return phases
}

// settleTimeout limits the wait for activities to finish changing state, so that a hung app's tasks can still be listed.
const settleTimeout = time.Second

func tasks(ctx context.Context, f *framework, _ link.None) ([]android.Task, error) {
	settling, cancel := context.WithTimeout(ctx, settleTimeout)
	defer cancel()
	if _, err := ipc.AwaitSettled.Call(settling, f.activities, ipc.None{}); err != nil && settling.Err() == nil {
		return nil, err
	}
	return ipc.GetTasks.Call(ctx, f.activities, ipc.None{})
}

func pressKey(ctx context.Context, f *framework, code int) (link.None, error) {
	_, err := ipc.InjectKey.Call(ctx, f.windows, code)
	return link.None{}, err
}

//go:build linux

package activity

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/broadcasts"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/instrumentation"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/providers"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/services"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// serveApps installs the methods that apps call. All are inline, so each app's calls
// are handled in the order that the app made them, and before its death is handled.
func (s *Service) serveApps(stub *binder.Stub) {
	m := s.activities
	onEvent(s, stub, ipc.AttachApplication, m.Attach)
	onEvent(s, stub, ipc.ActivityIdle, m.Idle)
	onEvent(s, stub, ipc.ReportFullyDrawn, m.FullyDrawn)
	onEvent(s, stub, ipc.StartOrderFailed, m.OrderFailed)
	onEvent(s, stub, ipc.ReleaseSomeActivities, func(call binder.Incoming, _ ipc.None) { m.ReleaseSome(call) })
	for state, method := range map[ipc.State]binder.OneWay[ipc.Report]{
		ipc.StateResumed: ipc.ActivityResumed, ipc.StatePaused: ipc.ActivityPaused,
		ipc.StateStopped: ipc.ActivityStopped, ipc.StateDestroyed: ipc.ActivityDestroyed,
	} {
		onEvent(s, stub, method, func(call binder.Incoming, report ipc.Report) { m.StateReached(call, method.Name, state, report) })
	}

	onCall(s, stub, ipc.StartActivity, m.StartActivity)
	onCall(s, stub, ipc.FinishActivity, func(call binder.Incoming, finish ipc.Finish) (bool, error) {
		return m.Finish(call, finish), nil
	})
	onCall(s, stub, ipc.MoveTaskToBack, func(call binder.Incoming, token ipc.Token) (bool, error) {
		return m.MoveTaskToBack(call, token), nil
	})
	onCall(s, stub, ipc.HandleApplicationCrash, func(call binder.Incoming, crash ipc.Crash) (ipc.None, error) {
		if p := s.procs.Caller(call.Caller); p != nil {
			s.procs.Crashed(p, crash)
			alog.Flush()
		}
		return ipc.None{}, nil
	})
}

// onEvent serves a one-way method under the activity manager's lock, and then steps the state machines.
func onEvent[Args any](s *Service, stub *binder.Stub, method binder.OneWay[Args], event func(binder.Incoming, Args)) {
	method.HandleInline(stub, func(ctx context.Context, args Args) {
		s.do(func() { event(binder.IncomingCall(ctx), args) })
	})
}

// onCall is onEvent for a method that returns a result without waiting.
func onCall[Args, Result any](s *Service, stub *binder.Stub, method binder.Method[Args, Result], event func(binder.Incoming, Args) (Result, error)) {
	method.HandleInline(stub, func(ctx context.Context, args Args) (result Result, err error) {
		s.do(func() { result, err = event(binder.IncomingCall(ctx), args) })
		return result, err
	})
}

// serveComponents creates the managers of the components other than activities, and installs their methods.
// A process that has just attached gets its work from the managers in the order in which they are created.
func (s *Service) serveComponents(stub *binder.Stub) {
	s.providers = providers.New(s.procs)
	s.serveProviders(stub, s.providers)
	s.services = services.New(s.procs)
	s.serveServices(stub, s.services)
	s.broadcasts = broadcasts.New(s.procs)
	s.serveBroadcasts(stub, s.broadcasts)
	s.serveInstrumentation(stub, instrumentation.New(s.procs))
}

func (s *Service) serveServices(stub *binder.Stub, m *services.Manager) {
	onCall(s, stub, ipc.StartService, func(call binder.Incoming, start ipc.ServiceStart) (android.ComponentName, error) {
		return m.Start(call.Caller, start)
	})
	onCall(s, stub, ipc.StopService, func(call binder.Incoming, intent android.Intent) (bool, error) { return m.Stop(call.Caller, intent) })
	onCall(s, stub, ipc.StopServiceToken, func(call binder.Incoming, stop ipc.ServiceStop) (bool, error) {
		return m.StopSelf(call.Caller, stop), nil
	})
	onCall(s, stub, ipc.SetServiceForeground, func(call binder.Incoming, request ipc.ServiceForeground) (ipc.None, error) {
		m.SetForeground(call.Caller, request)
		return ipc.None{}, nil
	})
	onCall(s, stub, ipc.BindService, func(call binder.Incoming, bind ipc.ServiceBind) (bool, error) { return m.Bind(call.Caller, bind) })
	onEvent(s, stub, ipc.UnbindService, byCaller(m.Unbind))
	onEvent(s, stub, ipc.ServiceDoneExecuting, byCaller(m.Done))
}

func (s *Service) serveBroadcasts(stub *binder.Stub, m *broadcasts.Manager) {
	onCall(s, stub, ipc.BroadcastIntent, func(call binder.Incoming, b ipc.Broadcast) (ipc.None, error) {
		return ipc.None{}, m.Send(call.Caller, b, nil)
	})
	system.HandlePrivileged(stub, ipc.BroadcastAndWait, func(ctx context.Context, b ipc.Broadcast) (ipc.BroadcastResult, error) {
		defer alog.Flush()
		return await(ctx, s, func(answer func(ipc.BroadcastResult, error)) {
			if err := m.Send(binder.CallerOf(ctx), b, func(result ipc.BroadcastResult) { answer(result, nil) }); err != nil {
				answer(ipc.BroadcastResult{}, err)
			}
		})
	})
	onCall(s, stub, ipc.RegisterReceiver, func(call binder.Incoming, r ipc.Registration) (ipc.None, error) {
		return ipc.None{}, m.Register(call.Caller, r)
	})
	onEvent(s, stub, ipc.UnregisterReceiver, byCaller(m.Unregister))
	onEvent(s, stub, ipc.FinishReceiver, byCaller(m.Finish))
}

func (s *Service) serveProviders(stub *binder.Stub, m *providers.Manager) {
	ipc.GetContentProvider.Handle(stub, func(ctx context.Context, authority string) (binder.Binder, error) {
		if provider := s.system.Providers[authority]; provider != nil {
			return provider, nil
		}
		caller := binder.CallerOf(ctx)
		return await(ctx, s, func(answer func(binder.Binder, error)) {
			m.Get(caller, authority, answer)
			if s.procs.Caller(caller) == nil {
				// The caller is not an app, so the process list will not report its death.
				context.AfterFunc(ctx, func() { s.do(func() { m.Release(caller, authority) }) })
			}
		})
	})
	onEvent(s, stub, ipc.ReleaseContentProvider, byCaller(m.Release))
	onEvent(s, stub, ipc.PublishContentProviders, byCaller(m.Publish))
}

func (s *Service) serveInstrumentation(stub *binder.Stub, m *instrumentation.Manager) {
	system.HandlePrivileged(stub, ipc.GetScriptedTests, func(_ context.Context, runner android.ComponentName) (tests ipc.ScriptedTests, err error) {
		err = doWithResult(s, func() error {
			tests, err = m.ScriptedTests(runner)
			return err
		})
		return tests, err
	})
	system.HandlePrivileged(stub, ipc.StartInstrumentation, func(_ context.Context, request ipc.Instrument) (ipc.None, error) {
		return ipc.None{}, doWithResult(s, func() error { return m.Start(request) })
	})
	onCall(s, stub, ipc.SendInstrumentationStatus, func(call binder.Incoming, status ipc.InstrumentationStatus) (ipc.None, error) {
		m.Status(call.Caller, status)
		return ipc.None{}, nil
	})
	onEvent(s, stub, ipc.FinishInstrumentation, byCaller(m.Finish))
}

// byCaller adapts an event that needs only the identity of the caller.
func byCaller[Args any](event func(binder.Caller, Args)) func(binder.Incoming, Args) {
	return func(call binder.Incoming, args Args) { event(call.Caller, args) }
}

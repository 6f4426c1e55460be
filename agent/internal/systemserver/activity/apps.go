//go:build linux

package activity

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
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

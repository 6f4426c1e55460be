//go:build linux

package activity

import (
	"cmp"
	"context"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/am"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// servePrivileged installs the methods that only root, the system and the shell may call. The agent and "am" use them.
func (s *Service) servePrivileged(stub *binder.Stub) {
	system.HandlePrivileged(stub, ipc.StartActivityAndWait, s.startAndWait)
	system.HandlePrivileged(stub, ipc.ForceStopPackage, func(ctx context.Context, pkg string) (ipc.None, error) {
		return s.forceStop(ctx, pkg, "from pid "+strconv.Itoa(binder.CallerOf(ctx).PID))
	})
	system.HandlePrivileged(stub, ipc.ResetForLaunch, func(ctx context.Context, reset ipc.Reset) (ipc.None, error) {
		// Buffered log entries would otherwise be written in the middle of the launch that follows.
		defer alog.Flush()
		return awaitDone(ctx, s, func(done func()) { s.activities.Reset(reset, done) })
	})
	system.HandlePrivileged(stub, ipc.AwaitSettled, func(ctx context.Context, _ ipc.None) (ipc.None, error) {
		defer alog.Flush()
		return awaitDone(ctx, s, s.activities.AwaitSettled)
	})
	system.HandlePrivileged(stub, ipc.GetTasks, func(context.Context, ipc.None) ([]android.Task, error) {
		return doWithResult(s, s.activities.Tasks), nil
	})
	system.HandlePrivileged(stub, ipc.GetProcesses, func(context.Context, ipc.None) ([]android.Process, error) {
		return doWithResult(s, s.procs.Snapshot), nil
	})
	system.HandlePrivileged(stub, ipc.KillBackgroundProcesses, func(ctx context.Context, pkg string) (ipc.None, error) {
		defer alog.Flush()
		return awaitDone(ctx, s, func(done func()) {
			s.procs.KillBackground(pkg)
			s.activities.AwaitExits(pkg, done)
		})
	})
	system.HandlePrivileged(stub, ipc.CrashApplication, s.crash)
	system.HandlePrivileged(stub, ipc.SetTrimLevel, func(_ context.Context, trim ipc.Trim) (ipc.None, error) {
		return ipc.None{}, doWithResult(s, func() error { return s.procs.SetTrimLevel(trim) })
	})
	system.HandlePrivileged(stub, ipc.RegisterObserver, func(_ context.Context, observer binder.Binder) (ipc.None, error) {
		return ipc.None{}, doWithResult(s, func() error { return s.addObserver(observer) })
	})
	system.HandlePrivileged(stub, ipc.AddActivityController, func(_ context.Context, controller ipc.ActivityController) (ipc.None, error) {
		return ipc.None{}, doWithResult(s, func() error { return s.procs.AddController(controller) })
	})
	system.HandlePrivileged(stub, ipc.Hang, func(ctx context.Context, _ ipc.None) (ipc.None, error) {
		alog.Info(logTag, "Hanging system process at request of pid "+strconv.Itoa(binder.CallerOf(ctx).PID))
		s.do(func() { <-ctx.Done() })
		return ipc.None{}, nil
	})
}

func (s *Service) startAndWait(ctx context.Context, start ipc.AwaitedStart) (android.Launch, error) {
	// The caller of a single launch may read the log next. A load test does not, so its launches skip the flush.
	if !start.Unobserved || start.Settle {
		defer alog.Flush()
	}
	return await(ctx, s, func(answer func(android.Launch, error)) {
		s.activities.StartAndWait(binder.CallerOf(ctx), start, func(launch android.Launch) { answer(launch, nil) })
	})
}

func (s *Service) forceStop(ctx context.Context, pkg, reason string) (ipc.None, error) {
	defer alog.Flush()
	return awaitDone(ctx, s, func(done func()) {
		s.procs.ForceStop(pkg, reason)
		s.activities.AwaitExits(pkg, done)
	})
}

func (s *Service) crash(_ context.Context, pkg string) (ipc.None, error) {
	if !doWithResult(s, func() bool { return s.procs.ScheduleCrash(pkg) }) {
		return ipc.None{}, binder.Errorf(binder.NotFound, "%s has no running process to crash: start it first", pkg)
	}
	return ipc.None{}, nil
}

// dump answers "dumpsys activity".
func (s *Service) dump(c *shellcmd.Call) error {
	level := s.system.Platform.APILevel
	sections := append([]dump.Section{
		{Names: "broadcasts b", Print: s.privilegedSection("getBroadcasts", s.broadcasts.Dump)},
		{Names: "providers prov", ByPackage: true, Print: s.privilegedSection("getProviders", s.providers.Dump)},
		{Names: "services s", ByPackage: true, Print: s.privilegedSection("getServices", s.services.Dump)},
	}, am.DumpSections(level)...)
	if level >= android.Android15 {
		show := s.privilegedSection("getHistoricalProcessStartReasons", s.procs.DumpStarts)
		sections = append(sections, dump.Section{Names: "start-info", ByPackage: true, Print: show})
	}
	return am.Dump(c, level, sections)
}

// privilegedSection runs show under the service's lock, for root, the system and the shell.
// Any other caller gets an error that names the operation.
func (s *Service) privilegedSection(operation string, show func(*shellcmd.Call)) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		err := cmp.Or(c.Err(), system.CheckPrivileged(c.Context, operation))
		if err == nil {
			s.do(func() { show(c) })
		}
		return err
	}
}

//go:build linux

// Package instrumentation is the state machine behind am instrument: it restarts the target
// app for a test run, and passes the run's reports to the run's watcher. It is a component
// manager of the process list, and runs under the activity manager's lock.
package instrumentation

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
)

// Manager holds the runs that are under way.
type Manager struct {
	procs *procs.Manager
	runs  []*run
	// runCounts counts each runner's runs.
	runCounts map[android.ComponentName]uint64
}

type run struct {
	ipc.TestRun
	process *procs.Process
	watcher *watcher
}

// New returns a manager whose runs are in the processes of list.
func New(list *procs.Manager) *Manager {
	m := &Manager{procs: list, runCounts: map[android.ComponentName]uint64{}}
	list.AddComponentManager(processEvents{m})
	return m
}

// ScriptedTests returns the tests that profiles declare for a runner.
func (m *Manager) ScriptedTests(runner android.ComponentName) (ipc.ScriptedTests, error) {
	tests, target, err := m.resolve(runner)
	if err != nil {
		return ipc.ScriptedTests{}, err
	}
	for _, profile := range [...]*android.Profile{tests.Profile, target.Profile} {
		if profile != nil && len(profile.Tests) > 0 {
			return ipc.ScriptedTests{Tests: profile.Tests, Seed: profile.Seed}, nil
		}
	}
	return ipc.ScriptedTests{}, nil
}

// Start is startInstrumentation. It force-stops the target, which ends any earlier run in the target.
func (m *Manager) Start(request ipc.Instrument) error {
	_, target, err := m.resolve(request.Run.Runner)
	if err != nil {
		return err
	}
	r := &run{TestRun: request.Run}
	r.watcher, err = newWatcher(m.procs, request.Watcher, r.Reports(), func() { m.abandon(r) })
	if err != nil {
		return err
	}
	m.runCounts[r.Runner]++
	r.Number = m.runCounts[r.Runner]
	m.procs.ForceStop(target.Package, "start instr")
	r.process = m.procs.Start(target, target.Application.Process, procs.Purpose{Kind: "added application"})
	// The process may have survived as that of another package with the same uid, and may even hold a run.
	if other := m.runIn(r.process); other != nil {
		m.end(other, crashedResult())
	}
	r.process.Instrumented = true
	m.runs = append(m.runs, r)
	if r.process.Attached() {
		processEvents{m}.Attached(r.process)
	}
	return nil
}

func (m *Manager) resolve(runner android.ComponentName) (tests, target *ipc.LoadedApp, err error) {
	tests, manifest := m.procs.Packages.App(runner.Package), m.procs.Packages.Manifest(runner.Package)
	if tests != nil && manifest != nil {
		for _, declared := range manifest.Instrumentations {
			if declared.Name != runner {
				continue
			}
			target = m.procs.Packages.App(declared.TargetPackage)
			if target == nil || target.Platform {
				return nil, nil, binder.Errorf(binder.NotFound, "Unable to find instrumentation target package: %s", declared.TargetPackage)
			}
			return tests, target, nil
		}
	}
	return nil, nil, binder.Errorf(binder.NotFound, "Unable to find instrumentation info for: ComponentInfo{%s}", runner)
}

// Status passes on a status block from an instrumented process.
func (m *Manager) Status(caller binder.Caller, status ipc.InstrumentationStatus) {
	if r := m.runIn(m.procs.Caller(caller)); r != nil {
		r.watcher.status(status)
	}
}

// Finish is finishInstrumentation. As on Android, it force-stops the target.
func (m *Manager) Finish(caller binder.Caller, result ipc.InstrumentationStatus) {
	if r := m.runIn(m.procs.Caller(caller)); r != nil {
		m.end(r, result)
		m.procs.ForceStop(r.process.App.Package, "finished inst")
	}
}

// abandon ends a run whose watcher or test package has gone.
func (m *Manager) abandon(r *run) {
	if slices.Contains(m.runs, r) {
		m.end(r, crashedResult())
		m.procs.Kill(r.process, android.DeathForceStop, "finished inst")
	}
}

func (m *Manager) end(r *run, result ipc.InstrumentationStatus) {
	m.runs = slices.DeleteFunc(m.runs, func(other *run) bool { return other == r })
	r.process.Instrumented = false
	r.watcher.finish(result)
}

func (m *Manager) runIn(p *procs.Process) *run {
	if i := slices.IndexFunc(m.runs, func(r *run) bool { return r.process == p }); i >= 0 {
		return m.runs[i]
	}
	return nil
}

func crashedResult() ipc.InstrumentationStatus {
	return ipc.InstrumentationStatus{Results: android.Bundle{"shortMsg": "Process crashed."}}
}

// processEvents implements [procs.ComponentManager] for test runs.
type processEvents struct{ *Manager }

func (m processEvents) Attached(p *procs.Process) {
	if r := m.runIn(p); r != nil {
		m.procs.CheckSend(p, ipc.ScheduleTestRun.Send(p.Thread, r.TestRun))
	}
}

func (m processEvents) Died(p *procs.Process) {
	if r := m.runIn(p); r != nil {
		m.procs.Log.Print(android.LogWarn, "Crash of app "+p.Name+" running instrumentation ComponentInfo{"+r.Runner.String()+"}")
		m.end(r, crashedResult())
	}
}

// ForceStopped ends the runs of a test package, whose code would be in the target's process.
func (m processEvents) ForceStopped(pkg string) {
	for _, r := range slices.Clone(m.runs) {
		if r.Runner.Package == pkg {
			m.abandon(r)
		}
	}
}

func (processEvents) PackageChanged(_, _ string) {}

// Rank has nothing to do: the process list itself ranks an instrumented process as foreground.
func (processEvents) Rank() {}

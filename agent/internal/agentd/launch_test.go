//go:build linux

package agentd

import (
	"context"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/link"
)

var mainActivity = android.ComponentName{Package: "com.example", Class: "com.example.Main"}

// launchFake is a framework with the package com.example, whose one activity is mainActivity.
type launchFake struct {
	*testAgent
	mu sync.Mutex
	// calls has "start", "reset:cold" and so on, in order.
	calls     []string
	lastStart ipc.AwaitedStart
	exported  bool
	processes []android.Process
	tasks     []android.Task
	result    android.Launch
	// onStart, if set, runs during each start, without the lock.
	onStart func()
}

// newLaunchFake applies configure before the agent gets any request.
func newLaunchFake(t *testing.T, configure func(*launchFake)) *launchFake {
	f := &launchFake{testAgent: startAgent(t), exported: true}
	f.result = android.Launch{Component: mainActivity, Result: android.LaunchOK, Callbacks: make([]android.Callback, 1)}
	if configure != nil {
		configure(f)
	}
	reply(f.am, ipc.GetProcesses, f.processes, nil)
	reply(f.am, ipc.GetTasks, f.tasks, nil)
	ipc.GetPackage.Handle(f.pm, func(_ context.Context, name string) (*ipc.PackageInfo, error) {
		return map[string]*ipc.PackageInfo{"com.example.library": {}}[name], nil
	})
	ipc.QueryIntent.Handle(f.pm, func(_ context.Context, q ipc.Query) ([]ipc.Match, error) {
		if q.Intent.Package != mainActivity.Package && q.Intent.Component != mainActivity {
			return nil, nil
		}
		return []ipc.Match{{Component: android.Component{Name: mainActivity, Process: "com.example:ui", Exported: f.exported}}}, nil
	})
	ipc.ResetForLaunch.Handle(f.am, func(_ context.Context, reset ipc.Reset) (ipc.None, error) {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.calls = append(f.calls, "reset:"+string(reset.To))
		return ipc.None{}, nil
	})
	ipc.StartActivityAndWait.Handle(f.am, func(_ context.Context, start ipc.AwaitedStart) (android.Launch, error) {
		if f.onStart != nil {
			f.onStart()
		}
		f.mu.Lock()
		defer f.mu.Unlock()
		f.calls, f.lastStart = append(f.calls, "start"), start
		return f.result, nil
	})
	return f
}

func (f *launchFake) launch(request link.LaunchRequest) link.LaunchResponse {
	f.t.Helper()
	response, err := call(f.testAgent, link.Launch, request)
	must(f.t, err)
	return response
}

func (f *launchFake) recorded() (calls string, lastStart ipc.AwaitedStart) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return strings.Join(f.calls, " "), f.lastStart
}

func TestARequestChoosesItsIntentAndStarter(t *testing.T) {
	var (
		bare     = android.Intent{Package: "com.example"}
		explicit = android.Intent{Component: mainActivity}
		icon     = android.Intent{Action: android.ActionMain, Categories: []string{android.CategoryLauncher}, Component: mainActivity}
	)
	for name, c := range map[string]struct {
		request    link.LaunchRequest
		unexported bool
		intent     android.Intent
		starter    ipc.Starter
	}{
		"a package":            {link.LaunchRequest{Intent: bare}, false, icon, ipc.StarterLauncher},
		"a package from shell": {link.LaunchRequest{Intent: bare, Caller: link.CallerShell}, false, icon, ipc.StarterShell},
		"an unexported icon":   {link.LaunchRequest{Intent: bare}, true, icon, ipc.StarterCaller},
		"a named caller stays": {link.LaunchRequest{Intent: bare, Caller: link.CallerLauncher}, true, icon, ipc.StarterLauncher},
		"a component":          {link.LaunchRequest{Intent: explicit}, false, explicit, ipc.StarterShell},
		"from the top":         {link.LaunchRequest{Intent: explicit, Caller: link.CallerTop}, false, explicit, ipc.StarterTop},
		"a deep link": {
			link.LaunchRequest{Intent: android.Intent{Package: "com.example", Data: "app://x"}}, false,
			android.Intent{Action: android.ActionView, Package: "com.example", Data: "app://x"}, ipc.StarterShell,
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newLaunchFake(t, func(f *launchFake) { f.exported = !c.unexported })
			f.launch(c.request)
			_, start := f.recorded()
			expect(t, start, ipc.AwaitedStart{Intent: c.intent, Starter: c.starter, RequestCode: ipc.NoRequest, Unobserved: true})
		})
	}
}

func TestABadLaunchRequestNamesTheFixAndChangesNothing(t *testing.T) {
	f := newLaunchFake(t, nil)
	for _, c := range []struct {
		request link.LaunchRequest
		kind    link.ErrorKind
		text    string
	}{
		{link.LaunchRequest{Intent: android.Intent{Package: "com.missing"}}, link.KindNotFound, "lab install"},
		{link.LaunchRequest{Intent: android.Intent{Package: "com.example.library"}}, link.KindNotFound, "com.example.library/.Class"},
		{link.LaunchRequest{Intent: android.Intent{Package: "com.example"}, Caller: "me"}, link.KindInvalid, "launcher, shell or top"},
		{link.LaunchRequest{Intent: android.Intent{Package: "com.example"}, Mode: "tepid"}, link.KindInvalid, "cold, warm or hot"},
		{link.LaunchRequest{Intent: android.Intent{Action: "unmatched"}, Mode: "tepid"}, link.KindInvalid, "cold, warm or hot"},
	} {
		_, err := call(f.testAgent, link.Launch, c.request)
		expectError(t, err, c.kind, c.text)
	}
	calls, _ := f.recorded()
	expect(t, calls, "")
}

func TestAModeMakesAnExtraLaunchOnlyIfTheAppLacksWhatItNeeds(t *testing.T) {
	process := func(name string) func(*launchFake) {
		return func(f *launchFake) { f.processes = []android.Process{{Name: name, Packages: []string{"com.example"}}} }
	}
	activity := func(pid int) func(*launchFake) {
		return func(f *launchFake) {
			f.tasks = []android.Task{{Activities: []android.TaskActivity{{Component: mainActivity, PID: pid}}}}
		}
	}
	for name, c := range map[string]struct {
		mode  android.LaunchState
		state func(*launchFake)
		want  string
	}{
		"no mode":                    {"", nil, "start"},
		"cold":                       {android.Cold, nil, "reset:cold start"},
		"warm, with no process":      {android.Warm, nil, "start reset:warm start"},
		"warm, with another process": {android.Warm, process("com.example:service"), "start reset:warm start"},
		"warm, with the process":     {android.Warm, process("com.example:ui"), "reset:warm start"},
		"hot, with a dead activity":  {android.Hot, activity(0), "start reset:hot start"},
		"hot, with the activity":     {android.Hot, activity(42), "reset:hot start"},
	} {
		t.Run(name, func(t *testing.T) {
			f := newLaunchFake(t, c.state)
			response := f.launch(link.LaunchRequest{Intent: android.Intent{Package: "com.example"}, Mode: c.mode, Brief: true})
			calls, _ := f.recorded()
			expect(t, calls, c.want)
			expect(t, response.Launch, android.Launch{Component: mainActivity, Result: android.LaunchOK})
		})
	}
}

func TestACrashWhilePreparingIsReportedAsAFailedLaunch(t *testing.T) {
	f := newLaunchFake(t, func(f *launchFake) { f.result.Result, f.result.Reason = android.LaunchCrashed, "boom" })
	request := link.LaunchRequest{Intent: android.Intent{Component: mainActivity}, Mode: android.Hot}
	expect(t, f.launch(request).Launch,
		android.Launch{Component: mainActivity, Result: android.LaunchCrashed, Reason: "the launch that prepares the mode failed: boom"})
	_, err := call(f.testAgent, link.Prepare, request)
	expectError(t, err, link.KindFailed, "boom")
}

func TestLaunchesWithAModeDoNotInterleave(t *testing.T) {
	f := newLaunchFake(t, func(f *launchFake) { f.onStart = runtime.Gosched })
	const launches = 20
	request := link.LaunchRequest{Intent: android.Intent{Component: mainActivity}, Mode: android.Cold}
	var group sync.WaitGroup
	for range launches {
		group.Go(func() {
			if _, err := call(f.testAgent, link.Launch, request); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	calls, _ := f.recorded()
	expect(t, calls+" ", strings.Repeat("reset:cold start ", launches))
}

//go:build linux

package am

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// fakeServices holds a stub for each interface, on which a test installs the methods that it expects to be called.
type fakeServices map[string]*binder.Stub

func newFakeServices(tokens ...string) fakeServices {
	services, process := fakeServices{}, binder.Open("unused", 1)
	for _, token := range tokens {
		services[token] = process.NewStub(token)
	}
	return services
}

func answer[Args, Result any](services fakeServices, method binder.Method[Args, Result], serve func(Args) Result) {
	method.Handle(services[method.Interface], func(_ context.Context, args Args) (Result, error) { return serve(args), nil })
}

// run returns a command's output, with the standard error in angle brackets, followed by the error if there is one.
func (services fakeServices) run(t *testing.T, command func(*shellcmd.Call) error, line string) string {
	var transcript strings.Builder
	c := shellcmd.New(t.Context(), strings.Fields(line), func(piece binder.Output) error {
		if piece.Stderr {
			fmt.Fprintf(&transcript, "<%s>", piece.Data)
		} else {
			transcript.Write(piece.Data)
		}
		return nil
	}, func(token string) (binder.Binder, error) { return services[token], nil })
	if err := c.Finish(command(c)); err != nil {
		transcript.WriteString(err.Error())
	}
	return transcript.String()
}

var (
	mainActivity = android.ComponentName{Package: "a.b", Class: "a.b.Main"}
	waitTime     = regexp.MustCompile(`WaitTime: \d+`)
	identityHash = regexp.MustCompile(`\b[0-9a-f]{7}\b`)
)

func runAm(c *shellcmd.Call) error { return Run(c, android.DefaultPlatform()) }

func TestStartAndWait(t *testing.T) {
	phase := func(name string, start time.Duration) android.Phase {
		return android.Phase{Name: name, Span: android.Span{Start: start * time.Millisecond}}
	}
	throughSplash := android.Launch{Result: android.LaunchOK, Total: 100 * time.Millisecond, Phases: []android.Phase{
		phase(android.PhaseResolve, 0), phase(android.PhasePause, 1), phase("create", 10), phase(android.PhasePause, 50), phase("create", 60),
	}}
	const activity, end = "Activity: a.b/.Main\n", "WaitTime: N\nComplete\n"
	throughSplash.State = android.Cold
	inFront := android.Launch{Result: android.LaunchOK, Code: android.StartTaskToFront, State: android.Hot, Total: time.Second}
	quick := android.Launch{Result: android.LaunchOK, Total: time.Microsecond, Phases: []android.Phase{phase(android.PhaseResume, 0)}}
	delivered := inFront
	delivered.Code = android.StartDeliveredToTop
	timeout, missing := android.Launch{Result: android.LaunchTimeout}, android.Launch{Code: android.StartClassNotFound}
	const noClass = "Error type 3\nError: Activity class {a.b/a.b.Main} does not exist.\n"
	nothingLaunched := func(launch android.Launch, state string) string {
		return explain(launch.Code, android.Intent{}) + "\nStatus: ok\nLaunchState: " + state + "\n" + activity + "TotalTime: 0\n" + end
	}
	for name, test := range map[string]struct {
		launch   android.Launch
		apiLevel int
		want     string
	}{
		"through a splash":     {throughSplash, android.Android9, "Status: ok\n" + activity + "ThisTime: 40\nTotalTime: 90\n" + end},
		"under a millisecond":  {quick, android.Android9, "Status: ok\n" + activity + "ThisTime: 1\nTotalTime: 1\n" + end},
		"through a splash, 10": {throughSplash, android.Android10, "Status: ok\nLaunchState: COLD\n" + activity + "TotalTime: 100\n" + end},
		"delivered to top, 10": {delivered, android.Android10, nothingLaunched(delivered, "UNKNOWN (0)")},
		"in front already, 11": {inFront, android.Android11, nothingLaunched(inFront, "HOT")},
		"in front already, 12": {inFront, android.Android12, nothingLaunched(inFront, "UNKNOWN (0)")},
		"timeout":              {timeout, android.Android9, "Status: timeout\n" + activity + end},
		"timeout, 10":          {timeout, android.Android10, "Status: timeout\nLaunchState: UNKNOWN (-1)\n" + activity + end},
		"denied":               {android.Launch{Result: android.LaunchDenied, Reason: "not exported"}, android.Android9, "not exported"},
		"no such class, 14":    {missing, android.Android14, noClass},
		"no such class, 15":    {missing, android.Android15, noClass + "exit status 1"},
	} {
		services := newFakeServices(ipc.IActivityManager)
		answer(services, ipc.StartActivityAndWait, func(start ipc.AwaitedStart) android.Launch {
			test.launch.Component = start.Intent.Component
			return test.launch
		})
		platform := android.Platform{APILevel: test.apiLevel}
		got := services.run(t, func(c *shellcmd.Call) error { return Run(c, platform) }, "start -W -n a.b/.Main")
		if got := waitTime.ReplaceAllString(got, "WaitTime: N"); got != "Starting: Intent { cmp=a.b/.Main }\n"+test.want {
			t.Errorf("%s: got %q, want %q", name, got, test.want)
		}
	}
}

func TestVerbs(t *testing.T) {
	var calls []string
	record := func(format string, args ...any) ipc.None {
		calls = append(calls, fmt.Sprintf(format, args...))
		return ipc.None{}
	}
	services := newFakeServices(ipc.IActivityManager, ipc.IPackageManager, ipc.IWindowManager)
	answer(services, ipc.ForceStopPackage, func(pkg string) ipc.None { return record("stop %s", pkg) })
	answer(services, ipc.KillBackgroundProcesses, func(pkg string) ipc.None { return record("kill %q", pkg) })
	answer(services, ipc.SetTrimLevel, func(trim ipc.Trim) ipc.None { return record("trim %s %d", trim.Process, trim.Level) })
	answer(services, ipc.InjectKey, func(code int) ipc.None { return record("key %d", code) })
	answer(services, ipc.StartActivity, func(start ipc.Start) android.StartCode {
		record("start newTask=%t", start.Intent.Flags.Has(android.FlagNewTask))
		return android.StartSuccess
	})
	answer(services, ipc.QueryIntent, func(q ipc.Query) []ipc.Match {
		match := ipc.Match{Component: android.Component{Name: mainActivity}}
		return map[string][]ipc.Match{"one": {match}, "two": {match, match}}[q.Intent.Action]
	})
	answer(services, ipc.StartService, func(start ipc.ServiceStart) android.ComponentName {
		record("service foreground=%t", start.Foreground)
		return start.Intent.Component
	})
	answer(services, ipc.BroadcastAndWait, func(b ipc.Broadcast) ipc.BroadcastResult {
		return ipc.BroadcastResult{Code: 1, Data: b.Permission, Extras: b.Intent.Extras}
	})
	for _, test := range []struct{ line, calls, want string }{
		{"start -S -a one", "stop a.b, start newTask=true", "Stopping: a.b\nStarting: Intent { act=one }\n"},
		{"start -S -a two", "", "<Error: Intent matches multiple activities; can't stop: Intent { act=two }\n>exit status 1"},
		{"start -R 2 -a x", "start newTask=true, key 4, start newTask=true", "Starting: Intent { act=x }\nStarting: Intent { act=x flg=0x10000000 }\n"},
		{"start --display 1 a.b", "", "Unknown display 1: the device has only display 0"},
		{"start -R x a.b", "", `For input string: "x"`},
		{"start-fg-service -n a.b/.S", "service foreground=true", "Starting service: Intent { cmp=a.b/.S }\n"},
		{"startservice -a x", "service foreground=false",
			"Starting service: Intent { act=x }\n<Error: Not found; no service started.\n>exit status 255"},
		{"broadcast --receiver-permission p -a x -e k v -e j u", "",
			"Broadcasting: Intent { act=x flg=0x400000 (has extras) }\nBroadcast completed: result=1, data=\"p\", extras: Bundle[{j=u, k=v}]\n"},
		{"force-stop --user 0 a.b", "stop a.b", ""},
		{"kill-all", `kill ""`, ""},
		{"send-trim-memory --user 0 a.b RUNNING_LOW", "trim a.b 10", ""},
		{"send-trim-memory 50 45", "trim 50 45", ""},
		{"send-trim-memory a.b LOTS", "", "<Error: Unknown level option: LOTS\n>exit status 255"},
		{"start --windowingMode 5 a.b", "", "Unsupported windowing mode 5: every activity fills the screen, which is mode 1"},
		{"start a.b/.Main -W", "", "Unexpected argument: -W"},
		{"broadcast a.b --es k v", "", "Unexpected argument: --es"},
		{"startservice a.b/.S -x", "", "Unexpected argument: -x"},
		{"force-stop a.b c.d", "", "Unexpected argument: c.d"},
		{"kill-all -x", "", "Unexpected argument: -x"},
		{"hang -x", "", "Unknown option: -x"},
		{"get-config --proto", "", "Unexpected argument: --proto"},
		{"stack list -x", "", "Unexpected argument: -x"},
		// An empty package would kill every background process.
		{"kill", "", `Argument expected after "kill"`},
		{"instrument -w a.b", "", "the toolbox must run its instrument command"},
	} {
		calls = nil
		if got := services.run(t, runAm, test.line); got != test.want || strings.Join(calls, ", ") != test.calls {
			t.Errorf("am %s: made the calls %q and printed %q, want %q and %q", test.line, calls, got, test.calls, test.want)
		}
	}
}

func TestDumps(t *testing.T) {
	services := newFakeServices(ipc.IActivityManager)
	answer(services, ipc.GetTasks, func(ipc.None) []android.Task {
		home := android.TaskActivity{Component: android.ComponentName{Package: "h", Class: "h.Home"}, State: "STOPPED"}
		return []android.Task{
			{ID: 7, Affinity: "a.b", Activities: []android.TaskActivity{
				{Component: mainActivity, State: "RESUMED", Process: "a.b", PID: 50, UID: 10002, Visible: true},
			}},
			{ID: 3},
			{ID: 1, Home: true, Activities: []android.TaskActivity{home}},
		}
	})
	answer(services, ipc.GetProcesses, func(ipc.None) []android.Process {
		return []android.Process{{PID: 40, UID: 1000, Name: "h", OOMAdj: 600}, {PID: 50, UID: 10002, Name: "a.b", Packages: []string{"a.b"}}}
	})
	const record = "ActivityRecord{H u0 a.b/.Main t7}"
	// Each key is a release and the arguments.
	for line, wanted := range map[string][]string{
		"9 recents":    {"Recent #0: TaskRecord{H #7 A=a.b U=0 StackId=7 sz=1}", "Recent #1: TaskRecord{H #1 I=h/.Home U=0 StackId=0 sz=1}"},
		"9 activities": {"Run #0: " + record, "mResumedActivity: " + record, "Stack #0: type=home", "  ResumedActivity: " + record, "mKeyguardShowing=false"},
		"9 a h":        {"Stack #0", "ResumedActivity: null"},
		"9 -a -p h a":  {"Stack #0", "ResumedActivity: null"},
		"9 package h":  {"Recent #0: TaskRecord{H #1", "ResumedActivity: null", "0 total"},
		"9 top":        {"ACTIVITY h/.Home H pid=(not running)", "ACTIVITY a.b/.Main H pid=50"},
		"9 a.b":        {"TASK a.b id=7", "ACTIVITY a.b/.Main H pid=50"},
		"9 processes":  {"2 total", "50:a.b/u0a2", "40:h/1000"},
		"9 p a.b":      {"1 total"},
		"9 unknown":    {"Use one of: recents, activities, processes, top"},
		"9 -x top":     {"Unknown argument: -x"},
		"9 top a b":    {"Unknown argument: b"},
		"11 a": {
			"Stack #7", "mResumedActivity: " + record,
			"* Task{H #7 visible=true type=standard mode=fullscreen translucent=false A=10002:a.b U=0 StackId=7 sz=1}", "Resumed: " + record,
		},
		"12 a": {
			"RootTask #7", "mResumedActivity: " + record,
			"* Task{H #7 type=standard A=10002:a.b U=0 visible=true mode=fullscreen translucent=false sz=1}", "* Hist #0: " + record,
		},
		"12L a":      {"visible=true visibleRequested=true", "topResumedActivity=" + record, "* Hist  #0: " + record, "type=home"},
		"13 a":       {"topResumedActivity=ActivityRecord{H u0 a.b/.Main} t7}"},
		"14 recents": {"Recent #0: Task{H #7 type=standard A=10002:a.b}\n"},
		"14 top":     {"TASK 10002:a.b id=7 userId=0 displayId=0(type=INTERNAL)", "pid=50 userId=0 uid=10002"},
	} {
		release, args, _ := strings.Cut(line, " ")
		platform, err := android.PlatformFor(release)
		if err != nil {
			t.Fatal(err)
		}
		got := services.run(t, func(c *shellcmd.Call) error { return Dump(c, platform.APILevel, DumpSections(platform.APILevel)) }, args)
		rest := identityHash.ReplaceAllString(got, "H")
		for _, want := range wanted {
			_, after, found := strings.Cut(rest, want)
			rest = after
			if !found {
				t.Errorf("%s: %q is missing or out of order in\n%s", line, want, got)
			}
		}
	}
}

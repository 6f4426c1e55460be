package parse

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
)

// These fixtures are written in the shapes that Android prints. None is a recording.
const (
	coldStart = "Starting: Intent { cmp=a.b/.Main }\nStatus: ok\nLaunchState: COLD\nActivity: a.b/.Main\nTotalTime: 412\nWaitTime: 420\nComplete\n"
	ps7       = "USER      PID   PPID  VSIZE  RSS   WCHAN            PC  NAME\n" +
		"root      1     0     9000   1400  SyS_epoll_ 00000000 S /init\nu0_a12    900   300   150000 50000            00000000 R a.b:sync\n"
	packages7 = `Activity Resolver Table:
  Package [not.one] (1):

Packages:
  Package [a.b] (5e1f):
    userId=10012
    codePath=/data/app/a.b-1
    versionCode=31 minSdk=21 targetSdk=25
    versionName=3.1 beta
    flags=[ SYSTEM DEBUGGABLE HAS_CODE ]
    lastUpdateTime=2020-01-02 03:04:05

Hidden system packages:
  Package [a.b] (77aa):
    versionCode=1 minSdk=21 targetSdk=25

Dexopt state:
  [a.b]
    Instruction Set: arm64
      status: /data/app/a.b-1/oat/arm64/base.odex[status=kOatUpToDate, compilation_fi
      lter=speed-profile]
`
	activities = `ACTIVITY MANAGER ACTIVITIES (dumpsys activity activities)
  * Task{1f #9 type=standard A=10012:a.b U=0 visible=true sz=1}
    * Hist  #0: ActivityRecord{2e u0 a.b/.Main} t9}
      packageName=a.b processName=a.b:ui
      state=RESUMED stopped=false
  * Task{3d #1 type=home U=0 sz=1}
    * Task{4c #5 type=home I=c.d/.Home U=0 sz=1}
      * Hist  #0: ActivityRecord{5b u0 c.d/.Home t5}
        state=STOPPED stopped=true
  * Task{6a #3 type=undefined U=0 sz=0}
`
	startInfo = "ApplicationStartInfo #0:\n package=a.b process=a.b startupState=2 reason=START ACTIVITY startType=COLD wasForceStopped=true\n" +
		" intent=Intent { dat=x:process=no }\n timestamps: 0=1000 1=1500 2=0 4=9000 5=x\n"
)

var activity = android.ComponentName{Package: "a.b", Class: "a.b.Main"}

func same[T any](t *testing.T, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestAmStart(t *testing.T) {
	cold := Start{Status: "ok", LaunchState: "COLD", Activity: activity, TotalTime: new(412 * time.Millisecond), WaitTime: new(420 * time.Millisecond)}
	const denial = "java.lang.SecurityException: Permission Denial"
	for text, want := range map[string]Start{
		coldStart: cold,
		"WARNING: linker: unused DT entry\n" + strings.ReplaceAll(coldStart, "\n", "\r\n"): cold,
		"Status: timeout\n": {Status: "timeout"},
		"Exception occurred while executing 'start':\n" + denial + "\n\tat x": {Code: android.StartPermissionDenied, Refusal: denial},
		coldStart + "Error: something new":                                    {Code: android.StartCanceled, Refusal: "Error: something new"},
	} {
		got, err := AmStart(text)
		same(t, nil, err)
		same(t, want, got)
	}
}

func TestDamagedAmStartIsQuoted(t *testing.T) {
	damaged := []string{"", "cmd: Can't find service: activity", coldStart + coldStart, coldStart[:strings.Index(coldStart, "12\n")]}
	for _, value := range []string{"", "-412", "+412", "41.2", "412ms", "4 12", "0x19c", "٤١٢", "99999999999999999999"} {
		damaged = append(damaged, strings.Replace(coldStart, "412", value, 1))
	}
	damaged = append(damaged, strings.Replace(coldStart, "ok", "fine", 1), strings.Replace(coldStart, "COLD", "TEPID", 1))
	for _, text := range damaged {
		got, err := AmStart(text)
		if err == nil || !strings.Contains(err.Error(), Quote(text)) || got.IsSample() {
			t.Errorf("%q: %+v, %v", text, got, err)
		}
	}
}

func TestDumps(t *testing.T) {
	processes, _ := Processes(ps7)
	same(t, []link.Process{{PID: 1, Name: "/init", RSS: 1400 << 10}, {PID: 900, Parent: 300, UID: 10012, Name: "a.b:sync", RSS: 50000 << 10}}, processes)
	same(t, []App{{
		Package:    link.Package{Name: "a.b", UID: 10012, VersionCode: 31, VersionName: "3.1 beta", System: true},
		Debuggable: true, Build: "/data/app/a.b-1 2020-01-02 03:04:05",
	}}, Apps(packages7))
	same(t, "speed-profile", CompilerFilter(packages7))
	tasks, _ := Tasks(activities)
	same(t, []android.Task{
		{ID: 9, Affinity: "a.b", Activities: []android.TaskActivity{{Component: activity, State: "RESUMED", Process: "a.b:ui"}}},
		{ID: 5, Home: true, Activities: []android.TaskActivity{{Component: android.ComponentName{Package: "c.d", Class: "c.d.Home"}, State: "STOPPED"}}},
	}, tasks)
	same(t, []StartRecord{{
		Process: "a.b", Reason: "START ACTIVITY", State: android.Cold, ForceStopped: true,
		Launched: 1000, After: map[Stamp]time.Duration{StampFork: 500, StampFirstFrame: 8000},
	}}, StartInfo(startInfo))
	same(t, map[string]string{"a": "", "b": "two lines", "c": "[x] <b>"}, Properties("[a]: []\r\n[b]: [two\nlines]\n[c]: [[x]\x1b<b>\xff]\n"))
}

var totalTime = regexp.MustCompile(`TotalTime:\D*?0*([1-9]\d*)`)

func FuzzAmStart(f *testing.F) {
	f.Add(coldStart)
	f.Add("Warning: brought to the front\nStatus: timeout\nThisTime: 1\nError: x")
	f.Fuzz(func(t *testing.T, text string) {
		start, err := AmStart(text)
		if err != nil && (start != Start{} || len(err.Error()) > 1<<10 || !utf8.ValidString(err.Error())) {
			t.Errorf("%+v, %v", start, err)
		}
		if !start.IsSample() {
			return
		}
		for _, match := range totalTime.FindAllStringSubmatch(text, -1) {
			if match[1] == fmt.Sprint(start.TotalTime.Milliseconds()) {
				return
			}
		}
		t.Errorf("%v is not in the output", *start.TotalTime)
	})
}

func FuzzDumps(f *testing.F) {
	for _, seed := range []string{ps7, packages7, activities, startInfo, "[a]: [b]\n", "a.b/.Main\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		names := []string{CompilerFilter(text)}
		for key, value := range Properties(text) {
			names = append(names, key, value)
		}
		for _, app := range Apps(text) {
			names = append(names, app.Name, app.VersionName, app.Build)
		}
		for _, name := range Activities(text) {
			names = append(names, name.Package, strings.TrimPrefix(name.Class, name.Package))
		}
		processes, _ := Processes(text)
		for _, process := range processes {
			names = append(names, process.Name)
		}
		tasks, _ := Tasks(text)
		for _, task := range tasks {
			names = append(names, task.Affinity, task.Activities[0].Process, task.Activities[0].State)
		}
		for _, record := range StartInfo(text) {
			names = append(names, record.Process, record.Reason)
			for _, after := range record.After {
				if after <= 0 {
					t.Errorf("%+v", record)
				}
			}
		}
		for _, name := range names {
			if len(name) > maxName || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
				t.Errorf("the name %q is not plain text", name)
			}
		}
	})
}

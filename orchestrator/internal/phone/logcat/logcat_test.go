package logcat

import (
	"strings"
	"testing"
	"testing/iotest"
	"time"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/zygotelab/zygotelab/agent/android"
)

const displayed = "Displayed a.b/.Main: +1s5ms"

var (
	activity = android.ComponentName{Package: "a.b", Class: "a.b.Main"}
	dateless = time.Date(0, 3, 4, 5, 6, 7, 8e6, time.UTC)
	dated    = dateless.AddDate(2024, 0, 0)
)

var formatCases = map[string]Entry{
	"03-04 05:06:07.008   100   101 I ActivityManager: %":                    {Time: dateless, PID: 100},
	"03-04 05:06:07.008000  1000   100   101 I ActivityManager: %":           {Time: dateless, PID: 100, UID: "1000"},
	"03-04 05:06:07.008 system:  100   101 I ActivityManager: %":             {Time: dateless, PID: 100, UID: "system"},
	"2024-03-04 06:06:07.008000000 +0100   100   101 I ActivityManager: %":   {Time: dated, PID: 100},
	"         1709528767.008   100   101 I ActivityManager: %":               {Time: dated, PID: 100},
	"    12.500   100   101 I ActivityManager: %":                            {Time: time.Unix(12, 5e8), PID: 100},
	"100   101 I ActivityManager: %":                                         {PID: 100},
	"03-04 05:06:07.008 I/ActivityManager(  100): %":                         {Time: dateless, PID: 100},
	"03-04 05:06:07.008: I/ActivityManager(100): %":                          {Time: dateless, PID: 100},
	"I/ActivityManager( 1000:  100): %":                                      {PID: 100, UID: "1000"},
	"\x1b[38;5;40mI/ActivityManager: %\x1b[0m":                               {},
	"I(  100) %  (ActivityManager)":                                          {PID: 100},
	"[ 03-04 05:06:07.008   100:  101 I/ActivityManager ]\n%\n":              {Time: dateless, PID: 100},
	"[ 03-04 05:06:07.008  1000:  100:  101 I/ActivityManager ]\n%\n":        {Time: dateless, PID: 100, UID: "1000"},
	"2024-03-04 05:06:07.008 100-101/system_process I/ActivityManager: %":    {Time: dated, PID: 100},
	"2024-03-04 05:06:07.008  100-101  ActivityManager  system_server  I  %": {Time: dated, PID: 100},
}

func entries(t *testing.T, text string) (all []Entry) {
	t.Helper()
	err := Read(iotest.HalfReader(strings.NewReader(text)), func(e Entry) error {
		all = append(all, e)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestFormatsAndEncodings(t *testing.T) {
	for format, want := range formatCases {
		want.Priority, want.Tag, want.Message = android.LogInfo, "ActivityManager", displayed
		text := "--------- beginning of main\n" + strings.Replace(format, "%", displayed, 1)
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		for _, variant := range []string{text, "\uFEFF" + text, strings.ReplaceAll(text+"\n", "\n", "\r\r\n"), utf16} {
			if diff := cmp.Diff([]Entry{want}, entries(t, variant)); diff != "" {
				t.Errorf("%q:\n%s", variant, diff)
			}
		}
	}
}

func known(ms time.Duration) Duration { return Duration{Value: ms * time.Millisecond, Known: true} }

var eventCases = map[string]Event{
	displayed:                     {Kind: Displayed, Component: activity, Took: known(1005)},
	"I(  100:  101) " + displayed: {Kind: Displayed, Component: activity, Took: known(1005)},
	"I/ActivityManager: Displayed a.b/.Main: +7ms (total +1h0m2s0ms)": {Kind: Displayed, Component: activity, Took: known(7), Total: known(3602000)},
	"I/ActivityTaskManager: Displayed a.b/.Main for user 10: +7ms WARM": {
		Kind: Displayed, Component: activity, Took: known(7), User: 10, State: android.Warm,
	},
	"I/ActivityTaskManager: Fully drawn a.b/a.b.Main: +2m0s1ms": {Kind: FullyDrawn, Component: activity, Took: known(120001)},
	"I/ActivityManager: Start proc 7:a.b:x/u10a5 for content provider {a.b/a.b.Main} caller=c.d": {
		Kind: StartProc, Component: activity, PID: 7, Process: "a.b:x", UID: 1010005, Reason: "content provider",
	},
	"I/am_proc_bound: [User=0,PID=7,Process Name=a.b]":                  {Kind: ProcBound, PID: 7, Process: "a.b"},
	"I/wm_activity_launch_time: [0,1,a.b/.Main,0]":                      {Kind: LaunchTime, Component: activity, Took: known(0)},
	"I/wm_on_start_called(7): [1,a.b.Main,handleStart,12]":              {Kind: OnStart, PID: 7, Component: android.ComponentName{Class: "a.b.Main"}, Took: known(12)},
	"I/sysui_multi_action: [322,40,757,761,758,8,806,a.b,871,a.b.Main]": {Kind: Transition, Component: activity, State: android.Warm, Took: known(40)},

	"I/SomeApp: " + displayed:                         {},
	"I/ActivityManager: Displayed a.b/.Main: +1s":     {},
	"I/ActivityManager: Displayed a.b/.Main: +1.5ms":  {},
	"I/ActivityManager: Displayed a.b/.Main: -5ms":    {},
	"I/ActivityManager: Displayed nothing: +5ms":      {},
	"I/wm_activity_launch_time: [0,1,a.b/.Main,12":    {},
	"I/wm_activity_launch_time: [0,1,a.b/.Main,-1]":   {},
	"I/sysui_multi_action: [322,757,761,40,806,a.b]":  {},
	"I/sysui_multi_action: [757,1090,758,13,806,a.b]": {},
	"I/am_: []": {},
}

func TestEvents(t *testing.T) {
	for line, want := range eventCases {
		events, err := ReadEvents(strings.NewReader(line))
		if diff := cmp.Diff(want, append(events, Event{})[0]); err != nil || diff != "" {
			t.Errorf("%q: %v\n%s", line, err, diff)
		}
	}
}

func TestLongLineIsCut(t *testing.T) {
	got := entries(t, strings.Repeat("\xff x", MaxLine)+"\nI/Tag: next")
	if len(got) != 2 || len(got[0].Message) > 2*MaxLine || !utf8.ValidString(got[0].Message) || got[1].Message != "next" {
		t.Errorf("%.100v", got)
	}
}

func FuzzRead(f *testing.F) {
	for format := range formatCases {
		f.Add(strings.Replace(format, "%", displayed, 1))
	}
	for line := range eventCases {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, entry := range entries(t, text) {
			event, ok := entry.Event()
			if !utf8.ValidString(entry.Tag+entry.Message) || event.Took.Value < 0 || event.Total.Value < 0 || event.UID < 0 {
				t.Errorf("%+v gives %+v", entry, event)
			}
			if ok && (event.Kind == Displayed || event.Kind == FullyDrawn || event.Kind == LaunchTime) && !event.Took.Known {
				t.Errorf("%+v has no time", event)
			}
		}
	})
}

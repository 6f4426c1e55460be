//go:build linux

package activitythread

import (
	"regexp"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func TestCallbacksAreLoggedAsEachReleaseLogsThem(t *testing.T) {
	for apiLevel, want := range map[int]string{
		android.Android10: `^am_on_create_called 0,a.b.Main,performCreate$`,
		android.Android11: `^wm_on_create_called 5,a.b.Main,performCreate$`,
		android.Android14: `^wm_on_create_called 5,a.b.Main,performCreate,\d+$`,
	} {
		var events []string
		p := newProcess(t, app.App{})
		p.bind.APILevel = apiLevel
		p.thread.logEvent = func(tag string, values ...string) { events = append(events, tag+" "+strings.Join(values, ",")) }
		p.start()
		item := &ipc.LaunchItem{Component: android.ComponentName{Package: p.bind.App.Package, Class: "a.b.Main"}}
		p.transact(ipc.Transaction{Token: 5, Launch: item, Final: ipc.StateResumed})
		if len(events) == 0 || !regexp.MustCompile(want).MatchString(events[0]) {
			t.Errorf("API level %d logged %q, want %s first", apiLevel, events, want)
		}
	}
}

type trimmedApplication struct {
	app.BaseApplication
	level *int
}

func (a trimmedApplication) OnTrimMemory(_ app.Context, level int) { *a.level = level }

func TestATrimLevelReachesTheApp(t *testing.T) {
	var level int
	p := startProcess(t, app.App{Application: func() app.Application { return trimmedApplication{level: &level} }})
	expect(t, send(p, ipc.ScheduleTrimMemory, 40), "onTrimMemory")
	expect(t, level, 40)
}

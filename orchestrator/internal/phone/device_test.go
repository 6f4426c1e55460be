//go:build linux

package phone

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/internal/devicetest"
)

type deviceShell struct {
	t      *testing.T
	device *devicetest.Device
}

func (s deviceShell) Run(_ context.Context, command string, stdout, stderr io.Writer) (int, error) {
	out := s.device.Run(s.t, command, nil)
	_, _ = io.WriteString(stderr, out.Stderr)
	_, err := io.WriteString(stdout, out.Stdout)
	return out.Status, err
}

func (s deviceShell) feed(_ context.Context, command string, stdin io.Reader) (string, error) {
	data, err := io.ReadAll(stdin)
	out := s.device.Run(s.t, command, data)
	return out.Stdout + out.Stderr, err
}

const shopManifest = `<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="com.example.shop" android:versionCode="7">
<uses-sdk android:minSdkVersion="28" android:targetSdkVersion="28"/><application android:debuggable="true">
<activity android:name=".Main" android:exported="true"><intent-filter>
<action android:name="android.intent.action.MAIN"/><category android:name="android.intent.category.LAUNCHER"/></intent-filter></activity>
<activity android:name=".Splash" android:exported="true"/><activity android:name=".Broken" android:exported="true"/>
<activity android:name=".Link" android:exported="true"><intent-filter><action android:name="android.intent.action.VIEW"/>
<category android:name="android.intent.category.DEFAULT"/><data android:scheme="shop"/></intent-filter></activity>
<activity android:name=".Late" android:exported="true"/><activity android:name=".Private" android:exported="false"/></application></manifest>`

const shopProfile = `version: 1
behaviours:
  - {class: .Main, callback: onCreate, hang: 200ms}
  - {class: .Splash, callback: onCreate, start_activity: .Link, finish: true}
  - {class: .Late, callback: onResume, fully_drawn: 50ms}
  - {class: .Broken, callback: onCreate, crash: true}
`

func TestOnVirtualDevices(t *testing.T) {
	for _, release := range []string{"9", "12", "16"} {
		t.Run(release, func(t *testing.T) {
			t.Parallel()
			device := devicetest.Boot(t, devicetest.Options{Properties: map[string]string{android.PropRelease: release}})
			device.Install(t, []byte(shopManifest), shopProfile)
			shell := deviceShell{t, device}
			p := New(shell, &memoryJournal{})
			device.Shell(t, "input keyevent SLEEP")
			checkModes(t, p, release)
			checkTargets(t, p)
			checkCompile(t, p)
			checkQueries(t, p, release)
			checkInstall(t, p, shell)
		})
	}
}

func checkModes(t *testing.T, p *Phone, release string) {
	pid := 0
	for i, mode := range []android.LaunchState{android.Hot, android.Cold, android.Warm, android.Hot} {
		got, err := p.Launch(t.Context(), link.LaunchRequest{Intent: android.Intent{Package: app}, Mode: mode})
		must(t, err)
		if (got.PID == pid) != (i > 1) {
			t.Errorf("%s: process %d came after %d", mode, got.PID, pid)
		}
		pid = got.PID
		t.Logf("%s in %v: %s", mode, got.Total, phasesOf(got.Launch))
		if got.Result != android.LaunchOK || got.State != mode || got.PID == 0 || (got.Fork.Duration > 0) && mode != android.Cold {
			t.Errorf("%s: %+v", mode, got.Launch)
		}
		if !slices.Equal(got.Warnings, []string{WarnVirtual, WarnDebuggable}) {
			t.Errorf("%s: %q", mode, got.Warnings)
		}
		slow := android.PhaseCreate
		if mode == android.Cold && release != "16" {
			slow = android.PhaseBindAndCreate
		}
		// TotalTime is rounded down to a millisecond, and may shorten a phase by as much.
		found := slices.ContainsFunc(got.Phases, func(phase android.Phase) bool { return phase.Name == slow && phase.Duration >= 199*ms })
		if found != (mode != android.Hot) {
			t.Errorf("%s: %s", mode, phasesOf(got.Launch))
		}
	}
}

func checkTargets(t *testing.T, p *Phone) {
	class := func(name string) android.Intent {
		return android.Intent{Component: android.ComponentName{Package: app, Class: app + name}}
	}
	for _, c := range []struct {
		intent android.Intent
		mode   android.LaunchState
		want   android.LaunchResult
	}{
		{class(".Splash"), android.Cold, android.LaunchOK},
		{class(".Link"), android.Hot, android.LaunchOK},
		{android.Intent{Action: android.ActionView, Data: "shop://a?b=1&c='$d'", Extras: android.Bundle{"k": "", "a b": "; c"}}, android.Cold, android.LaunchOK},
		{android.Intent{Package: app, Data: "shop://a"}, android.Warm, android.LaunchOK},
		{class(".Private"), "", android.LaunchDenied},
		{class(".Missing"), "", android.LaunchNotFound},
		{class(".Broken"), "", android.LaunchCrashed},
	} {
		got, err := p.Launch(t.Context(), link.LaunchRequest{Intent: c.intent, Mode: c.mode})
		t.Logf("%v in %v: %s", c.intent, got.Total, phasesOf(got.Launch))
		if err != nil || got.Result != c.want || c.want == android.LaunchOK && got.Component != class(".Link").Component {
			t.Errorf("%v: %+v, %v", c.intent, got.Launch, err)
		}
	}
	// Prepare learns that the app reports late, and ends its wait as soon as the report comes.
	late := link.LaunchRequest{Intent: class(".Late"), Mode: android.Cold, SettleTime: time.Minute}
	must(t, p.Prepare(t.Context(), late))
	late.SettleTime = 0
	if got, err := p.Launch(t.Context(), late); got.FullyDrawn < max(got.Total, 50*ms) {
		t.Errorf("fully drawn: %+v, %v", got.Launch, err)
	}
	if _, err := p.Launch(t.Context(), link.LaunchRequest{Intent: android.Intent{Package: "com.example.absent"}}); !isNotFound(err) {
		t.Errorf("an absent package: %v", err)
	}
}

func checkCompile(t *testing.T, p *Phone) {
	filter := func() string {
		_, filter, err := p.readApp(t.Context(), app)
		must(t, err)
		return filter
	}
	before := filter()
	must(t, p.Prepare(t.Context(), link.LaunchRequest{Intent: android.Intent{Package: app}, Compile: "everything"}))
	during := filter()
	must(t, p.Restore(t.Context()))
	if after := filter(); before == "" || during != "everything" || after != before {
		t.Errorf("the filter was %q, %q and then %q", before, during, after)
	}
}

func checkQueries(t *testing.T, p *Phone, release string) {
	info, err := p.Info(t.Context())
	if err != nil || info.Release != release || !info.BootCompleted || !info.Virtual || info.Emulator || len(info.ABIs) == 0 {
		t.Errorf("%+v, %v", info, err)
	}
	packages, err := p.Packages(t.Context())
	if !slices.ContainsFunc(packages, func(p link.Package) bool {
		return p.Name == app && p.VersionCode == 7 && p.UID >= android.FirstAppUID && !p.System && len(p.Icons) == 1
	}) {
		t.Errorf("%+v, %v", packages, err)
	}
	launch, err := p.Launch(t.Context(), link.LaunchRequest{Intent: android.Intent{Package: app, Data: "shop://a"}, Mode: android.Cold})
	must(t, err)
	tasks, err := p.Tasks(t.Context())
	want := android.TaskActivity{Component: launch.Component, State: "RESUMED", Process: app, PID: launch.PID}
	if len(tasks) != 2 || tasks[0].Home || !tasks[1].Home || tasks[0].Affinity != app || tasks[0].Activities[0] != want {
		t.Errorf("%+v, %v", tasks, err)
	}
	found := false
	must(t, p.Logs(t.Context(), link.LogRequest{Tail: 100}, func(entries []android.LogEntry) error {
		found = found || slices.ContainsFunc(entries, func(e android.LogEntry) bool { return strings.HasPrefix(e.Message, "Displayed") && e.UID == 1000 })
		return nil
	}))
	if !found {
		t.Error("the log has no Displayed line")
	}
	must(t, p.Key(t.Context(), 3))
}

func checkInstall(t *testing.T, p *Phone, shell deviceShell) {
	apk := []byte(shell.device.Shell(t, "cat $(pm path "+app+" | cut -d: -f2)"))
	before, err := p.Installation(t.Context(), app)
	must(t, err)
	must(t, p.Uninstall(t.Context(), app))
	if stamp, err := p.Installation(t.Context(), app); stamp != "" || err != nil {
		t.Errorf("after the uninstall: %q, %v", stamp, err)
	}
	if err := p.Uninstall(t.Context(), app); !isNotFound(err) {
		t.Errorf("a second uninstall: %v", err)
	}
	if err := p.Install(t.Context(), shell.feed, APK{4, strings.NewReader("junk")}); err == nil || !strings.Contains(err.Error(), "INSTALL_") {
		t.Errorf("junk: %v", err)
	}
	must(t, p.Install(t.Context(), shell.feed, APK{int64(len(apk)), bytes.NewReader(apk)}))
	if after, err := p.Installation(t.Context(), app); before == "" || after == "" || after == before {
		t.Errorf("the stamp was %q, and is %q: %v", before, after, err)
	}
}

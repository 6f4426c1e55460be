//go:build linux

package monkey_test

import (
	"fmt"
	"regexp"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/internal/devicetest"
)

// install installs an app whose one activity has the given behaviour, if any.
func install(t *testing.T, d *devicetest.Device, pkg, behaviour string) {
	manifest := `<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="` + pkg + `">
		<uses-sdk android:targetSdkVersion="28"/><uses-permission android:name="android.permission.CAMERA"/>
		<application android:debuggable="true"><activity android:name=".Main" android:exported="true"><intent-filter>
		<action android:name="android.intent.action.MAIN"/><category android:name="android.intent.category.LAUNCHER"/>
		</intent-filter></activity></application></manifest>`
	if behaviour != "" {
		behaviour = "version: 1\nbehaviours: [" + behaviour + "]"
	}
	d.Install(t, []byte(manifest), behaviour)
}

// want runs a command. The pattern must match its standard output, "|", its standard error, "|" and its exit status.
func want(t *testing.T, d *devicetest.Device, command, pattern string) {
	t.Helper()
	output := d.Run(t, command, nil)
	if got := fmt.Sprintf("%s|%s|%d", output.Stdout, output.Stderr, output.Status); !regexp.MustCompile("(?s)" + pattern).MatchString(got) {
		t.Errorf("%s: got %.3000q, want %s", command, got, pattern)
	}
}

func TestMonkeyOnADevice(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{})
	install(t, d, "org.calm", "")
	install(t, d, "org.other", "")
	install(t, d, "org.roams", "{callback: onKeyDown, start_activity: org.other/.Main}")
	install(t, d, "org.crashes", "{callback: onTouchEvent, crash: true}")
	install(t, d, "org.broken", "{callback: onCreate, crash: true}")
	const touches = " --pct-touch 100 -s 5 "
	for _, step := range [][2]string{
		{"monkey -p org.calm 1 && dumpsys window windows", `^Events injected: 1\n.*mCurrentFocus=[^\n]*org.calm/`},
		{"monkey -p org.calm -c android.intent.category.INFO 1", `^\*\* No activities found to run, monkey aborted.\n\|\|252$`},
		{"monkey --pct-touch 60 --pct-nav 60 5", `^\|\*\* Event weights > 100%\n\|251$`},
		{"monkey --hprof 5", `^\|\*\* Error: --hprof is not supported.*usage: monkey .*\|255$`},
		{"monkey -p org.calm -v -s 3 --pct-rotation 5 250 && dumpsys input", `^:Monkey: seed=3 count=250\n:AllowPackage: org.calm\n.*` +
			`:Switch: #Intent;[^\n]*launchFlags=0x10200000;component=org.calm/.Main;end\n.*// Sending event #200\n.*` +
			`Events injected: 250\n:Dropped: keys=0 .*## Network stats: .*// Monkey finished\n.*SurfaceOrientation: 0\n.*\|\|0$`},
		{"monkey -p org.roams -v -s 3 --pct-syskeys 10 300; pidof org.other", `// Rejecting start of [^\n]* in package org.other\n.*finished\n\|\|1$`},
		{"input keyevent HOME; monkey -p org.roams 1 && input keyevent MENU MENU && pidof org.other", `\n\d+\n\|\|0$`},
		{"monkey -p org.calm -v --pct-permission 100 4 && dumpsys package org.calm",
			`:Permission revoke android.permission.CAMERA to package org.calm\n:Permission grant .*CAMERA: granted=false`},
		{"monkey -p org.crashes" + touches + "50", `^\*\* Monkey aborted due to error.\nEvents injected: 2\n.*` +
			`\|// CRASH: org.crashes \(pid \d+\)\n.*\*\* System appears to have crashed at event 2 of 50 using seed 5\n\|2$`},
		{"monkey -p org.crashes --ignore-crashes" + touches + "50", `^Events injected: 50\n.*\|// CRASH: org.crashes .*\|0$`},
		{"monkey -p org.crashes --match-description NoSuchText" + touches + "50", `^Events injected: 50\n.*\|// CRASH: .*\|0$`},
		{"monkey -p org.broken 1", `Monkey aborted due to error.*\|// CRASH: org.broken .*\|1$`},
		{"run-as org.calm input tap 1 1", `SecurityException.*\|255$`},
		{"run-as org.calm monkey -p org.calm 5", `SecurityException.*\|255$`},
	} {
		want(t, d, step[0], step[1])
	}

	events := func(options string) string {
		return d.Shell(t, "monkey -p org.calm -p org.other -v -v "+options+" 200 | grep -E '^:(Sending|Switch)'")
	}
	if first := events("-s 8"); first != events("-s 8 --throttle 1 --randomize-throttle") || first == events("-s 9") {
		t.Errorf("the events do not follow from the seed alone. Those of seed 8 were:\n%s", first)
	}
	start := time.Now()
	if d.Shell(t, "monkey -p org.calm --pct-nav 100 --throttle 40 6"); time.Since(start) < 200*time.Millisecond {
		t.Errorf("five delays of 40 ms took %v", time.Since(start))
	}
}

func TestAHungAppGetsAnInputANR(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{Timeouts: android.Timeouts{android.TimeoutInput: 300 * time.Millisecond}})
	install(t, d, "org.hangs", "{callback: onTouchEvent, hang: forever}")
	const report = `\|// NOT RESPONDING: org.hangs \(pid \d+\)\n.*Input dispatching timed out \(org.hangs/.Main has not finished processing a touch event\)`
	want(t, d, "monkey -p org.hangs --pct-touch 100 50", `Monkey aborted due to error.*`+report+`.*\|2$`)
	want(t, d, "monkey -p org.hangs --pct-touch 100 --ignore-timeouts 3", `^Events injected: 3\n.*`+report+`.*\|0$`)
}

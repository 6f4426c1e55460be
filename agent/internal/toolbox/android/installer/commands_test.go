//go:build linux

package installer_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	apkreader "github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/internal/devicetest"
)

// step is a command line, a part of its output, and its exit status.
type step struct {
	command, want string
	status        int
}

// runSteps writes the files to the device, and runs the steps in order among those files.
func runSteps(t *testing.T, d *devicetest.Device, files map[string][]byte, steps []step) {
	t.Helper()
	for name, content := range files {
		d.Run(t, "cat >/data/local/tmp/"+name, content)
	}
	for _, step := range steps {
		got := d.Run(t, "cd /data/local/tmp; ("+step.command+"); status=$?; ls "+ipc.StagingDir+" | sed 's/^/left staged: /'; exit $status", nil)
		output := got.Stdout + got.Stderr
		if !strings.Contains(output, step.want) || got.Status != step.status || strings.Contains(output, "left staged: ") {
			t.Errorf("%s: got %+v, want %q and status %d", step.command, got, step.want, step.status)
		}
	}
}

// session runs commands with $id set to a new session.
func session(options, commands string) string {
	return fmt.Sprintf("id=$(pm install-create %s | tr -dc 0-9); %s", options, commands)
}

// compiled returns an APK of a source manifest, with more empty entries. With compress, its resource table is compressed.
func compiled(t *testing.T, source []byte, compress bool, entries ...string) []byte {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	app, err := apkreader.Parse(bytes.NewReader(source), int64(len(source)), apkreader.Options{})
	check(err)
	in, err := zip.NewReader(bytes.NewReader(app.Archive), int64(len(app.Archive)))
	check(err)
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, file := range in.File {
		if !compress {
			check(archive.Copy(file))
			continue
		}
		r, err := file.Open()
		check(err)
		w, err := archive.Create(file.Name)
		check(err)
		_, err = io.Copy(w, r)
		check(err)
	}
	for _, name := range entries {
		_, err := archive.Create(name)
		check(err)
	}
	check(archive.Close())
	return out.Bytes()
}

func targeting(name string, level int) []byte {
	return fmt.Appendf(nil, `<manifest package="%s"><uses-sdk android:targetSdkVersion="%d"/></manifest>`, name, level)
}

func TestOptionsAndCommands(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{Properties: map[string]string{android.PropABIList: "x86_64,x86"}})
	const home = `<activity android:name=".Main"><intent-filter><action android:name="android.intent.action.MAIN"/>
		<category android:name="android.intent.category.HOME"/><category android:name="android.intent.category.DEFAULT"/></intent-filter></activity>`
	const cache = "/data/data/org.app/cache"
	const fill = "su 0 sh -c 'mkdir -p " + cache + "; touch " + cache + "/x " + cache + "/../kept'; "
	runSteps(t, d, map[string][]byte{
		"base":    compiled(t, manifest(`package="org.app"`, home), false),
		"feature": manifest(`package="org.app" split="feature"`, `<service android:name=".Extra"/>`),
		"intel":   compiled(t, manifest(`package="org.app" split="config.x86"`, ""), false, "lib/x86/liba.so"),
		"arm":     compiled(t, manifest(`package="org.arm"`, ""), false, "lib/arm64-v8a/liba.so"),
		"maps":    manifest(`package="org.maps"`, `<uses-library android:name="com.google.android.maps"/>`),
		"base.dm": []byte("profile"),
	}, []step{
		{"pm install arm", "Failure [INSTALL_FAILED_NO_MATCHING_ABIS: Failed to extract native libraries, res=-113]", 1},
		{"pm install maps", "Failure [INSTALL_FAILED_MISSING_SHARED_LIBRARY", 1},
		{"pm install --abi mips base", "ABI mips not supported on this device", 255},
		{"pm install --abi x86_64 base intel", "INSTALL_FAILED_NO_MATCHING_ABIS", 1},
		{"pm install --pkg org.other base", "specified package org.other inconsistent with org.app]", 1},
		{"pm install --instant base", "Unsupported option --instant: the device has no instant apps", 255},
		{"pm install -l -s --referrer a:b --originating-uri c:d base && pm dump org.app", "EXTERNAL_STORAGE ]\n    privateFlags=[ FORWARD_LOCK ]", 0},
		{"pm uninstall org.app", "Success", 0},
		{"pm install-create --multi-package", "Unknown option --multi-package", 255},
		{"pm install -p org.app feature", "Missing existing base package for org.app]", 1},
		{"pm install -i org.store base base.dm && pm list packages -3 -i", "package:org.app  installer=org.store\n", 0},
		{"pm dump org.app", "[status=speed-profile] [reason=install-dm]", 0},

		{"am start -W -n org.app/.Main && p=$(pidof org.app) && pm install -p org.app --dont-kill feature && test $p = $(pidof org.app)", "Success", 0},
		{"pm install -p org.app intel && ! pidof org.app && pm dump org.app", "splits=[base, config.x86, feature]", 0},
		{"pm dump org.app", "primaryCpuAbi=x86\n", 0},
		{"head -c 2 $(pm path org.app | grep feature | cut -d: -f2)", "PK", 0},
		{session("-p org.app", "pm install-remove $id nothing; pm install-commit $id"), "Split not found: nothing]", 1},
		{session("-p org.app", "pm install-remove $id ../x; pm install-abandon $id"), "Invalid marker", 0},
		{session("-p org.app", "pm install-remove $id feature && pm install-commit $id && pm query-services -n org.app/.Extra"), "No services", 0},
		{"pm uninstall org.app config.x86 && pm dump org.app", "splits=[base]", 0},

		{"pm compile -m speed org.app && pm compile -m verify org.app && dumpsys package dexopt", "[status=speed] [reason=unknown]", 0},
		{"pm compile --reset org.app && pm dump org.app", "[status=quicken] [reason=install]", 0},
		{"pm compile -m speed org.none", "Failure: package org.none could not be compiled", 1},
		{"pm disable-user org.app && pm install base && pm dump org.app", " enabled=3 ", 0},
		{"pm install --user 0 base && pm dump org.app", " enabled=0 ", 0},
		{"pm hide org.app && ! pm path org.app && pm list packages -3 -u", "new hidden state: true\npackage:org.app\n", 0},
		{"pm unhide org.app && pm suspend org.app && am start -n org.app/.Main", "org.app is suspended", 255},
		{"pm unsuspend org.app && pm set-home-activity org.app/.Main && input keyevent HOME && dumpsys activity activities | grep mResumed", "org.app/", 0},
		{"pm suspend org.app", "new suspended state: false", 0},
		{"pm set-installer org.app com.android.shell && pm dump org.app", "installerPackageName=com.android.shell\n", 0},
		{fill + "pm trim-caches 1 && su 0 ls " + cache, "x\n", 0},
		{"pm trim-caches 999999G && su 0 find /data/data/org.app -type f -name x -o -name kept | tr '\\n' ,", "/data/data/org.app/kept,", 0},
		{"su 0 ls " + cache + "/x", "No such file", 1},
		{"pm set-install-location 1 && pm get-install-location", "1[internal]\n", 0},
		{"pm list permissions -d -g", "group:android.permission-group.CAMERA\n  permission:android.permission.CAMERA\n", 0},
		{"pm uninstall --versionCode 7 org.app", "Failure [DELETE_FAILED_INTERNAL_ERROR]", 1},
		{"pm uninstall -k org.app && pm list packages -3 -u && pm dump org.app", "installed=false", 0},

		{"pm uninstall --user 0 org.lab.sample && pm uninstall --user 0 org.lab.sample", "Success\nFailure [not installed for 0]", 1},
		{"pm install-existing org.lab.sample && am start -W -n org.lab.sample/.MainActivity", "Status: ok", 0},
		{"pm list packages -f | sed 's/^package://; s/=.*//' | while read apk; do head -c 2 $apk; done", strings.Repeat("PK", 7), 0},
	})
}

func TestANewerRelease(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{Properties: map[string]string{android.PropRelease: "15"}})
	both := func(second string) string {
		return session("", "a=$id; pm install-write $a base new; ") + session("", "b=$id; pm install-write $b base "+second+"; ") +
			session("--multi-package", "pm install-add-session $id $a $b && pm install-commit $id; pm list packages -3 | sort | tr '\\n' ,; echo end")
	}
	runSteps(t, d, map[string][]byte{
		"old":      targeting("org.old", 23),
		"new":      targeting("org.new", 35),
		"other":    targeting("org.other", 35),
		"deflated": compiled(t, targeting("org.deflated", 30), true),
		"needy":    manifest(`package="org.needy" android:requiredSplitTypes="base__abi"`, ""),
		"abi":      manifest(`package="org.needy" split="config.abi" android:splitTypes="base__abi"`, ""),
	}, []step{
		{both("old"), "App package must target at least SDK version 24, but found 23]\nend", 0},
		{both("new"), "INSTALL_FAILED_DUPLICATE_PACKAGE", 0},
		{both("other"), "package:org.new,package:org.other,end", 0},
		{"pm install --bypass-low-target-sdk-block old && pm grant --all-permissions org.old && pm dump org.old", "POST_NOTIFICATIONS: granted=true", 0},
		{"pm set-permission-flags org.old android.permission.POST_NOTIFICATIONS user-set && pm dump org.old", "true, flags=[ USER_SET]", 0},
		{"pm reset-permissions && pm dump org.old", "POST_NOTIFICATIONS: granted=false\n", 0},
		{"pm install deflated", "Failure [-124: Failed parse during installPackageLI: Targeting R+", 1},
		{"pm install needy", "Failure [INSTALL_FAILED_MISSING_SPLIT: Missing split for org.needy]", 1},
		{"pm install needy abi", "Success", 0},
		{"pm install --staged new", "the device has no staged sessions", 255},
	})
}

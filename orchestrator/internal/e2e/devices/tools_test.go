//go:build linux

package devices

import (
	"encoding/binary"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

const testsProfile = `version: 1
tests:
  - {class: .LoginTest, name: opens, duration: 1ms}
  - {class: .LoginTest, name: refuses, outcome: fail, message: "wrong\npassword"}
  - {class: .SyncTest, name: skipped, outcome: ignored}
  - {class: .SyncTest, name: syncs}
  - {class: .CrashTest, name: dies, outcome: crash}
`

// Each line is one that appium-adb, adbkit, adbutils, adam or Marathon sends, with what that tool looks for.
func TestWhatToolsSend(t *testing.T) {
	t.Parallel()
	r := harness.Up(t, "local", "-n", "1")
	const pkg = `org.example.notes`
	apk := r.APK(t, "notes", harness.ManifestOf(pkg), testsProfile)
	r.ADB(t, "install", "-r", "-t", "-g", apk).Want(t, 0)
	r.ADB(t, "push", apk, "/data/local/tmp/a.apk").Want(t, 0)
	for _, c := range [][]string{
		{"echo ping", "^ping$"},
		{"getprop", `^\[ro.build.version.sdk\]: \[28\]$`, `^\[sys.boot_completed\]: \[1\]$`, `^\[ro.product.cpu.abi\]: \[.+\]$`,
			`^\[ro.boot.serialno\]: \[dev-1\]$`, `^\[ro.product.manufacturer\]: \[.+\]$`, `^\[init.svc.bootanim\]: \[stopped\]$`},
		{"getprop ro.build.version.release; getprop persist.sys.locale; getprop ro.product.model", `\A9\nen-US\nLab\n\z`},
		{"wm size; wm density; whoami", "^Physical size: 1080x1920$", "^Physical density: 420$", "^shell$"},
		{"settings put global hidden_api_policy 1; settings get global hidden_api_policy; settings get secure nothing", `\A1\nnull\n\z`},
		{"service list", `\tactivity: \[`, `\tpackage: \[`, `\twindow: \[`},
		{"cmd package list packages --show-versioncode", "^package:" + pkg + " versionCode:3$"},
		{"dumpsys package " + pkg, `^  Package \[` + pkg + `\] \(\w+\):$`, "versionCode=3 ", "versionName=1.2$", "^ +requested permissions:$",
			`^ +install permissions:\n +android.permission.INTERNET: granted=true$`, `^ +runtime permissions:\n +android.permission.CAMERA: granted=true`},
		{"pm revoke " + pkg + " android.permission.CAMERA; dumpsys package " + pkg + "; pm grant " + pkg + " android.permission.CAMERA", "CAMERA: granted=false"},
		{"ls -t -1 /data/local/tmp/appium_cache 2>&1 || echo _ERROR_", "No such file or directory\n_ERROR_$"},
		{"cd /data/local/tmp; mkdir -p c; touch -d 2020-01-01 c/a c/b; touch -am c/b; ls -t -1 c", `\Ab\na\n\z`},
		{"cmd package resolve-activity --brief " + pkg, "^" + pkg + "/.Main$"},
		{"am start-activity -W -n " + pkg + "/.Main -S -a android.intent.action.MAIN -c android.intent.category.LAUNCHER -f 0x10200000",
			"^Stopping: " + pkg + "$", `^Starting: Intent \{ act=android.intent.action.MAIN cat=\[android.intent.category.LAUNCHER\] flg=0x10200000 cmp=` + pkg + `/.Main \}$`, "^Status: ok$"},
		{"am start -n " + pkg + "/.Nope", "^Error type 3$", `^Error: Activity class \{` + pkg + "/" + pkg + `.Nope\} does not exist.$`},
		{"am start -a no.such.ACTION", "^Error: Activity not started, unable to resolve Intent"},
		{"am start -n " + pkg + "/.Private", "java.lang.SecurityException: Permission Denial", "not exported from uid"},
		{"dumpsys window displays; dumpsys window windows", `mFocusedApp=.*ActivityRecord\{\w+ u0 ` + pkg + `/.Main t\d+\}`, `mCurrentFocus=Window\{\w+ u0 ` + pkg + "/"},
		{"dumpsys activity processes", `ProcessRecord\{\w+ \d+:` + pkg + `/u0a\d+\}`},
		{"dumpsys activity activities", `mResumedActivity: ActivityRecord\{\w+ u0 ` + pkg + `/.Main t\d+\}`, `\* Hist #0: `, "state=RESUMED"},
		{"dumpsys activity top", `ACTIVITY ` + pkg + `/.Main \w+ pid=\d+`},
		{"ps -A", `^USER +PID +PPID +VSZ +RSS WCHAN +ADDR S NAME$`, `^system +\d+ .* system_server$`, `^u0_a\d+ .* ` + pkg + "$"},
		{"input keyevent KEYCODE_HOME; dumpsys window windows", "mCurrentFocus=.*org.lab.launcher/"},
		{"monkey -p " + pkg + " -c android.intent.category.LAUNCHER 1", "^Events injected: 1$"},
		{"logcat -d -v threadtime -s ActivityManager:I", `^\d\d-\d\d \d\d:\d\d:\d\d\.\d{3} +\d+ +\d+ I ActivityManager: START u0 `},
		{"logcat -d -b events -v brief", `^I/am_proc_start\( *\d+\): \[0,\d+,\d+,` + pkg},
		{"logcat -d -b events -v descriptive", `am_proc_bound: \[User=0,PID=\d+,Process Name=` + pkg},
		{"logcat -c; log -t Mine hello; logcat -d -v tag Mine:V '*:S'", `^I/Mine *: hello$`},
		{"am force-stop " + pkg + "; pm clear " + pkg, "^Success$"},
		{"pm list features 2>/dev/null", "^feature:"},
		{"pm list packages 2>/dev/null; pm path " + pkg + " 2>/dev/null", "^package:" + pkg + "$", `^package:/data/app/.*/base.apk$`},
		{"while getprop sys.boot_completed 2>/dev/null; do break; sleep 1; done", "^1$"},
		{"pm install -r -t /data/local/tmp/a.apk; rm -f /data/local/tmp/a.apk; echo X4EXIT:$?", "^Success\nX4EXIT:0$"},
		{"echo $EXTERNAL_STORAGE;echo x$?", "^/sdcard\nx0$"},
		{"ls /system/bin/screenrecord;echo x$?", "No such file or directory\nx1$"},
		{"ls /system/bin/md5; echo | md5sum", "No such file", "^68b329da9893e34099c7d8ad5cb9c940  -$"},
		{"dumpsys input", "SurfaceOrientation: 0"},
		{"content insert --uri content://org.lab.sample.notes/notes --bind text:s:hi; content query --uri content://org.lab.sample.notes/notes", "^Row: 0 _id=1, text=hi$"},
		{"am broadcast -a org.lab.sample.PING -p org.lab.sample --include-stopped-packages", "^Broadcast completed: result="},
	} {
		// Most of these tools use the legacy shell, which merges the streams and has no status.
		harness.Outcome{Command: c[0], Stdout: harness.ReadAll(t, request(t, r.ADBServer, "host:transport:dev-1", "shell:"+c[0]))}.Want(t, 0, c[1:]...)
	}
	t.Run("binary logs", func(t *testing.T) {
		log, _ := strings.CutPrefix(harness.ReadAll(t, request(t, r.ADBServer, "host:transport:dev-1", "shell:echo && logcat -d -B *:I 2>/dev/null")), "\n")
		var messages []string
		for len(log) > 0 {
			size, header := int(binary.LittleEndian.Uint16([]byte(log))), int(binary.LittleEndian.Uint16([]byte(log[2:])))
			messages, log = append(messages, log[header:header+size]), log[header+size:]
		}
		if !strings.Contains(strings.Join(messages, "|"), "\x04Mine\x00hello\x00") {
			t.Errorf("the entries are %q", messages)
		}
	})
	t.Run("instrumentation", func(t *testing.T) {
		instrument := func(args string) harness.Outcome {
			return r.ADB(t, "shell", "am instrument -w -r --no-window-animation --no-hidden-api-checks --user 0 "+args+" "+pkg+"/.Runner")
		}
		instrument("-e class "+pkg+".LoginTest").Want(t, 0, "^INSTRUMENTATION_STATUS: numtests=2$", "^INSTRUMENTATION_STATUS: test=opens\nINSTRUMENTATION_STATUS_CODE: 0$",
			"^INSTRUMENTATION_STATUS: stack=wrong\npassword", "^INSTRUMENTATION_STATUS_CODE: -2$", "^Tests run: 2,  Failures: 1$", `INSTRUMENTATION_CODE: -1\n\z`)
		instrument("-e class "+pkg+".SyncTest#syncs").Want(t, 0, `^OK \(1 test\)$`)
		instrument("-e class "+pkg+".CrashTest").Want(t, 0, "^INSTRUMENTATION_RESULT: shortMsg=Process crashed.\nINSTRUMENTATION_CODE: 0$")
		started := 0
		for _, shard := range []string{"0", "1", "2"} {
			started += strings.Count(instrument("-e notClass "+pkg+".CrashTest -e numShards 3 -e shardIndex "+shard).OK(t), "STATUS_CODE: 1\n")
		}
		if started != 4 {
			t.Errorf("three shards started %d of 4 tests", started)
		}
	})
}

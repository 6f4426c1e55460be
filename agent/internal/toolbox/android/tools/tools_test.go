//go:build linux

package tools_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/internal/devicetest"
)

const testManifest = `<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="org.tests">
	<instrumentation android:name=".Runner" android:targetPackage="org.lab.sample"/><application/></manifest>`

const testProfile = `version: 1
tests:
  - {class: .Quick, name: passes}
  - {class: .Slow, name: waits, duration: 5m}
`

// TestCommandsOnADevice runs the commands in order on one device. Each expression must
// match the command's standard output, "|", its standard error, "|" and its exit status.
func TestCommandsOnADevice(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{})
	d.Install(t, []byte(testManifest), testProfile)
	const notes = " --uri content://org.lab.sample.notes/notes"
	for _, step := range [][2]string{
		{"dumpsys -l", `^Currently running services:\n  activity\n  appops\n  battery\n.*  window\n\|\|0$`},
		{"dumpsys", `DUMP OF SERVICE activity:.*DUMP OF SERVICE meminfo:.*K: system_server .*DUMP OF SERVICE window:.*\|\|0$`},
		{"dumpsys --proto", `^\|usage: dumpsys .*\|255$`},
		{"dumpsys meminfo system_server", `MEMINFO in pid \d+ \[system_server\].*TOTAL +[1-9]`},
		{"dumpsys meminfo nothing", `^No process found for: nothing\n\|\|0$`},
		{"cmd", `^\|cmd: No service specified.*\|20$`},
		{"cmd logd", `^\|No shell command implementation.\n\|255$`},
		{"service call activity 1", `not supported.*\|10$`},
		{"am get-config", `^config: en-rUS-.*-port-.*-v28\nabi: \w+`},
		{"am start -W org.lab.sample/.MainActivity", `^Starting: .*\nStatus: ok\n.*ThisTime: \d+\nTotalTime: \d+\nWaitTime: \d+\nComplete\n\|\|0$`},
		{"am stack list", `taskId=\d+: org.lab.sample/org.lab.sample.MainActivity .* visible=true`},
		{"am startservice org.lab.sample/.CounterService && dumpsys activity services Counter",
			`ServiceRecord\{\w{7} u0 org.lab.sample/.CounterService\}.*startRequested=true`},
		{"dumpsys activity services other", `\n  \(nothing\)\n`},
		{"am broadcast -a org.lab.sample.PING -p org.lab.sample && dumpsys activity b",
			`data="pong".*Historical Broadcast background #0:\n +Intent \{ act=org.lab.sample.PING .* uid=2000 `},
		{"am broadcast -a android.intent.action.BOOT_COMPLETED", `\|Security exception: .*uid=2000\n\|255$`},
		{"content insert --bind text:s:a:b" + notes + " && content query" + notes, `^Row: 0 _id=1, text=a:b\n\|\|0$`},
		{"dumpsys activity providers", `process=org.lab.sample:notes\n.*authority=org.lab.sample.notes\n`},
		{"content insert --bind text:x:1" + notes, `Binding not well formed.*\|255$`},
		{"content query --uri content://none/x", `Could not find provider: none\n\|1$`},
		{"content delete --sort _id" + notes, `Unknown option: --sort\n\|255$`},
		{"content query" + notes + " extra", `Unexpected argument: extra\n\|255$`},
		{"content query", `URI not specified.*\|255$`},
		{"setprop debug.x 'a b' && getprop debug.x && getprop debug.none fallback", `^a b\nfallback\n\|\|0$`},
		{"setprop ro.product.model x", `failed to set property.*\|1$`},
		{"reboot recovery", `no recovery to boot into\n\|1$`},
		{"settings put global k v && dumpsys settings", `name:k value:v\n`},
		{"am instrument -w -r -e class org.tests.Quick org.tests",
			`test=passes\nINSTRUMENTATION_STATUS_CODE: 1\n.*OK \(1 test\).*INSTRUMENTATION_CODE: -1\n\|\|0$`},
		{"am instrument -w org.tests/.Other", `INSTRUMENTATION_FAILED: org.tests/org.tests.Other\n\|1$`},
		{"am instrument -w org.lab.sample", `No instrumentation found for: org.lab.sample\n\|255$`},
	} {
		if got := transcript(d.Run(t, step[0], nil)); !regexp.MustCompile("(?s)" + step[1]).MatchString(got) {
			t.Errorf("%s: got %q, want %s", step[0], got, step[1])
		}
	}

	// The first report arrives while the slow test runs, and only then is the system server killed.
	d.Root(t)
	crash := `am instrument -w -r -e class org.tests.Slow org.tests | { read first; kill -9 $(pidof system_server); cat; }`
	if got := d.Run(t, crash, nil); !strings.HasSuffix(got.Stdout, "INSTRUMENTATION_ABORTED: System has crashed.\n") {
		t.Errorf("a test run during which the system server died: %+v", got)
	}
}

func transcript(output devicetest.Output) string {
	return fmt.Sprintf("%s|%s|%d", output.Stdout, output.Stderr, output.Status)
}

//go:build linux

package activity_test

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/internal/devicetest"
)

// The packages' own tests cover each release's formats. This test checks that the choice of release reaches every process.
func TestADeviceOfTheLatestRelease(t *testing.T) {
	t.Parallel()
	d := boot(t, devicetest.Options{Properties: map[string]string{android.PropRelease: "16"}})
	const (
		main  = `org.lab.sample/\.MainActivity`
		trim  = "am send-trim-memory org.lab.sample "
		class = `org.lab.sample.MainActivity`
	)
	for _, c := range []struct{ command, want string }{
		{"getprop ro.build.version.sdk; getprop ro.system.build.version.release", `^36\n16\n$`},
		{"am start -W -n org.lab.sample/.MainActivity", `Status: ok\nLaunchState: COLD\nActivity: ` + main + `\nTotalTime: \d+\nWaitTime`},
		{"am start -n org.lab.sample/.None 2>&1; echo $?", `does not exist.\n1\n$`},
		{"logcat -d -v brief -s ActivityTaskManager", `from uid 2000 \(BAL_ALLOW_PERMISSION\) result code=0\n.*Displayed ` + main + ` for user 0: \+`},
		{"logcat -d -v brief -s ActivityManager", `for next-top-activity \{org.lab.sample/` + class + `\}`},
		{"dumpsys window displays", `mCurrentFocus=Window\{\w+ u0 org.lab.sample/.*\n  mFocusedApp=ActivityRecord\{`},
		{"dumpsys window windows | grep -c mCurrentFocus; true", `^0\n$`},
		{"dumpsys activity -c activities", `mResumed=true`},
		{"am force-stop org.lab.none --user 0 && echo stopped", `stopped`},
		{"dumpsys activity activities", `topResumedActivity=ActivityRecord\{\w+ u0 ` + main},
		{"dumpsys display", `mViewports=\[DisplayViewport\{type=INTERNAL, valid=true, isActive=true, .*deviceWidth=1080, deviceHeight=1920\}\]`},
		{trim + "RUNNING_LOW; dumpsys activity processes org.lab.sample", `trimMemoryLevel=10\n`},
		{trim + "RUNNING_MODERATE 2>&1; true", `Unable to set a higher trim level`},
		{trim + "COMPLETE 2>&1; true", `Unable to set a background trim level on a foreground process`},
		{"am send-trim-memory none COMPLETE 2>&1; true", `Unknown process: none`},
	} {
		if got := d.Shell(t, c.command); !regexp.MustCompile(c.want).MatchString(got) {
			t.Errorf("%s: want a match for %s in\n%s", c.command, c.want, got)
		}
	}

	starts := d.Shell(t, "dumpsys activity start-info org.lab.sample")
	stamps := regexp.MustCompile(`timestamps: 0=(\d+) 1=(\d+) 2=(\d+) 3=(\d+) 4=(\d+) `).FindStringSubmatch(starts)
	if stamps == nil || strings.Contains(starts, "package: "+android.LauncherPackage) {
		t.Fatalf("start-info is\n%s", starts)
	}
	var previous int64
	for _, key := range []int{0, 1, 3, 2, 4} { // launch, fork, bind, onCreate, first frame
		at, _ := strconv.ParseInt(stamps[key+1], 10, 64)
		if at < previous {
			t.Errorf("timestamp %d is out of order in\n%s", key, starts)
		}
		previous = at
	}
}

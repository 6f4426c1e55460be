//go:build linux

package activity_test

import (
	"flag"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/internal/devicetest"
)

var soak = flag.Int("launches", 0, "how many launches TestADeviceDoesNotGrow makes")

// pids returns the processes whose names start with prefix.
func (d device) pids(t *testing.T, prefix string) (pids []string) {
	t.Helper()
	for _, p := range devicetest.Do(t, d.Device, link.Processes, link.None{}) {
		if strings.HasPrefix(p.Name, prefix) {
			pids = append(pids, strconv.Itoa(p.PID))
		}
	}
	return pids
}

func (d device) signal(t *testing.T, signal, prefix string) {
	t.Helper()
	if pids := d.pids(t, prefix); len(pids) > 0 {
		d.Root(t)
		d.Shell(t, "kill -"+signal+" "+strings.Join(pids, " "))
	}
}

func TestSharedAndPrivateProcesses(t *testing.T) {
	t.Parallel()
	d := boot(t, devicetest.Options{})
	const components = `<activity android:name=".Shared" android:exported="true" android:process="org.lab.common"/>
		<activity android:name=".Own" android:exported="true" android:process=":own"/>`
	d.Install(t, app("org.lab.one", `android:sharedUserId="org.lab.team"`, components), "")
	d.Install(t, app("org.lab.two", `android:sharedUserId="org.lab.team"`, components), "")
	d.Install(t, app("org.lab.stranger", "", components), "")

	one, two := d.mustLaunch(t, "org.lab.one/.Shared", ""), d.mustLaunch(t, "org.lab.two/.Shared", "")
	if one.PID != two.PID || two.State != android.Warm {
		t.Errorf("one name and uid made processes %d and %d (%s)", one.PID, two.PID, two.State)
	}
	if stranger := d.mustLaunch(t, "org.lab.stranger/.Shared", ""); stranger.PID == one.PID || stranger.UID == one.UID {
		t.Errorf("another uid joined the process: %+v", stranger)
	}
	own := d.mustLaunch(t, "org.lab.one/.Own", "")
	if pids := d.pids(t, "org.lab.one:own"); len(pids) != 1 || pids[0] != strconv.Itoa(own.PID) || own.UID != one.UID {
		t.Errorf("the private process is %v, and its launch %+v", pids, own)
	}
	d.reset(t, "org.lab.two")
	if left := len(d.pids(t, "org.lab.common")); left != 1 || len(d.pids(t, "org.lab.one:own")) != 1 {
		t.Errorf("a force-stop left %d of the processes named org.lab.common, or ended another package's own", left)
	}
}

func TestScoresReachTheKernelAndTheCachedLimitKills(t *testing.T) {
	t.Parallel()
	d := boot(t, devicetest.Options{Properties: map[string]string{android.PropMaxCached: "2"}})
	var files string
	for i := range 4 {
		pkg := fmt.Sprint("org.lab.app", i)
		d.Install(t, app(pkg, "", ""), "")
		if pid := d.mustLaunch(t, pkg, "").PID; i > 0 {
			files += fmt.Sprintf(" /proc/%d/oom_score_adj", pid)
		}
	}
	if process := d.awaitDeath(t, android.DeathCachedLimit); process != "org.lab.app0" {
		t.Errorf("the limit killed %s", process)
	}
	files += " /proc/" + d.pids(t, android.LauncherPackage)[0] + "/oom_score_adj"
	if scores := strings.Fields(d.Shell(t, "cat"+files)); strings.Join(scores, " ") != "900 700 0 600" {
		t.Errorf("the cached, previous, top and home processes have scores %s", scores)
	}
	if l := d.mustLaunch(t, "org.lab.app0", ""); l.State != android.Cold || l.Code != android.StartTaskToFront {
		t.Errorf("the killed app came back as %+v", l)
	}
}

func TestLaunchReportsAndLogs(t *testing.T) {
	t.Parallel()
	d := boot(t, devicetest.Options{})
	d.installFaulty(t, ".Main", "onStart", "cpu: 20ms")
	for _, mode := range []android.LaunchState{android.Cold, android.Warm, android.Hot} {
		l := d.mustLaunch(t, faulty, mode)
		var sum, start time.Duration
		for _, phase := range l.Phases {
			sum += phase.Duration
			if phase.Name == android.PhaseStart {
				start = phase.Duration
			}
		}
		if l.State != mode || sum != l.Total || start < 20*time.Millisecond {
			t.Errorf("a %s launch was %s, and its %v went to %+v", mode, l.State, l.Total, l.Phases)
		}
	}
	d.reset(t, faulty)
	log := d.Shell(t, "logcat -d -b system,events -v tag")
	for _, line := range []string{
		`I/ActivityManager: START u0 \{act=android.intent.action.MAIN cat=\[android.intent.category.LAUNCHER\] flg=0x10200000 cmp=org.lab.faulty/.Main\} from uid 100\d\d`,
		`I/ActivityManager: Start proc \d+:org.lab.faulty/u0a\d+ for activity org.lab.faulty/.Main`,
		`I/ActivityManager: Displayed org.lab.faulty/.Main: \+(\d+s)?\d+ms`,
		`I/ActivityManager: Force stopping org.lab.faulty appid=100\d\d user=0: .+`,
		`I/ActivityManager: Killing \d+:org.lab.faulty/u0a\d+ \(adj 0\): stop org.lab.faulty`,
		`I/am_proc_start: \[0,\d+,100\d\d,org.lab.faulty,activity,org.lab.faulty/.Main\]`,
		`I/am_proc_bound: \[0,\d+,org.lab.faulty\]`,
		`I/am_activity_launch_time: \[0,\d+,org.lab.faulty/.Main,\d+,\d+\]`,
		`I/am_on_create_called: \[0,org.lab.faulty.Main,performCreate\]`,
		`I/am_kill *: \[0,\d+,org.lab.faulty,0,stop org.lab.faulty\]`,
		`I/am_proc_died: \[0,\d+,org.lab.faulty,0,2\]`,
	} {
		if !regexp.MustCompile("(?m)^" + line + "$").MatchString(log) {
			t.Errorf("no line matches %s", line)
		}
	}
}

func TestTheDisplayRefusesAnImpossibleMode(t *testing.T) {
	t.Parallel()
	d := boot(t, devicetest.Options{})
	d.mustLaunch(t, sample, "")
	for command, want := range map[string]string{"wm size 10x10": "each side must be 200", "wm density 20000": "72 to 10000"} {
		if out := d.Run(t, command, nil); !strings.Contains(out.Stdout+out.Stderr, want) {
			t.Errorf("%s: %+v", command, out)
		}
	}
	d.Shell(t, "wm size 720x1280; wm density 240")
	d.tasks(t)
	if log := d.Shell(t, "logcat -d -b events"); strings.Count(log, "am_relaunch_resume_activity") != 2 {
		t.Errorf("two changes did not make two relaunches:\n%s", log)
	}
}

func TestADeviceDoesNotGrow(t *testing.T) {
	if *soak == 0 {
		t.Skip("a long run: ask for it with -launches 200000")
	}
	d := boot(t, devicetest.Options{})
	d.Root(t)
	server := "/proc/" + d.pids(t, "system_server")[0]
	measure := func(launches int) (kib, descriptors, processes int) {
		for i := range launches {
			mode := []android.LaunchState{android.Cold, android.Warm, android.Hot, android.Warm, android.Hot}[i%5]
			if l := d.mustLaunch(t, sample, mode); l.State != mode {
				t.Fatalf("launch %d was %s, not %s", i, l.State, mode)
			}
		}
		d.reset(t, sample)
		for line := range strings.Lines(d.Shell(t, "grep -h RssAnon /proc/[0-9]*/status; true")) {
			n, _ := strconv.Atoi(strings.Fields(line)[1]) // the kernel writes a number
			kib += n
		}
		descriptors, processes = len(strings.Fields(d.Shell(t, "ls "+server+"/fd"))), len(d.pids(t, ""))
		t.Logf("%d launches on: %d KiB in %d processes, %d descriptors in system_server", launches, kib, processes, descriptors)
		return kib, descriptors, processes
	}
	kib, descriptors, processes := measure(*soak / 10)
	if k, n, p := measure(*soak - *soak/10); k > kib*5/4 || n > descriptors+2 || p > processes+1 {
		t.Error("the device grew")
	}
}

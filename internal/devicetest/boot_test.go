//go:build linux

package devicetest_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/internal/devicetest"
)

const notes = `<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="org.lab.notes">
  <application><activity android:name=".Main" android:exported="true"><intent-filter>
    <action android:name="android.intent.action.MAIN"/><category android:name="android.intent.category.LAUNCHER"/>
  </intent-filter></activity></application>
</manifest>`

func mustLaunch(t *testing.T, d *devicetest.Device, target string, mode android.LaunchState) android.Launch {
	t.Helper()
	launch := d.Launch(t, target, mode)
	if launch.Result != android.LaunchOK || launch.State != mode {
		t.Fatalf("a %s launch of %s gave %+v", mode, target, launch)
	}
	return launch
}

func TestEachPartIsAProcessWithItsUidAndParent(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{Properties: map[string]string{android.PropPoolSize: "0"}})
	sample := mustLaunch(t, d, android.SamplePackage, android.Cold)
	processes := devicetest.Do(t, d, link.Processes, link.None{})
	names := map[int]string{}
	var got []string
	for _, p := range processes {
		names[p.PID] = p.Name
		uid := fmt.Sprint(p.UID)
		if p.UID >= android.FirstAppUID && (p.UID == sample.UID) == (p.PID == sample.PID) {
			uid = "its own"
		}
		got = append(got, fmt.Sprintf("%s uid %s under %q", p.Name, uid, names[p.Parent]))
	}
	slices.Sort(got)
	if diff := cmp.Diff([]string{
		`agent uid 0 under "init"`, `init uid 0 under ""`,
		`org.lab.launcher uid its own under "zygote"`, `org.lab.sample uid its own under "zygote"`,
		`system_server uid 1000 under "zygote"`, `zygote uid 0 under "init"`,
	}, got); diff != "" {
		t.Error(diff)
	}
}

func TestModesAndForkSources(t *testing.T) {
	for pool, source := range map[string]android.ForkSource{"0": android.ForkSpawn, "2": android.ForkPool} {
		d := devicetest.Boot(t, devicetest.Options{Properties: map[string]string{android.PropPoolSize: pool}})
		// Each mode is reached from a device that has never run the app, and from each other mode.
		last := 0
		for _, mode := range []android.LaunchState{
			android.Hot, android.Cold, android.Cold, android.Warm, android.Warm, android.Hot, android.Hot, android.Warm,
		} {
			launch := mustLaunch(t, d, android.SamplePackage, mode)
			if cold := mode == android.Cold; last != 0 && cold == (launch.PID == last) || cold != (launch.Fork.Source == source) {
				t.Errorf("pool %s: after pid %d, a %s launch ran in %d, from %q", pool, last, mode, launch.PID, launch.Fork.Source)
			}
			last = launch.PID
		}
	}
}

func TestAnAppHasNoPrivilegeOnAnyThread(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{})
	launch := mustLaunch(t, d, android.SamplePackage, android.Cold)
	got := d.Shell(t, fmt.Sprintf("cat /proc/%d/task/*/status | grep -E '^(Uid|Gid|CapPrm|CapEff|NoNewPrivs)' | sort -u", launch.PID))
	ids := strings.Repeat(fmt.Sprintf("\t%d", launch.UID), 4)
	want := "CapEff:\t0000000000000000\nCapPrm:\t0000000000000000\nGid:" + ids + "\nNoNewPrivs:\t1\nUid:" + ids + "\n"
	if diff := cmp.Diff(want, got); launch.Fork.Source != android.ForkPool || diff != "" {
		t.Error(launch.Fork.Source, diff)
	}
}

func TestAppsKeepTheirUidsAndDataUntilAWipe(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{})
	d.Install(t, []byte(notes), "")
	uid := mustLaunch(t, d, "org.lab.notes", android.Cold).UID
	d.Root(t)
	d.Shell(t, "echo kept > /data/data/org.lab.notes/note")
	check := func(after string) {
		t.Helper()
		d.Root(t)
		launch, note := mustLaunch(t, d, "org.lab.notes", android.Cold), d.Shell(t, "cat /data/data/org.lab.notes/note")
		if launch.UID != uid || note != "kept\n" {
			t.Errorf("after %s, the uid is %d (was %d) and the note %q", after, launch.UID, uid, note)
		}
	}
	for i, victim := range []string{"system_server", "zygote"} {
		if killed := devicetest.Do(t, d, link.Kill, victim); killed != 1 {
			t.Fatalf("killed %d of %s", killed, victim)
		}
		d.AwaitReady(t, 1, i+1)
		check("killing " + victim)
	}
	devicetest.Do(t, d, link.Reboot, link.RebootRequest{})
	d.AwaitReady(t, 2, 0)
	check("a reboot")

	devicetest.Do(t, d, link.Reboot, link.RebootRequest{Wipe: true})
	d.AwaitReady(t, 3, 0)
	if packages := devicetest.Do(t, d, link.Packages, link.None{}); slices.ContainsFunc(packages, func(p link.Package) bool { return !p.System }) {
		t.Errorf("after a wipe: %+v", packages)
	}
}

func TestALaunchSurvivesTheDeathOfTheParkedProcess(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{})
	devicetest.Do(t, d, link.Prepare, link.LaunchRequest{Intent: android.Intent{Package: android.SamplePackage}, Mode: android.Cold})
	if killed := devicetest.Do(t, d, link.Kill, "usap64"); killed != 1 {
		t.Fatalf("killed %d parked processes", killed)
	}
	if launch := d.Launch(t, android.SamplePackage, ""); launch.Result != android.LaunchOK {
		t.Errorf("got %+v", launch)
	}
}

func TestTheZygoteRefusesBadRequestsWithoutHarm(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{})
	const send = "nc -U /dev/socket/zygote"
	if out := d.Run(t, send, []byte("1\n--query-abi-list\n")); out.Status == 0 {
		t.Errorf("the shell reached the zygote: %+v", out)
	}
	d.Root(t)
	for request, want := range map[string]string{"2000\n": "", "2\n--capabilities=1,1\nandroid.app.ActivityThread\n": "\xff\xff\xff\xff\x00"} {
		if out := d.Run(t, send, []byte(request)); out.Stdout != want {
			t.Errorf("%q was answered with %+v", request, out)
		}
	}
	mustLaunch(t, d, android.SamplePackage, android.Cold)
}

func TestAWrapperRunsTheApp(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{})
	// This wrapper forks, so the app's pid is not the one that the zygote started.
	d.Shell(t, `printf 'echo wrapping\n"$@"\necho done\n' > /data/local/tmp/wrap.sh; chmod 755 /data/local/tmp/wrap.sh`)
	d.Shell(t, "setprop wrap.org.lab.sample 'sh /data/local/tmp/wrap.sh'")
	launch := mustLaunch(t, d, android.SamplePackage, android.Cold)
	wrapper := d.AwaitLog(t, "System.err: wrapping")
	if launch.Fork.Source != android.ForkSpawn || wrapper.UID != launch.UID || wrapper.PID == launch.PID {
		t.Errorf("the wrapper was %+v, and the launch %+v", wrapper, launch)
	}
	d.Shell(t, "setprop wrap.org.lab.sample false")
	if launch := d.Launch(t, android.SamplePackage, android.Cold); launch.Result == android.LaunchOK {
		t.Errorf("a wrapper that starts nothing gave %+v", launch)
	}
}

func TestBootWaitsForASecondaryZygote(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{Properties: map[string]string{"ro.zygote": "zygote64_32", "ro.product.cpu.abilist32": "abi32"}})
	d.AwaitLog(t, "The secondary zygote is up, for abi32")
	mustLaunch(t, d, android.SamplePackage, android.Cold)
}

func TestTheWatchdogRestartsAHungFramework(t *testing.T) {
	d := devicetest.Boot(t, devicetest.Options{Properties: map[string]string{android.TimeoutWatchdog.Property(): "1s"}})
	d.Run(t, "am hang", nil)
	d.AwaitReady(t, 1, 1)
	d.AwaitLog(t, "WATCHDOG KILLING SYSTEM PROCESS: Blocked in monitor activity")
	mustLaunch(t, d, android.SamplePackage, android.Cold)
}

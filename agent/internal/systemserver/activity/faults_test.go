//go:build linux

package activity_test

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/internal/devicetest"
)

const faulty = "org.lab.faulty"

var faultyApp = app(faulty, "", `<provider android:name=".Data" android:authorities="org.lab.faulty"/>`)

// The steps of a launch that run an app's code, and those that run the code of the app that it covers.
var (
	ownSteps = [][2]string{
		{".Data", "onCreate"}, {"application", "onCreate"}, {".Main", "onCreate"}, {".Main", "onStart"},
		{".Main", "onPostCreate"}, {".Main", "onResume"}, {".Main", "onPostResume"}, {".Main", "onDraw"},
	}
	coveredSteps = []string{"onUserLeaveHint", "onPause", "onStop", "onSaveInstanceState"}
)

func (d device) installFaulty(t *testing.T, class, callback, fault string) {
	t.Helper()
	d.Install(t, faultyApp, fmt.Sprintf("version: 1\nbehaviours:\n  - {class: %s, callback: %s, %s}\n", class, callback, fault))
}

// wantRecovery checks that another app starts, and the faulty one too once it is mended.
func (d device) wantRecovery(t *testing.T) {
	t.Helper()
	d.mustLaunch(t, sample, "")
	d.Install(t, faultyApp, "")
	d.mustLaunch(t, faulty, "")
}

func TestAnAppThatDiesAtAnyStepOfALaunch(t *testing.T) {
	t.Parallel()
	d := boot(t, devicetest.Options{})
	for _, step := range ownSteps {
		t.Run("crash in "+step[0]+"."+step[1], func(t *testing.T) {
			d.installFaulty(t, step[0], step[1], "crash: true")
			wantResult(t, d.Launch(t, faulty, ""), android.LaunchCrashed, step[1]+": crash")
			d.wantRecovery(t)
		})
	}
	t.Run("killed while it starts", func(t *testing.T) {
		d.installFaulty(t, ".Main", "onCreate", "hang: forever")
		var launch sync.WaitGroup
		launch.Go(func() {
			l, err := link.Launch.Do(t.Context(), d.Session(), link.LaunchRequest{Intent: android.Intent{Package: faulty}})
			if err != nil || l.Result != android.LaunchDied {
				t.Errorf("the launch ended as %+v, %v", l, err)
			}
		})
		// The process takes its name some time after the launch is asked for.
		for killed := 0; killed == 0; {
			killed = devicetest.Do(t, d.Device, link.Kill, faulty)
		}
		launch.Wait()
		d.wantRecovery(t)
	})
	t.Run("parked processes killed", func(t *testing.T) {
		d.reset(t, faulty)
		devicetest.Do(t, d.Device, link.Kill, "usap64")
		d.wantRecovery(t)
	})
	for _, callback := range coveredSteps {
		t.Run("crash in the covered app's "+callback, func(t *testing.T) {
			d.installFaulty(t, ".Main", callback, "crash: true")
			d.mustLaunch(t, faulty, "")
			d.mustLaunch(t, sample+"/.DetailActivity", "")
			d.wantRecovery(t)
		})
	}
}

// Each case spends its time waiting, so all run at once, on devices of their own.
func TestAnAppThatHangsAtAnyStepOfALaunch(t *testing.T) {
	const limit = 4 * time.Second
	var cases sync.WaitGroup
	defer cases.Wait()
	run := func(name string, test func(*testing.T, device)) {
		cases.Go(func() {
			t.Run(name, func(t *testing.T) {
				d := boot(t, devicetest.Options{Timeouts: android.Timeouts{
					android.TimeoutLaunch: limit, android.TimeoutAttach: limit, android.TimeoutStop: limit, android.TimeoutInput: limit,
				}})
				test(t, d)
				d.wantRecovery(t)
			})
		})
	}
	for _, step := range ownSteps {
		run(step[0]+"."+step[1], func(t *testing.T, d device) {
			d.installFaulty(t, step[0], step[1], "hang: forever")
			wantResult(t, d.Launch(t, faulty, ""), android.LaunchTimeout, "did not resume org.lab.faulty/.Main within 4s")
			d.AwaitEvent(t, func(e android.Event) bool { return e.ANR != nil && e.ANR.Process == faulty })
			d.awaitDeath(t, android.DeathANR)
		})
	}
	for callback, missed := range map[string]string{"onPause": "pause", "onStop": "stop"} {
		run("the covered app's "+callback, func(t *testing.T, d device) {
			d.installFaulty(t, ".Main", callback, "hang: forever")
			d.mustLaunch(t, faulty, "")
			d.mustLaunch(t, sample+"/.DetailActivity", "")
			d.AwaitLog(t, "Activity "+missed+" timeout for ActivityRecord{")
		})
	}
	for _, process := range []string{"zygote", "usap"} {
		run("a stopped "+process, func(t *testing.T, d device) {
			d.Install(t, faultyApp, "")
			d.reset(t, faulty)
			d.signal(t, "STOP", process)
			wantResult(t, d.Launch(t, faulty, ""), android.LaunchTimeout, "start timeout")
			d.signal(t, "CONT", process)
		})
	}
	run("a key", func(t *testing.T, d device) {
		d.mustLaunch(t, sample, "")
		d.signal(t, "STOP", sample)
		devicetest.Do(t, d.Device, link.Key, ipc.KeyBack)
		d.AwaitLog(t, "Reason: Input dispatching timed out")
		d.awaitDeath(t, android.DeathANR)
	})
}

func TestRacingLaunchesAreEachAnsweredOnce(t *testing.T) {
	t.Parallel()
	d := boot(t, devicetest.Options{})
	d.Install(t, faultyApp, "")
	race := func(caller link.Caller, allowed ...android.LaunchResult) {
		// More of them than the system server has Binder threads, and home has to start first.
		d.mustLaunch(t, sample, android.Cold)
		devicetest.Do(t, d.Device, link.Kill, android.LauncherPackage)
		// The first failure ends the rest, which might each take a timeout.
		launches, ctx := errgroup.WithContext(t.Context())
		for i := range 80 {
			launches.Go(func() error {
				request := link.LaunchRequest{Intent: android.Intent{Package: []string{sample, faulty}[i%2]}, Caller: caller, Settle: i%3 == 0}
				if l, err := link.Launch.Do(ctx, d.Session(), request); err != nil {
					return err
				} else if !slices.Contains(allowed, l.Result) {
					return fmt.Errorf("it ended as %s (%s)", l.Result, l.Reason)
				}
				return nil
			})
		}
		if err := launches.Wait(); err != nil {
			t.Fatalf("a launch by the %s: %v", caller, err)
		}
	}
	race(link.CallerLauncher, android.LaunchOK)
	race(link.CallerShell, android.LaunchOK, android.LaunchCanceled)
	d.wantRecovery(t)
}

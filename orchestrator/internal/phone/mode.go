package phone

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
)

const (
	// homeTimeout bounds the wait for home, which is never drawn behind a lock screen.
	homeTimeout = 5 * time.Second
	stopTimeout = 2 * time.Second
	dropTimeout = 3 * time.Second
	// wakeInterval is below the shortest screen timeout that Android offers, 15 s.
	wakeInterval = 10 * time.Second
)

var homeIntent = android.Intent{Action: android.ActionMain, Categories: []string{android.CategoryHome}}

// prepare makes the phone ready for the job's launch. The first launch of a series is slower than the rest, so it is thrown away.
func (p *Phone) prepare(ctx context.Context, j *job) error {
	if j.Mode != "" && !j.series.discarded {
		if err := p.bringAbout(ctx, j); err != nil {
			return err
		}
		// The wait for "Fully drawn" shows whether the app reports it. A failure is left for the measured launch to meet.
		first, err := p.measure(ctx, j, j.SettleTime)
		if err != nil {
			return err
		}
		j.series.discarded = first.Result == android.LaunchOK
		j.follows = j.series.discarded
	}
	if err := p.bringAbout(ctx, j); err != nil {
		return err
	}
	if j.DropCaches && j.Mode == android.Cold {
		return p.dropCaches(ctx, j)
	}
	return nil
}

// settle rests, and presses the wake key often enough to keep the screen from turning off and locking.
func (p *Phone) settle(ctx context.Context, rest time.Duration) error {
	for ; rest > wakeInterval; rest -= wakeInterval / 2 {
		if err := p.sleep(ctx, wakeInterval/2); err != nil {
			return err
		}
		if _, err := p.run(ctx, pressKey, keyWakeUp); err != nil {
			return err
		}
	}
	return p.sleep(ctx, rest)
}

// bringAbout leaves home in front, with the app stopped for a cold launch, and otherwise running.
func (p *Phone) bringAbout(ctx context.Context, j *job) error {
	if j.Mode == "" || j.app.Name == "" {
		return nil
	}
	if j.Mode == android.Cold {
		if err := p.goHome(ctx); err != nil {
			return err
		}
		return p.stop(ctx, j)
	}
	if err := p.findProcesses(ctx, j); err != nil {
		return err
	}
	// Android brings a task forward only for the intent that began it, and clearing the task does not change that intent.
	if j.Mode == android.Hot && p.taskIntents[j.app.Name] != intentOptions(j.intent) {
		if err := p.endTasks(ctx, j); err != nil {
			return err
		}
		j.pids = nil
	}
	// The activity that a hot launch needs is sure to be there only right after such a launch.
	if len(j.pids) == 0 || j.Mode == android.Hot && !j.follows {
		if _, err := p.run(ctx, startActivity, intentOptions(inClearedTask(j.intent))); err != nil {
			return err
		}
		if err := p.findProcesses(ctx, j); err != nil {
			return err
		}
	}
	return p.goHome(ctx)
}

// inClearedTask makes an intent create its activity afresh, whatever the app's task holds.
func inClearedTask(intent android.Intent) android.Intent {
	intent.Flags |= android.FlagNewTask | android.FlagClearTask
	return intent
}

// goHome waits until home is in front, which the Home key would not. If it fails, the check of the launch's state will tell.
func (p *Phone) goHome(ctx context.Context) error {
	bounded, cancel := context.WithTimeout(ctx, homeTimeout)
	defer cancel()
	_, err := p.run(bounded, startActivity, intentOptions(homeIntent))
	if bounded.Err() != nil {
		return ctx.Err()
	}
	return err
}

// notStoppedError fails a cold launch before it is made.
type notStoppedError struct{ error }

func (e notStoppedError) Unwrap() error { return e.error }

// endTasks force-stops the app, so that the job's intent begins its next task.
func (p *Phone) endTasks(ctx context.Context, j *job) error {
	p.taskIntents[j.app.Name] = intentOptions(j.intent)
	return p.act(ctx, "stop "+j.app.Name, forceStop, j.app.Name)
}

// stop ends the app's tasks, and waits until its processes are gone.
func (p *Phone) stop(ctx context.Context, j *job) error {
	if err := p.endTasks(ctx, j); err != nil {
		return err
	}
	gone, err := p.poll(ctx, stopTimeout, func() (bool, error) {
		err := p.findProcesses(ctx, j)
		return len(j.pids) == 0, err
	})
	if err == nil && !gone {
		return notStoppedError{link.Errorf(link.KindFailed,
			"%s still runs after a force-stop, as process %d, so it cannot start cold: the system keeps or restarts it", j.app.Name, j.pids[0])}
	}
	return err
}

// findProcesses sets the job's pids. An app's processes may have any name, but they have its uid.
func (p *Phone) findProcesses(ctx context.Context, j *job) error {
	processes, err := p.Processes(ctx)
	j.pids = nil
	ownsUID := j.app.UID >= android.FirstAppUID && !j.app.SharedUID
	for _, process := range processes {
		base, _, _ := strings.Cut(process.Name, ":")
		// A name in brackets is that of a process that has ended, and is yet to be reaped.
		if base == j.app.Name || ownsUID && process.UID == j.app.UID && !strings.HasPrefix(base, "[") {
			j.pids = append(j.pids, process.PID)
		}
	}
	slices.Sort(j.pids)
	return err
}

// dropCaches has init empty the kernel's page cache. Init sets the property back to 0 when it has done so.
func (p *Phone) dropCaches(ctx context.Context, j *job) error {
	if j.info.APILevel < android.Android12 || j.series.keepsCaches {
		j.warn(WarnCachesKept)
		return nil
	}
	out, err := p.run(ctx, setDropCaches, "3")
	if err != nil {
		return err
	}
	dropped := false
	if out.status == 0 {
		dropped, err = p.poll(ctx, dropTimeout, func() (bool, error) {
			out, err := p.run(ctx, getDropCaches)
			return strings.TrimSpace(out.stdout) == "0", err
		})
		if err == nil && !dropped {
			_, err = p.run(ctx, setDropCaches, "0")
		}
	}
	if err == nil && !dropped {
		j.series.keepsCaches = true
		j.warn(WarnCachesKept)
	}
	return err
}

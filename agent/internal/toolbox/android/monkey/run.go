//go:build linux

package monkey

import (
	"errors"
	"math/rand/v2"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/clock"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// run sends the events, puts the display back as it was, and prints the summary.
func (m *monkey) run() error {
	began, rotation := time.Now(), m.source.display.Rotation
	err := m.sendAll()
	if err == nil && m.source.percentages[classRotation] > 0 {
		err = shellcmd.InvokeNoResult(m.c, ipc.SetRotation, rotation)
	}
	if errors.Is(err, binder.ErrDead) {
		m.c.Errorf("** Error: RemoteException while injecting event.")
		m.aborted = true
	} else if err != nil {
		return err
	}
	if m.aborted {
		m.say(0, "** Monkey aborted due to error.")
	}
	m.say(0, "Events injected: %d", m.injected)
	m.say(1, ":Dropped: keys=%d pointers=%d trackballs=%d flips=%d rotations=0",
		m.dropped[classAnyKey], m.dropped[classTouch], m.dropped[classTrackball], m.dropped[classFlip])
	// Log parsers take the run's duration from this line. A plain "monkey -p PACKAGE 1" prints the count alone.
	if m.count != 1 || m.verbosity > 0 {
		m.say(0, "## Network stats: elapsed time=%dms (0ms mobile, 0ms wifi, %[1]dms not connected)", time.Since(began).Milliseconds())
	}
	if m.aborted {
		m.c.Errorf("** System appears to have crashed at event %d of %d using seed %d", m.injected, m.count, m.seed)
		// Android's status is the number of events, of which a shell sees the low byte. That must not read as success.
		return shellcmd.Exit(max(m.injected%256, 1))
	}
	m.say(1, "// Monkey finished")
	return nil
}

// sendAll sends events until there have been enough, or the run is aborted. The first event starts an app.
func (m *monkey) sendAll() error {
	if m.noEvents {
		m.injected = m.count
		return nil
	}
	// The delays have their own generator, so that they do not change the events.
	delays := rand.New(rand.NewPCG(uint64(m.seed), 1))
	for action := m.source.appSwitch(); ; action = m.source.next() {
		for _, e := range action {
			if m.injected == m.count || m.aborted {
				return nil
			}
			if err := m.send(e); err != nil {
				return err
			}
		}
		if m.throttle > 0 && m.injected < m.count && !m.aborted {
			delay := m.throttle.Milliseconds()
			if m.randomizeThrottle {
				delay = 1 + delays.Int64N(delay)
			}
			m.say(2, "Sleeping for %d milliseconds", delay)
			if err := m.c.Flush(); err != nil {
				return err
			}
			time.Sleep(time.Duration(delay) * time.Millisecond)
			m.readInbox()
		}
	}
}

// send returns once an event has been handled or dropped, and what came of it has been printed.
func (m *monkey) send(e event) error {
	if m.injected > 0 && m.injected%100 == 0 {
		m.say(1, "    //[calendar_time:%s  system_uptime:%d]", time.Now().Format("2006-01-02 15:04:05.000"), clock.Now().Milliseconds())
		m.say(1, "    // Sending event #%d", m.injected)
	}
	m.say(e.level, "%s", e.description)
	m.injected++
	handled, err := m.inject(e)
	if err != nil {
		return err
	}
	if !handled {
		m.dropped[e.class]++
		m.say(1, "    // Injection Failed")
	}
	m.readInbox()
	return nil
}

func (m *monkey) inject(e event) (handled bool, _ error) {
	switch e.class {
	case classAppSwitch:
		return true, m.start(e.activity)
	case classRotation:
		return true, shellcmd.InvokeNoResult(m.c, ipc.SetRotation, e.rotation)
	case classPermission:
		if e.grant.Package == "" {
			return false, nil
		}
		return true, shellcmd.InvokeNoResult(m.c, ipc.SetGrant, e.grant)
	case classFlip:
		return false, nil // Like most phones, the device has no keyboard to slide out.
	}
	return shellcmd.Invoke(m.c, ipc.InjectInput, ipc.Injection{Event: e.input, Within: m.within})
}

// start launches an activity, and waits for the launch.
func (m *monkey) start(activity android.ComponentName) error {
	intent := android.LauncherIntent(activity)
	m.printStart(ipc.ActivityStart{Intent: intent, Allowed: true})
	launch, err := shellcmd.Invoke(m.c, ipc.StartActivityAndWait, ipc.AwaitedStart{Intent: intent, RequestCode: ipc.NoRequest})
	if err != nil || launch.Result == android.LaunchOK || launch.Result == android.LaunchCanceled {
		return err
	}
	if m.readInbox() {
		return nil // The crash or the ANR that ended the launch has been judged.
	}
	m.say(0, "// %s: %s", activity.Package, launch.Reason)
	switch launch.Result {
	case android.LaunchDenied:
		m.abortUnless(m.ignoreSecurity, "")
	case android.LaunchTimeout:
		m.abortUnless(m.ignoreTimeouts, launch.Reason)
	default:
		m.abortUnless(m.ignoreCrashes, launch.Reason)
	}
	return nil
}

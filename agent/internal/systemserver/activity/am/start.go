//go:build linux

package am

import (
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

func start(c *shellcmd.Call, formats android.Formats) error {
	wait, stop, repeats := false, false, int64(1)
	intent := c.Intent(func(option string) bool {
		switch option {
		case "-W":
			wait = true
		case "-S":
			stop = true
		case "-R":
			repeats = c.Int(option)
		case "--display":
			if id := c.Int(option); id != 0 {
				c.Reject("Unknown display %d: the device has only display 0", id)
			}
		case "-D", "-N", "-P", "--start-profiler", "--attach-agent", "--track-allocation":
			c.Reject("%s needs a Java runtime, which this device does not have", option)
		default:
			return false
		}
		return true
	})
	for c.Err() == nil {
		if stop {
			if err := stopTarget(c, intent); err != nil {
				return err
			}
		}
		c.Println("Starting: " + intent.String())
		intent.Flags |= android.FlagNewTask
		var err error
		if wait {
			err = launchAndWait(c, intent, formats)
		} else {
			err = launch(c, intent)
		}
		if err != nil {
			return err
		}
		repeats--
		if repeats <= 0 {
			break
		}
		if err := shellcmd.InvokeNoResult(c, ipc.InjectKey, ipc.KeyBack); err != nil {
			return err
		}
	}
	return c.Err()
}

// stopTarget force-stops the package that the intent would start, for "am start -S".
func stopTarget(c *shellcmd.Call, intent android.Intent) error {
	pkg := intent.Component.Package
	if pkg == "" {
		matches, err := shellcmd.Invoke(c, ipc.QueryIntent, ipc.Query{Intent: intent})
		switch {
		case err != nil:
			return err
		case len(matches) == 0:
			return c.Fail(1, "Error: Intent does not match any activities: %s", intent)
		case len(matches) > 1:
			return c.Fail(1, "Error: Intent matches multiple activities; can't stop: %s", intent)
		}
		pkg = matches[0].Name.Package
	}
	c.Println("Stopping: " + pkg)
	return shellcmd.InvokeNoResult(c, ipc.ForceStopPackage, pkg)
}

// launch starts an activity without waiting for it, and prints the reason if it was not started.
// As on Android, the exit status stays 0 unless an exception is thrown.
func launch(c *shellcmd.Call, intent android.Intent) error {
	code, err := shellcmd.Invoke(c, ipc.StartActivity, ipc.Start{Intent: intent, RequestCode: ipc.NoRequest})
	if err == nil && code != android.StartSuccess {
		c.Errorf("%s", explain(code, intent))
	}
	return err
}

// launchAndWait is launch for "am start -W", which also prints the launch's times.
func launchAndWait(c *shellcmd.Call, intent android.Intent, formats android.Formats) error {
	began := time.Now()
	result, err := shellcmd.Invoke(c, ipc.StartActivityAndWait, ipc.AwaitedStart{Intent: intent, RequestCode: ipc.NoRequest})
	waited := time.Since(began)
	switch {
	case err != nil:
		return err
	case result.Result == android.LaunchDenied:
		return binder.Errorf(binder.Security, "%s", result.Reason)
	case result.Code != android.StartSuccess:
		c.Println(explain(result.Code, intent))
		if result.Code < 0 {
			return nil
		}
	}
	switch result.Result {
	case android.LaunchOK:
		this, total := displayTimes(result)
		c.Println("Status: ok\nActivity: " + result.Component.Short())
		if formats.PrintsThisTime {
			c.Printf("ThisTime: %d\n", this.Milliseconds())
		}
		c.Printf("TotalTime: %d\n", total.Milliseconds())
	case android.LaunchCanceled:
		c.Println("Status: ok\nActivity: " + result.Component.Short())
	case android.LaunchTimeout:
		c.Println("Status: timeout\nActivity: " + result.Component.Short())
	default:
		c.Printf("Error: Activity not started, %s: %s\n", result.Result, result.Reason)
		return nil
	}
	c.Printf("WaitTime: %d\nComplete\n", waited.Milliseconds())
	return nil
}

// displayTimes returns ThisTime and TotalTime, which agree with the log's "Displayed" line.
// Both are 0 for an intent that was delivered to the top activity, unless that activity passed the launch on to another.
func displayTimes(launch android.Launch) (this, total time.Duration) {
	this, total = launch.DisplayTimes()
	if launch.Code == android.StartDeliveredToTop && this == total {
		return 0, 0
	}
	return this, total
}

// explain returns Android's message for a start code other than success.
func explain(code android.StartCode, intent android.Intent) string {
	switch code {
	case android.StartTaskToFront:
		return "Warning: Activity not started, its current task has been brought to the front"
	case android.StartDeliveredToTop:
		return "Warning: Activity not started, intent has been delivered to currently running top-most instance."
	case android.StartIntentNotResolved:
		return "Error: Activity not started, unable to resolve " + intent.String()
	case android.StartClassNotFound:
		return "Error type 3\nError: Activity class {" + intent.Component.String() + "} does not exist."
	case android.StartForwardAndRequestConflict:
		return "Error: Activity not started, you requested to both forward and receive its result"
	case android.StartPermissionDenied:
		return "Error: Activity not started, you do not have permission to access it."
	}
	return "Error: Activity not started, unknown error code " + strconv.Itoa(int(code))
}

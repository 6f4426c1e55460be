//go:build linux

package am

import (
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

func start(c *shellcmd.Call, apiLevel int) error {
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
		case "--windowingMode":
			const undefined, fullScreen = 0, 1
			if mode := c.Int(option); mode != undefined && mode != fullScreen {
				c.Reject("Unsupported windowing mode %d: every activity fills the screen, which is mode 1", mode)
			}
		case "-D", "-N", "-P", "--start-profiler", "--sampling", "--streaming", "--attach-agent", "--attach-agent-bind", "--track-allocation":
			c.Reject("%s needs a Java runtime, which this device does not have", option)
		default:
			return false
		}
		return true
	})
	for c.CheckEnd() == nil {
		if stop {
			if err := stopTarget(c, intent); err != nil {
				return err
			}
		}
		c.Println("Starting: " + intent.String())
		intent.Flags |= android.FlagNewTask
		var err error
		if wait {
			err = launchAndWait(c, intent, apiLevel)
		} else {
			err = launch(c, intent, apiLevel)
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
func launch(c *shellcmd.Call, intent android.Intent, apiLevel int) error {
	code, err := shellcmd.Invoke(c, ipc.StartActivity, ipc.Start{Intent: intent, RequestCode: ipc.NoRequest})
	if err != nil || code == android.StartSuccess {
		return err
	}
	c.Errorf("%s", explain(code, intent))
	if code < 0 {
		return notStarted(apiLevel)
	}
	return nil
}

// notStarted ends a start that failed without an exception. Before Android 15, the exit status is still 0.
func notStarted(apiLevel int) error {
	if apiLevel >= android.Android15 {
		return shellcmd.Exit(1)
	}
	return nil
}

// launchAndWait is launch for "am start -W", which also prints the launch's times.
func launchAndWait(c *shellcmd.Call, intent android.Intent, apiLevel int) error {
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
			return notStarted(apiLevel)
		}
	}
	switch result.Result {
	case android.LaunchOK, android.LaunchCanceled:
		c.Println("Status: ok")
	case android.LaunchTimeout:
		c.Println("Status: timeout")
	default:
		c.Printf("Error: Activity not started, %s: %s\n", result.Result, result.Reason)
		return notStarted(apiLevel)
	}
	if apiLevel >= android.Android10 {
		c.Println("LaunchState: " + launchState(result, apiLevel))
	}
	c.Println("Activity: " + result.Component.Short())
	if result.Result == android.LaunchOK {
		printTimes(c, result, apiLevel)
	}
	c.Printf("WaitTime: %d\nComplete\n", waited.Milliseconds())
	return nil
}

// launchedNothing reports whether the activity was in front already, and did not pass the launch on to another.
func launchedNothing(launch android.Launch) bool {
	this, total := launch.DisplayTimes()
	return total == 0 || launch.Code == android.StartDeliveredToTop && this == total
}

func launchState(launch android.Launch, apiLevel int) string {
	switch {
	case launch.Result == android.LaunchTimeout:
		return "UNKNOWN (-1)"
	case launch.Result != android.LaunchOK:
	case !launchedNothing(launch), launch.Code == android.StartTaskToFront && apiLevel < android.Android12:
		return strings.ToUpper(string(launch.State))
	}
	return "UNKNOWN (0)"
}

// printTimes prints the times, which agree with the log's "Displayed" line.
// From Android 10 there is one, and it includes the previous activity's pause.
func printTimes(c *shellcmd.Call, launch android.Launch, apiLevel int) {
	this, total := launch.DisplayTimes()
	if apiLevel >= android.Android10 {
		total = launch.Total
	}
	switch {
	case launchedNothing(launch):
		this, total = 0, 0
	case total < time.Millisecond: // tools take a time of 0 to mean that nothing was launched
		this, total = time.Millisecond, time.Millisecond
	}
	if apiLevel < android.Android10 {
		c.Printf("ThisTime: %d\n", this.Milliseconds())
	}
	c.Printf("TotalTime: %d\n", total.Milliseconds())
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

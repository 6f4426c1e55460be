//go:build linux

// Package instrument runs "am instrument": it starts a test run, and prints the reports as they arrive.
package instrument

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

// maxBacklog is how many reports may wait for a slow reader. It is more than the tests of the largest profile can send.
const maxBacklog = 1 << 14

// report is a status block or, when final, the run's result.
type report struct {
	ipc.InstrumentationStatus
	final bool
}

// Run runs a command line that the activity manager has handed back. The first argument is the verb.
func Run(c *shellcmd.Call, client *remote.Client) error {
	verb := c.Next()
	wait, raw, request := false, false, ipc.Instrument{Arguments: android.Bundle{}}
	for option := range c.Flags {
		switch option {
		case "-w":
			wait = true
		case "-r":
			raw = true
		case "-e":
			name := c.Required(option)
			request.Arguments[name] = c.Required(option)
		case "--abi":
			c.Required(option)
		case "--no-window-animation", "--no_window_animation", "--no-hidden-api-checks", "--no-isolated-storage":
			// The device has none of these to turn off.
		default:
			c.Unknown(option)
		}
	}
	var err error
	request.Component, err = findRunner(c, c.Required(verb))
	if err != nil {
		return err
	}
	reports := make(chan report, maxBacklog)
	if wait {
		request.Watcher, err = newWatcher(client, reports)
		if err != nil {
			return err
		}
	}
	err = shellcmd.InvokeNoResult(c, ipc.StartInstrumentation, request)
	if binder.IsKind(err, binder.NotFound) {
		refusal := android.Bundle{"id": "ActivityManagerService", "Error": err.Error()}
		printReport(c, report{InstrumentationStatus: ipc.InstrumentationStatus{Code: -1, Results: refusal}}, true)
		return c.Fail(1, "android.util.AndroidException: INSTRUMENTATION_FAILED: %s", request.Component)
	}
	if err != nil || !wait {
		return err
	}
	for r := range reports {
		printReport(c, r, raw)
		if err := c.Flush(); err != nil || r.final {
			return err
		}
	}
	c.Println("INSTRUMENTATION_ABORTED: System has crashed.")
	return shellcmd.Exit(1)
}

// findRunner reads a runner's name, or finds the only runner of a package.
func findRunner(c *shellcmd.Call, target string) (android.ComponentName, error) {
	if strings.Contains(target, "/") {
		return c.Component(target), nil
	}
	info, err := shellcmd.Invoke(c, ipc.GetPackage, target)
	switch {
	case err != nil:
	case info == nil || len(info.Instrumentations) == 0:
		c.Reject("No instrumentation found for: %s", target)
	case len(info.Instrumentations) > 1:
		c.Reject("Found multiple instrumentations in %s: name one as PACKAGE/RUNNER", target)
	default:
		return info.Instrumentations[0].Name, nil
	}
	return android.ComponentName{}, cmp.Or(err, c.Err())
}

// newWatcher returns an IInstrumentationWatcher that sends to reports. The channel is closed if the system server dies.
func newWatcher(c *remote.Client, reports chan<- report) (binder.Binder, error) {
	service, err := c.Service(ipc.ServiceActivity)
	if err != nil {
		return nil, err
	}
	enqueue := func(final bool) func(context.Context, ipc.InstrumentationStatus) {
		return func(_ context.Context, status ipc.InstrumentationStatus) { reports <- report{status, final} }
	}
	watcher := c.Binder.NewStub(ipc.IInstrumentationWatcher)
	ipc.OnInstrumentationStatus.HandleInline(watcher, enqueue(false))
	ipc.OnInstrumentationFinished.HandleInline(watcher, enqueue(true))
	_, err = service.LinkToDeath(func() { close(reports) })
	return watcher, err
}

func printReport(c *shellcmd.Call, r report, raw bool) {
	if stream, ok := r.Results["stream"]; ok && !raw {
		c.Print(stream)
		if r.final {
			c.Println("")
		}
		return
	}
	entry, code := "INSTRUMENTATION_STATUS", "INSTRUMENTATION_STATUS_CODE"
	if r.final {
		entry, code = "INSTRUMENTATION_RESULT", "INSTRUMENTATION_CODE"
	}
	for _, key := range slices.Sorted(maps.Keys(r.Results)) {
		c.Printf("%s: %s=%s\n", entry, key, r.Results[key])
	}
	c.Printf("%s: %d\n", code, r.Code)
}

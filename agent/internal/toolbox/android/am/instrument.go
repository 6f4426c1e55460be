//go:build linux

package am

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// maxBacklog is how many reports may wait for a slow reader: more than the largest profile gives.
const maxBacklog = 1 << 14

// report is a status block or, when final, the run's result.
type report struct {
	ipc.InstrumentationStatus
	final bool
}

func instrument(c *remote.Call) error {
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
	request.Component, err = findRunner(c, c.Required("instrument"))
	if err != nil {
		return err
	}
	reports := make(chan report, maxBacklog)
	if wait {
		request.Watcher, err = watch(c, reports)
		if err != nil {
			return err
		}
	}
	err = remote.Tell(c, ipc.StartInstrumentation, request)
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
		if err := c.Out.Flush(); err != nil || r.final {
			return err
		}
	}
	c.Println("INSTRUMENTATION_ABORTED: System has crashed.")
	return command.Exit(1)
}

// findRunner reads a runner's name, or finds the only runner of a package.
func findRunner(c *remote.Call, target string) (android.ComponentName, error) {
	if strings.Contains(target, "/") {
		return c.Component(target), nil
	}
	info, err := remote.Ask(c, ipc.GetPackage, target)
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

// watch returns a watcher that fills reports, and closes it if the system dies.
func watch(c *remote.Call, reports chan<- report) (binder.Binder, error) {
	service, err := c.Service(ipc.ServiceActivity)
	if err != nil {
		return nil, err
	}
	watcher := c.Binder.NewStub(ipc.IInstrumentationWatcher)
	ipc.OnInstrumentationStatus.HandleInline(watcher, func(_ context.Context, s ipc.InstrumentationStatus) { reports <- report{s, false} })
	ipc.OnInstrumentationFinished.HandleInline(watcher, func(_ context.Context, s ipc.InstrumentationStatus) { reports <- report{s, true} })
	_, err = service.LinkToDeath(func() { close(reports) })
	return watcher, err
}

func printReport(c *remote.Call, r report, raw bool) {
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

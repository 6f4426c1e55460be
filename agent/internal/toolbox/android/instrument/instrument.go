//go:build linux

// Package instrument runs "am instrument": it selects the tests, starts their run, and prints the reports as they arrive.
package instrument

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

// report is a status block or, when final, the run's result.
type report struct {
	ipc.InstrumentationStatus
	final bool
}

// reporter prints a run in one format.
type reporter interface {
	report(report) error
	// abort reports that the run could not start, or that the system died during it.
	abort(message string) error
}

// invocation is one use of the command.
type invocation struct {
	*shellcmd.Call
	options
	client     *remote.Client
	properties sysprop.Properties
	reporter   reporter
}

// Run runs a command line that the activity manager has handed back. The first argument is the verb.
func Run(c *shellcmd.Call, client *remote.Client) error {
	in := &invocation{Call: c, options: parseOptions(c), client: client}
	runner, err := findRunner(c, in.target)
	if err != nil {
		return err
	}
	in.properties, err = sysprop.Load()
	if err != nil {
		return err
	}
	in.reporter = textReporter{c, in.raw}
	if in.protoToOutput || in.protoToFile {
		proto, err := newProtoReporter(c, in.options)
		if err != nil {
			return err
		}
		defer proto.close()
		in.reporter = proto
	}
	if in.abi != "" && !slices.Contains(strings.Split(in.properties[android.PropABIList], ","), in.abi) {
		return in.failToStart("Unsupported instruction set " + in.abi)
	}
	err = in.instrument(runner)
	if binder.IsKind(err, binder.NotFound) {
		refusal := android.Bundle{"id": "ActivityManagerService", "Error": err.Error()}
		err = in.reporter.report(report{InstrumentationStatus: ipc.InstrumentationStatus{Code: ipc.TestErred, Results: refusal}})
		return cmp.Or(err, in.failToStart(runner.String()))
	}
	return err
}

func (in *invocation) failToStart(subject string) error {
	message := "INSTRUMENTATION_FAILED: " + subject
	if in.protoToOutput || in.protoToFile {
		if err := in.reporter.abort(message); err != nil {
			return err
		}
	}
	return in.Fail(1, "android.util.AndroidException: %s", message)
}

func (in *invocation) instrument(runner android.ComponentName) error {
	scripted, err := shellcmd.Invoke(in.Call, ipc.GetScriptedTests, runner)
	if err != nil {
		return err
	}
	info, err := shellcmd.Invoke(in.Call, ipc.GetPackage, runner.Package)
	if err != nil {
		return err
	}
	apk := ""
	if info != nil && len(info.Paths) > 0 {
		apk = info.Paths[0]
	}
	run, err := planRun(in.arguments, scripted, apk, in.properties)
	if err != nil {
		return in.cancel(err)
	}
	run.Runner = runner
	if in.noAnimation {
		restore, err := stopAnimations(in.client)
		defer restore()
		if err != nil {
			return err
		}
	}
	if !in.wait {
		return shellcmd.InvokeNoResult(in.Call, ipc.StartInstrumentation, ipc.Instrument{Run: run})
	}
	return in.watch(run)
}

// cancel reports a run that the runner refuses. Tools read the cause from the result's shortMsg.
func (in *invocation) cancel(cause error) error {
	message := strings.Join(strings.Fields(cause.Error()), " ")
	if !in.wait {
		return in.Fail(1, "Error: %s", message)
	}
	results := android.Bundle{"shortMsg": message, "stream": "\nError: " + message + "\n"}
	return in.reporter.report(report{ipc.InstrumentationStatus{Code: ipc.RunCanceled, Results: results}, true})
}

// watch starts a run, and reports it to its end.
func (in *invocation) watch(run ipc.TestRun) error {
	// The channel holds the whole run, so a slow reader of the output never blocks Binder.
	reports := make(chan report, run.Reports()+1)
	watcher, err := newWatcher(in.client, reports)
	if err != nil {
		return err
	}
	if err := shellcmd.InvokeNoResult(in.Call, ipc.StartInstrumentation, ipc.Instrument{Run: run, Watcher: watcher}); err != nil {
		return err
	}
	for r := range reports {
		if err := in.reporter.report(r); err != nil || r.final {
			return err
		}
	}
	return cmp.Or(in.reporter.abort("INSTRUMENTATION_ABORTED: System has crashed."), error(shellcmd.Exit(1)))
}

// findRunner reads a runner's name, or finds the only runner of a package.
func findRunner(c *shellcmd.Call, target string) (android.ComponentName, error) {
	if strings.Contains(target, "/") {
		name := c.Component(target)
		return name, c.Err()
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

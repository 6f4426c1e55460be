//go:build linux

package activitythread

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/app"
	"github.com/zygotelab/zygotelab/agent/internal/alog"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

const (
	// crashStatus is the status with which Android's crash handler exits.
	crashStatus = 10
	// maxCrashText bounds a crash's message and its stack, so that the report fits in a transaction.
	maxCrashText = 32 << 10
)

// reportPanic, deferred, turns a panic into a crash report and ends the process.
func (t *Thread) reportPanic(threadName string) {
	cause := recover()
	if cause == nil {
		return
	}
	clip := func(text string) string { return text[:min(len(text), maxCrashText)] }
	crash := ipc.Crash{Message: clip(fmt.Sprint(cause)), Stack: clip(string(debug.Stack()))}
	report := "FATAL EXCEPTION: " + threadName + "\nProcess: " + t.process + ", PID: " + strconv.Itoa(os.Getpid()) +
		"\npanic: " + crash.Message + "\n" + crash.Stack
	for line := range strings.Lines(report) {
		alog.Print(android.LogCrash, android.LogError, "AndroidRuntime", strings.TrimSuffix(line, "\n"))
	}
	alog.Flush()
	_, _ = ipc.HandleApplicationCrash.Call(context.Background(), t.am, crash) // the process ends either way
	t.exit(crashStatus)
}

// check takes the outcome of a call to the system server that an app cannot do without.
func (t *Thread) check(err error) {
	if errors.Is(err, binder.ErrDead) {
		t.systemDied()
	} else if err != nil {
		panic(err)
	}
}

func (t *Thread) systemDied() {
	alog.Flush()
	t.exit(1)
}

// failure is an error of one of the SDK's kinds, with a message of its own.
type failure struct {
	kind    app.Error
	message string
}

func (f failure) Error() string { return f.message }
func (f failure) Unwrap() error { return f.kind }

var errorKinds = [...]struct {
	sdk    app.Error
	binder binder.ErrorKind
}{{app.ErrDenied, binder.Security}, {app.ErrNotFound, binder.NotFound}, {app.ErrUnsupported, binder.Unsupported}}

// toSDK gives a Binder call's error the kind that apps test for.
func toSDK(err error) error {
	if errors.Is(err, binder.ErrDead) {
		return app.ErrDead
	}
	for _, kind := range errorKinds {
		if binder.IsKind(err, kind.binder) {
			return failure{kind.sdk, err.Error()}
		}
	}
	return err
}

// fromSDK lets the kind of an app's error reach its caller.
func fromSDK(err error) error {
	for _, kind := range errorKinds {
		if errors.Is(err, kind.sdk) {
			return &binder.Error{Kind: kind.binder, Message: err.Error()}
		}
	}
	return err
}

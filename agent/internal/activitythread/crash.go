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

// reportPanic turns a panic into a crash report and ends the process. It must be deferred.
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
	_, _ = ipc.HandleApplicationCrash.Call(context.Background(), t.am, crash) // the process exits even if the report fails
	t.exit(crashStatus)
}

// mustSucceed checks the error of an essential call. The app exits if system_server has died, and crashes on any other error.
func (t *Thread) mustSucceed(err error) {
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

// sdkError has a message of its own, and matches one of the app.Error constants under errors.Is.
type sdkError struct {
	kind    app.Error
	message string
}

func (f sdkError) Error() string { return f.message }
func (f sdkError) Unwrap() error { return f.kind }

var errorKinds = [...]struct {
	sdk    app.Error
	binder binder.ErrorKind
}{{app.ErrDenied, binder.Security}, {app.ErrNotFound, binder.NotFound}, {app.ErrUnsupported, binder.Unsupported}}

// toSDK converts a Binder call's error so that errors.Is matches it with the corresponding app.Error.
func toSDK(err error) error {
	if errors.Is(err, binder.ErrDead) {
		return app.ErrDead
	}
	for _, kind := range errorKinds {
		if binder.IsKind(err, kind.binder) {
			return sdkError{kind.sdk, err.Error()}
		}
	}
	return err
}

// fromSDK converts an error from an app's code so that its app.Error kind survives the Binder reply.
func fromSDK(err error) error {
	for _, kind := range errorKinds {
		if errors.Is(err, kind.sdk) {
			return &binder.Error{Kind: kind.binder, Message: err.Error()}
		}
	}
	return err
}

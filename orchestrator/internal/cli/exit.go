package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/textfmt"
)

// The exit statuses.
const (
	statusFailed    = 1
	statusUsage     = 2
	statusThreshold = 99
	// `lab run` uses a shell's statuses for a COMMAND that cannot be run or found.
	statusCannotRun = 126
	statusNotFound  = 127
	// statusSignal plus a signal's number is how shells report an end by that signal.
	statusSignal = 128
)

// exitError sets the program's exit status. If cause is nil, no message is printed.
type exitError struct {
	status int
	cause  error
}

func (e *exitError) Error() string {
	if e.cause == nil {
		return fmt.Sprintf("exit status %d", e.status)
	}
	return e.cause.Error()
}

func (e *exitError) Unwrap() error { return e.cause }

// exitWith passes on another program's exit status, and prints no message.
func exitWith(status int) error {
	if status == 0 {
		return nil
	}
	return &exitError{status: status}
}

// badInput gives err the exit status of a usage error. It returns nil if err is nil.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return &exitError{statusUsage, err}
}

func usagef(format string, args ...any) error { return badInput(fmt.Errorf(format, args...)) }

// interruption is the context.Cause of a context that a signal canceled.
type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string { return "interrupted" }

// interruptible returns a context that is canceled by the first SIGINT, SIGTERM or SIGHUP.
// Later signals are ignored, so that a second Ctrl-C cannot cut the clean-up short.
func interruptible() (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // nohup ignores SIGHUP, and Notify would undo that
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		select {
		case received := <-signals:
			cancel(interruption{received.(syscall.Signal)})
		case <-ctx.Done():
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		cancel(nil)
	}
}

// reportExit prints why a command failed, if it did, and returns its exit status.
func reportExit(ctx context.Context, stderr io.Writer, err error) int {
	if err == nil {
		return 0
	}
	status := statusFailed
	switch api.CodeOf(err) {
	case api.CodeInvalid, api.CodeNotFound, api.CodeTooLarge:
		status = statusUsage
	}
	if exit, ok := errors.AsType[*exitError](err); ok {
		status = exit.status
		if exit.cause == nil {
			return status
		}
	} else if i, ok := errors.AsType[interruption](context.Cause(ctx)); ok {
		status = statusSignal + int(i.signal)
		if errors.Is(err, context.Canceled) {
			err = i
		}
	}
	fmt.Fprintln(stderr, "lab:", textfmt.SafeLines(err.Error()))
	return status
}

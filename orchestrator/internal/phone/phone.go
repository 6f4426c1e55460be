// Package phone drives an Android device of release 7 to 16 through its shell. It times launches, answers
// queries, and sends only the commands that Commands lists. How the shell is reached is the caller's business.
//
// An error is the context's or a *link.Error, whose kind is link.KindUnavailable if the Shell failed.
package phone

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"sync/atomic"
	"time"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/phone/parse"
)

// Shell runs commands on a device.
type Shell interface {
	// Run returns the command's exit status. An error means that the command's end was not seen.
	// Run must return once ctx ends or a writer fails.
	Run(ctx context.Context, command string, stdout, stderr io.Writer) (status int, err error)
}

// Phone is one connection to a device. Make a new one when the device comes back, since it may have rebooted.
// Its methods may be called concurrently. Launches take turns.
type Phone struct {
	shell   Shell
	journal Journal
	// sleep is replaced in tests.
	sleep func(context.Context, time.Duration) error
	info  atomic.Pointer[Info]

	// turn is held for a launch, and for a change to the journal. It guards the fields below.
	turn chan struct{}
	// series has what earlier launches showed, by seriesKey.
	series map[string]*series
	last   *job
	// taskIntents has, by package, the intent that is thought to have begun the app's task.
	taskIntents map[string]string
	// newestStart is the newest launch stamp seen in "dumpsys activity start-info".
	newestStart time.Duration
}

// New returns a phone. It sends nothing and starts nothing.
func New(shell Shell, journal Journal) *Phone {
	return &Phone{
		shell: shell, journal: journal, sleep: sleep, turn: make(chan struct{}, 1),
		series: map[string]*series{}, taskIntents: map[string]string{},
	}
}

func (p *Phone) takeTurn(ctx context.Context) error {
	select {
	case p.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *Phone) endTurn() { <-p.turn }

func sleep(ctx context.Context, d time.Duration) error {
	if d <= 0 {
		return nil
	}
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// poll calls check until it reports true, with growing pauses that add up to at most limit. It returns check's last answer.
func (p *Phone) poll(ctx context.Context, limit time.Duration, check func() (bool, error)) (bool, error) {
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, 500*time.Millisecond, limit) {
		done, err := check()
		if done || err != nil || limit <= 0 {
			return done, err
		}
		if err := p.sleep(ctx, pause); err != nil {
			return false, err
		}
		limit -= pause
	}
}

// The most bytes that a command may print. A screenshot and the dump of all packages are the largest.
const (
	maxStdout = 32 << 20
	maxStderr = 1 << 20
)

// output is what a command printed, and its exit status.
type output struct {
	stdout, stderr string
	status         int
}

func (o output) text() string { return o.stdout + "\n" + o.stderr }

// failure returns an error that quotes the output.
func (o output) failure(what string) error {
	return link.Errorf(link.KindFailed, "%s (exit status %d): %s", what, o.status, parse.Quote(o.text()))
}

type boundedBuffer struct {
	kept       bytes.Buffer
	limit      int
	overflowed bool
}

func (b *boundedBuffer) Write(data []byte) (int, error) {
	if b.kept.Len()+len(data) > b.limit {
		b.overflowed = true
		return 0, errors.New("too much output")
	}
	return b.kept.Write(data)
}

// run sends a listed command. A command that fails is no error.
func (p *Phone) run(ctx context.Context, f form, values ...string) (output, error) {
	command, err := f.fill(values...)
	if err != nil {
		return output{}, err
	}
	stdout, stderr := &boundedBuffer{limit: maxStdout}, &boundedBuffer{limit: maxStderr}
	status, err := p.shell.Run(ctx, command, stdout, stderr)
	if stdout.overflowed || stderr.overflowed {
		return output{}, link.Errorf(link.KindFailed, "%.80q printed more than the limit of %d MiB, or %d MiB of errors",
			command, maxStdout>>20, maxStderr>>20)
	}
	return output{stdout: stdout.kept.String(), stderr: stderr.kept.String(), status: status}, lost(ctx, err)
}

// lost marks a Shell's error as the device being out of reach.
func lost(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return link.Errorf(link.KindUnavailable, "%v", err)
}

// act sends a command that prints nothing if it works. Old releases exit with 0 after an exception.
func (p *Phone) act(ctx context.Context, what string, f form, values ...string) error {
	out, err := p.run(ctx, f, values...)
	if err == nil && (out.status != 0 || strings.Contains(out.text(), "Exception")) {
		return out.failure("cannot " + what)
	}
	return err
}

// succeeded reports whether the package manager printed its line for success.
func succeeded(text string) bool { return strings.Contains("\n"+text, "\nSuccess") }

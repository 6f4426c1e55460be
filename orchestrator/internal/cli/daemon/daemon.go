// Package daemon starts and stops the controller that runs in the background.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

const (
	// patience is how long a controller that holds the home may take to serve, or to let go.
	patience = 30 * time.Second
	// answerPatience is how long one that serves may take to say so.
	answerPatience = 10 * time.Second
	retryInterval  = 25 * time.Millisecond
)

// Daemon is the background controller of one home.
type Daemon struct {
	// Home is an absolute path.
	Home string
	// Command runs a controller in the foreground, which must answer to [Parent].
	Command []string
	Env     []string
	// Connect returns a client of the controller that the home names now.
	Connect  func() (*client.Client, error)
	Progress func(string)
}

// Ask returns a client of a controller that answers, and what it says of itself.
func Ask(ctx context.Context, connect func() (*client.Client, error)) (*client.Client, api.Lab, error) {
	lab, err := connect()
	if err != nil {
		return nil, api.Lab{}, err
	}
	asking, cancel := context.WithTimeout(ctx, answerPatience)
	defer cancel()
	about, err := lab.Lab(asking)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		err = fmt.Errorf("the controller at %s has not answered in %v", lab.URL(), answerPatience)
	}
	return lab, about, err
}

// Start starts a controller unless one runs, and returns once it serves. If this call
// started it, undo ends it again and leaves its devices; otherwise undo is nil.
func (d Daemon) Start(ctx context.Context) (undo func(), err error) {
	err = whileHeld(ctx, func() error {
		_, _, silent := Ask(ctx, d.Connect)
		if silent == nil {
			return nil
		}
		undo, err = d.spawn(ctx)
		return explainHeld(err, silent)
	})
	return undo, err
}

// Stop removes every fleet, and returns once the controller has let go of the home.
// The devices of one that died are removed too.
func (d Daemon) Stop(ctx context.Context) error {
	return whileHeld(ctx, func() error {
		held := orchestrator.Purge(ctx, orchestrator.Config{Home: d.Home, Progress: d.Progress})
		if !errors.Is(held, orchestrator.ErrRunning) {
			return held
		}
		lab, about, err := Ask(ctx, d.Connect)
		if err != nil {
			return explainHeld(held, err)
		}
		defer lab.Close()
		if err := lab.Shutdown(ctx); api.CodeOf(err) != "" {
			return err
		}
		awaitExit(ctx, about.ControllerPID)
		return held
	})
}

// heldError is a home whose controller does not answer, which is so for a moment as one starts or ends.
type heldError struct{ silent error }

func (e heldError) Error() string {
	return fmt.Sprintf("a controller holds this lab's home, but cannot be used: %v", e.silent)
}

func (e heldError) Unwrap() error { return orchestrator.ErrRunning }

func explainHeld(err, silent error) error {
	switch {
	case !errors.Is(err, orchestrator.ErrRunning):
		return err
	case api.CodeOf(silent) != "":
		return silent // it answers, and refuses
	}
	return heldError{silent}
}

func whileHeld(ctx context.Context, try func() error) error {
	var giveUp time.Time
	for {
		err := try()
		if giveUp.IsZero() {
			giveUp = time.Now().Add(patience)
		}
		if !errors.Is(err, orchestrator.ErrRunning) || time.Now().After(giveUp) {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(retryInterval):
		}
	}
}

// Package daemon starts and stops the controller that runs in the background.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"sync"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/home"
)

const (
	// homeLockTimeout is how long a controller that has locked the home may take to start serving, or to exit.
	homeLockTimeout = 30 * time.Second
	// quietWait is how long a command waits for such a controller before it says so.
	quietWait     = 3 * time.Second
	retryInterval = 25 * time.Millisecond
)

// Daemon is the background controller of one home.
type Daemon struct {
	// Home is an absolute path.
	Home string
	// Command runs a controller in the foreground. That process must report the outcome of its start through [Parent].
	Command []string
	Env     []string
	// Connect returns a client for the address that the home records at the time of the call.
	Connect  func() (*client.Client, error)
	Progress func(string)
}

// Probe connects to a controller, checks that it answers, and returns the client and the lab's description.
func Probe(ctx context.Context, connect func() (*client.Client, error)) (*client.Client, api.Lab, error) {
	lab, err := connect()
	if err != nil {
		return nil, api.Lab{}, err
	}
	about, err := lab.Lab(ctx)
	return lab, about, err
}

// Start starts a controller unless one is running, and returns once the controller serves. If this call
// started the controller, undo stops it again and leaves its devices running; otherwise undo is nil.
func (d Daemon) Start(ctx context.Context) (undo func(), err error) {
	err = d.retryWhileLocked(ctx, func() error {
		_, _, probeErr := Probe(ctx, d.Connect)
		if probeErr == nil {
			return nil
		}
		undo, err = d.spawn(ctx)
		return d.explainLocked(err, probeErr)
	})
	return undo, err
}

// Stop removes every fleet, and returns once the controller has unlocked the home.
// If the controller has died, Stop removes the devices that it left behind, unless token is one that may not.
func (d Daemon) Stop(ctx context.Context, token string) error {
	return d.retryWhileLocked(ctx, func() error {
		purgeErr := orchestrator.Purge(ctx, orchestrator.Config{Home: d.Home, Token: token, Progress: d.Progress})
		if !errors.Is(purgeErr, orchestrator.ErrRunning) {
			return purgeErr
		}
		lab, about, err := Probe(ctx, d.Connect)
		if err != nil {
			return d.explainLocked(purgeErr, err)
		}
		defer lab.Close()
		if err := lab.Shutdown(ctx); api.CodeOf(err) != "" {
			return err
		}
		awaitExit(ctx, about.ControllerPID)
		return purgeErr // retry, so that Purge confirms that the home is unlocked
	})
}

// lockedError means that a controller has locked the home but does not answer. That is normal while a controller starts or exits.
type lockedError struct{ probeErr error }

func (e lockedError) Error() string {
	return fmt.Sprintf("a controller holds this lab's home, but cannot be used: %v", e.probeErr)
}

func (e lockedError) Unwrap() error { return orchestrator.ErrRunning }

// explainLocked adds the reason why the probe failed to an error that says that the home is locked.
func (d Daemon) explainLocked(err, probeErr error) error {
	switch {
	case !errors.Is(err, orchestrator.ErrRunning):
		return err
	case api.CodeOf(probeErr) != "":
		return probeErr // the controller answered with a refusal, so a retry cannot help
	case errors.Is(probeErr, client.ErrNotAnswering):
		if controller, err := home.Dir(d.Home).ReadController(); err == nil {
			return fmt.Errorf("%w; or end it with `kill -9 %d`, which leaves the devices running, and run this again", probeErr, controller.PID)
		}
		return probeErr
	}
	return lockedError{probeErr}
}

func (d Daemon) retryWhileLocked(ctx context.Context, try func() error) error {
	var deadline time.Time
	announce := sync.OnceFunc(func() { d.Progress("Waiting for the controller that holds " + d.Home + " to answer or to exit") })
	for {
		err := try()
		if deadline.IsZero() {
			deadline = time.Now().Add(homeLockTimeout)
		}
		if !errors.Is(err, orchestrator.ErrRunning) || time.Now().After(deadline) {
			return err
		}
		if time.Until(deadline) < homeLockTimeout-quietWait {
			announce()
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(retryInterval):
		}
	}
}

// OwnsAddress reports whether address is on loopback and token is this home's admin token, as after `lab env`.
// Two homes can have one token, so the address must also be that of the home's controller, if the home records one.
func (d Daemon) OwnsAddress(address *url.URL, token string) bool {
	dir := home.Dir(d.Home)
	if dir.Has(home.Address) && !dir.HasControllerAt(address.String()) {
		return false
	}
	own, err := dir.ReadToken()
	return err == nil && token != "" && token == own && net.ParseIP(address.Hostname()).IsLoopback()
}

// ListenAddressFor returns the listen address that makes a controller answer at address: its port, on the host of the listen setting if set.
func (Daemon) ListenAddressFor(address *url.URL, setting string) string {
	host, _, err := net.SplitHostPort(setting)
	if err != nil {
		host = address.Hostname()
	}
	return net.JoinHostPort(host, address.Port())
}

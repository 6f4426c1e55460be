package devicelink

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
)

// These timeouts bound the wait for a device that is frozen or hung.
const (
	callTimeout = 30 * time.Second
	// launchTimeout is for the calls that may wait for an app.
	launchTimeout = 2 * time.Minute
	// installTimeout allows for a large APK on its way to a phone.
	installTimeout = 10 * time.Minute
)

var errNoAnswer = errors.New("it did not answer in time")

// Launch starts an activity.
func (c *Conn) Launch(ctx context.Context, request link.LaunchRequest) (link.LaunchResponse, error) {
	return call(ctx, c, launchTimeout+request.ExtraTime(), link.Launch, request)
}

// Prepare puts an app in the state that a launch's mode needs, such as stopped for a cold launch.
func (c *Conn) Prepare(ctx context.Context, request link.LaunchRequest) error {
	_, err := call(ctx, c, launchTimeout+request.ExtraTime(), link.Prepare, request)
	return err
}

// PressKey presses the key with that Android key code.
func (c *Conn) PressKey(ctx context.Context, code int) error {
	_, err := call(ctx, c, launchTimeout, link.Key, code)
	return err
}

// Install installs or replaces an app.
func (c *Conn) Install(ctx context.Context, request link.InstallRequest) error {
	_, err := call(ctx, c, installTimeout, link.Install, request)
	return err
}

// Uninstall removes an app.
func (c *Conn) Uninstall(ctx context.Context, pkg string) error {
	_, err := call(ctx, c, callTimeout, link.Uninstall, pkg)
	return err
}

// Packages lists the device's apps.
func (c *Conn) Packages(ctx context.Context) ([]link.Package, error) {
	return call(ctx, c, callTimeout, link.Packages, link.None{})
}

// Tasks lists the device's back stacks, the front one first.
func (c *Conn) Tasks(ctx context.Context) ([]android.Task, error) {
	return call(ctx, c, callTimeout, link.Tasks, link.None{})
}

// Processes lists the device's processes.
func (c *Conn) Processes(ctx context.Context) ([]link.Process, error) {
	return call(ctx, c, callTimeout, link.Processes, link.None{})
}

// Logs passes the device's log to receive, until the log or ctx ends.
func (c *Conn) Logs(ctx context.Context, request link.LogRequest, receive func([]android.LogEntry) error) error {
	return c.apiError(ctx, link.Logs.Follow(ctx, c.session, request, receive))
}

// Kill kills the processes with that name. It fails if there are none.
func (c *Conn) Kill(ctx context.Context, process string) error {
	killed, err := call(ctx, c, callTimeout, link.Kill, process)
	if err == nil && killed == 0 {
		return api.Errorf(api.CodeConflict, "%s: %s is not running", c.name, process)
	}
	return err
}

// KillFramework kills a process that the framework cannot run without. It marks the status as not
// ready at once, so that no caller uses the device before the device's own status arrives.
func (c *Conn) KillFramework(ctx context.Context, process string) error {
	c.mu.Lock()
	countBefore := c.statusCount
	c.mu.Unlock()
	if err := c.Kill(ctx, process); err != nil {
		return err
	}
	c.mu.Lock()
	if c.statusCount == countBefore {
		c.status.Ready = false
	}
	c.mu.Unlock()
	c.device.StatusChanged(c)
	return nil
}

// Reboot returns once the device has agreed to reboot.
func (c *Conn) Reboot(ctx context.Context) error {
	_, err := call(ctx, c, callTimeout, link.Reboot, link.RebootRequest{})
	if err == nil {
		c.device.Rebooting(c, false)
	}
	return err
}

// call makes a call within a timeout, and returns an error in the API's terms.
func call[Request, Response any](
	ctx context.Context, c *Conn, timeout time.Duration, service link.Call[Request, Response], request Request,
) (Response, error) {
	bounded, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	response, err := service.Do(bounded, c.session, request)
	if err != nil && bounded.Err() != nil {
		err = errNoAnswer
	}
	return response, c.apiError(ctx, err)
}

var apiCodes = map[link.ErrorKind]api.Code{
	link.KindNotFound: api.CodeNotFound, link.KindInvalid: api.CodeInvalid, link.KindUnavailable: api.CodeUnavailable,
}

// apiError gives an error from the link the device's name and an API code.
func (c *Conn) apiError(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if refusal, ok := errors.AsType[*link.Error](err); ok {
		return api.Errorf(cmp.Or(apiCodes[refusal.Kind], api.CodeConflict), "%s: %s", c.name, convert.Truncate(refusal.Message, convert.MaxReason))
	}
	return api.Errorf(api.CodeUnavailable, "%s: %v", c.name, err)
}

// IsPermanent reports whether an error from Wipe or SyncApps is a refusal that trying again cannot overcome.
func IsPermanent(err error) bool {
	refusal, ok := errors.AsType[*link.Error](err)
	return ok && refusal.Kind != link.KindUnavailable
}

// Wipe returns once the device has agreed to erase its data and reboot. Only ctx bounds the wait.
func (c *Conn) Wipe(ctx context.Context) error {
	_, err := link.Reboot.Do(ctx, c.session, link.RebootRequest{Wipe: true})
	if err == nil {
		c.device.Rebooting(c, true)
	}
	return err
}

// InstallError is the error of SyncApps for an app that could not be installed.
type InstallError struct {
	Package string
	Err     error
}

func (e *InstallError) Error() string { return fmt.Sprintf("cannot install %s: %v", e.Package, e.Err) }

// Unwrap returns the cause.
func (e *InstallError) Unwrap() error { return e.Err }

// SyncApps installs the wanted apps that the device lacks, and uninstalls the other apps that the
// controller installed. From a leased device it uninstalls nothing. Only ctx bounds the wait.
func (c *Conn) SyncApps(ctx context.Context, wanted []*link.InstallRequest, leased bool) error {
	packages, err := link.Packages.Do(ctx, c.session, link.None{})
	if err != nil {
		return fmt.Errorf("cannot list its apps: %w", err)
	}
	present := map[string]link.Package{}
	for _, p := range packages {
		present[p.Name] = p
	}
	for _, install := range wanted {
		have, installed := present[install.Package.Name]
		delete(present, install.Package.Name)
		// A lease's holder may have replaced a declared app through adb. Such a build has no digest.
		holdersBuild := leased && have.Digest == "" && !have.System
		if installed && (have.Digest == install.Digest || holdersBuild) {
			continue
		}
		if _, err := link.Install.Do(ctx, c.session, *install); err != nil {
			return &InstallError{Package: install.Package.Name, Err: err}
		}
	}
	for name, p := range present {
		if p.Digest == "" || p.Kept || leased {
			continue
		}
		if _, err := link.Uninstall.Do(ctx, c.session, name); err != nil {
			return fmt.Errorf("cannot uninstall %s: %w", name, err)
		}
	}
	return nil
}

package fleet

import (
	"cmp"
	"context"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
)

// Launch starts an activity. Whatever its outcome, the launch is counted in the metrics exactly once: before Launch
// returns or, if ctx ends first, when the device answers. Exemplar may be nil. It returns a trace id for the metrics, or "".
func (m *Manager) Launch(
	ctx context.Context, actor Actor, name string, request link.LaunchRequest, exemplar func(*link.LaunchResponse) string,
) (link.LaunchResponse, error) {
	var response link.LaunchResponse
	m.mu.Lock()
	d, err := m.devices.findLocked(name)
	if err != nil {
		m.mu.Unlock()
		return response, err
	}
	conn, err := d.usableConnLocked(actor)
	if err == nil && d.pendingLaunches >= api.MaxLaunchesPerDevice {
		err = api.Errorf(api.CodeBusy, "%s has %d launches under way, which is the limit: slow down, or add devices", name, d.pendingLaunches)
	}
	done := make(chan error, 1)
	if err == nil {
		defer d.attendLocked(actor)()
		d.pendingLaunches++
		if !m.spawnLocked(func() { done <- d.launch(conn, request, exemplar, &response) }) {
			err = errClosing()
		}
	}
	m.mu.Unlock()
	if err != nil {
		d.countLaunchError(request, err)
		return link.LaunchResponse{}, err
	}
	select {
	case err := <-done:
		return response, err
	case <-ctx.Done():
		return link.LaunchResponse{}, ctx.Err()
	}
}

func (d *device) launch(
	conn *devicelink.Conn, request link.LaunchRequest, exemplar func(*link.LaunchResponse) string, response *link.LaunchResponse,
) (err error) {
	defer d.m.locked(func() { d.pendingLaunches-- })
	// The call needs no cancellation: closing the manager closes the link.
	*response, err = conn.Launch(context.Background(), request)
	if err != nil {
		d.countLaunchError(request, err)
		return err
	}
	traceID := ""
	if exemplar != nil {
		traceID = exemplar(response)
	}
	counted := response.Launch
	counted.Component.Package = cmp.Or(counted.Component.Package, packageOf(request))
	if d.attached() && counted.Result != android.LaunchResult(api.ResultNotFound) {
		d.noteLaunched(counted.Component.Package)
	}
	d.m.config.Metrics.Launch(d.fleetName, &counted, traceID)
	if d.attached() {
		status := conn.Status()
		d.m.config.Metrics.ModelLaunch(d.fleetName, status.Product.Model, status.Release, &counted)
	}
	return nil
}

// countLaunchError counts a launch for which the device gave no report.
func (d *device) countLaunchError(request link.LaunchRequest, err error) {
	failed := android.Launch{Component: android.ComponentName{Package: packageOf(request)}, Result: android.LaunchResult(ResultOf(err))}
	d.m.config.Metrics.Launch(d.fleetName, &failed, "")
}

func packageOf(r link.LaunchRequest) string {
	return cmp.Or(r.Intent.Component.Package, r.Intent.Package)
}

// ResultOf returns the result under which an error from Launch was counted.
func ResultOf(err error) api.LaunchResult {
	switch api.CodeOf(err) {
	case api.CodeNotFound:
		return api.ResultNotFound
	case api.CodeLeased, api.CodeBusy:
		return api.ResultRefused
	case api.CodeUnavailable:
		return api.ResultUnavailable
	}
	return api.ResultFailed
}

// Prepare puts an app in the state that a launch's mode needs, such as stopped for a cold launch. It does not make the launch.
func (m *Manager) Prepare(ctx context.Context, actor Actor, name string, request link.LaunchRequest) error {
	conn, leave, err := m.connForUse(actor, name)
	if err != nil {
		return err
	}
	defer leave()
	return conn.Prepare(ctx, request)
}

// PressKey presses the key with that Android key code.
func (m *Manager) PressKey(ctx context.Context, actor Actor, name string, code int) error {
	conn, leave, err := m.connForUse(actor, name)
	if err != nil {
		return err
	}
	defer leave()
	return conn.PressKey(ctx, code)
}

// Inspector is the calls that only read from a device.
type Inspector interface {
	Packages(ctx context.Context) ([]link.Package, error)
	Tasks(ctx context.Context) ([]android.Task, error)
	Processes(ctx context.Context) ([]link.Process, error)
	Logs(ctx context.Context, request link.LogRequest, receive func([]android.LogEntry) error) error
}

// Inspect gives read access to a device that has a link, whether or not it is ready, and whoever holds it.
// If the actor holds the device, that counts as use of the lease.
func (m *Manager) Inspect(actor Actor, name string) (Inspector, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	d, err := m.devices.findLocked(name)
	if err != nil {
		return nil, err
	}
	_ = d.authorizeLocked(actor) // only to renew the lease
	if conn := d.connLocked(); conn != nil {
		return inspector{conn, d, actor}, nil
	}
	return nil, d.errNotReadyLocked()
}

// inspector keeps its actor's lease alive for as long as the actor follows the device's log.
type inspector struct {
	*devicelink.Conn
	device *device
	actor  Actor
}

func (i inspector) Logs(ctx context.Context, request link.LogRequest, receive func([]android.LogEntry) error) error {
	var leave func()
	i.device.m.locked(func() { leave = i.device.attendLocked(i.actor) })
	defer leave()
	return i.Conn.Logs(ctx, request, receive)
}

// connForUse is usableConnLocked for a call that may take long. The device's lease does not expire until leave is called.
func (m *Manager) connForUse(actor Actor, name string) (conn *devicelink.Conn, leave func(), err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	d, err := m.devices.findLocked(name)
	if err == nil {
		conn, err = d.usableConnLocked(actor)
	}
	if err != nil {
		return nil, nil, err
	}
	return conn, d.attendLocked(actor), nil
}

// usableConnLocked returns the device's link, if the device is ready and the actor may act on it. The device then counts as touched.
func (d *device) usableConnLocked(actor Actor) (*devicelink.Conn, error) {
	if err := d.authorizeLocked(actor); err != nil {
		return nil, err
	}
	if !d.servingLocked() || !d.connLocked().Status().Ready {
		return nil, d.errNotReadyLocked()
	}
	d.touchLocked()
	return d.connLocked(), nil
}

func (d *device) errNotReadyLocked() error {
	if reason := d.reasonLocked(); reason != d.reason {
		return api.Errorf(api.CodeUnavailable, "%s is %s, not ready: %s", d.name, d.published.State, reason)
	}
	if d.reason != "" {
		return api.Errorf(api.CodeUnavailable, "%s is %s, not ready (it last failed because %s)", d.name, d.published.State, d.reason)
	}
	return api.Errorf(api.CodeUnavailable, "%s is %s, not ready: try again when `lab ls` shows it ready", d.name, d.published.State)
}

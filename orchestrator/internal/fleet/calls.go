package fleet

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// These bound the wait for a device that is frozen or hung.
const (
	callPatience   = 30 * time.Second
	launchPatience = 2 * time.Minute
)

var errNoAnswer = errors.New("it did not answer in time")

// Launch starts an activity. It is counted in the metrics exactly once, whatever comes of it:
// before Launch returns or, if ctx ends first, when the device answers. Exemplar may be
// nil, and otherwise may give the launch a trace id.
func (m *Manager) Launch(ctx context.Context, actor Actor, name string, request link.LaunchRequest, exemplar func(*link.LaunchResponse) string) (link.LaunchResponse, error) {
	var response link.LaunchResponse
	m.mu.Lock()
	d, err := m.find(name)
	if err != nil {
		m.mu.Unlock()
		return response, err
	}
	conn, err := d.use(actor)
	if err == nil && d.launches >= api.MaxLaunchesPerDevice {
		err = api.Errorf(api.CodeBusy, "%s has %d launches under way, which is the limit: slow down, or add devices", name, d.launches)
	}
	done := make(chan error, 1)
	if err == nil {
		d.launches++
		if !m.spawn(func() { done <- d.launch(conn, request, exemplar, &response) }) {
			err = errClosing()
		}
	}
	m.mu.Unlock()
	if err != nil {
		d.countUnmade(request, err)
		return link.LaunchResponse{}, err
	}
	select {
	case err := <-done:
		return response, err
	case <-ctx.Done():
		return link.LaunchResponse{}, ctx.Err()
	}
}

func (d *device) launch(conn *connection, request link.LaunchRequest, exemplar func(*link.LaunchResponse) string, response *link.LaunchResponse) (err error) {
	defer d.m.locked(func() { d.launches-- })
	// Closing the manager closes the link, so this needs no other end.
	*response, err = call(context.Background(), launchPatience, d, conn, link.Launch, request)
	if err != nil {
		d.countUnmade(request, err)
		return err
	}
	traceID := ""
	if exemplar != nil {
		traceID = exemplar(response)
	}
	counted := response.Launch
	counted.Component.Package = cmp.Or(counted.Component.Package, packageOf(request))
	d.m.config.Metrics.Launch(d.fleetName, &counted, traceID)
	return nil
}

func (d *device) countUnmade(request link.LaunchRequest, err error) {
	unmade := android.Launch{Component: android.ComponentName{Package: packageOf(request)}, Result: android.LaunchResult(ResultOf(err))}
	d.m.config.Metrics.Launch(d.fleetName, &unmade, "")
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

// Prepare brings about a launch's mode, and launches nothing.
func (m *Manager) Prepare(ctx context.Context, actor Actor, name string, request link.LaunchRequest) error {
	return act(ctx, m, actor, name, link.Prepare, request)
}

// PressKey presses the key with that Android code.
func (m *Manager) PressKey(ctx context.Context, actor Actor, name string, code int) error {
	return act(ctx, m, actor, name, link.Key, code)
}

// Packages lists a device's apps.
func (m *Manager) Packages(ctx context.Context, name string) ([]link.Package, error) {
	return ask(ctx, m, name, link.Packages)
}

// Tasks lists a device's back stacks.
func (m *Manager) Tasks(ctx context.Context, name string) ([]android.Task, error) {
	return ask(ctx, m, name, link.Tasks)
}

// Processes lists a device's processes.
func (m *Manager) Processes(ctx context.Context, name string) ([]link.Process, error) {
	return ask(ctx, m, name, link.Processes)
}

// Logs hands a device's log to receive, until it or ctx ends.
func (m *Manager) Logs(ctx context.Context, name string, request link.LogRequest, receive func([]android.LogEntry) error) error {
	_, conn, err := m.reach(name, (*device).linked)
	if err != nil {
		return err
	}
	return deviceError(ctx, name, link.Logs.Follow(ctx, conn.session, request, receive))
}

func act[Request any](ctx context.Context, m *Manager, actor Actor, name string, service link.Call[Request, link.None], request Request) error {
	d, conn, err := m.reach(name, func(d *device) (*connection, error) { return d.use(actor) })
	if err == nil {
		_, err = call(ctx, launchPatience, d, conn, service, request)
	}
	return err
}

func ask[Response any](ctx context.Context, m *Manager, name string, service link.Call[link.None, Response]) (Response, error) {
	d, conn, err := m.reach(name, (*device).linked)
	if err != nil {
		return *new(Response), err
	}
	return call(ctx, callPatience, d, conn, service, link.None{})
}

func call[Request, Response any](ctx context.Context, patience time.Duration, d *device, conn *connection, service link.Call[Request, Response], request Request) (Response, error) {
	bounded, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	response, err := service.Do(bounded, conn.session, request)
	if err != nil && bounded.Err() != nil {
		err = errNoAnswer
	}
	return response, deviceError(ctx, d.name, err)
}

func (m *Manager) reach(name string, via func(*device) (*connection, error)) (*device, *connection, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	d, err := m.find(name)
	if err != nil {
		return nil, nil, err
	}
	conn, err := via(d)
	return d, conn, err
}

// linked returns the link of a device that can be looked at, ready or not. It needs mu.
func (d *device) linked() (*connection, error) {
	if conn := d.link(); conn != nil {
		return conn, nil
	}
	return nil, d.errNotReady()
}

// use returns the link of a device that the actor can act on now. It needs mu.
func (d *device) use(actor Actor) (*connection, error) {
	if err := d.permit(actor); err != nil {
		return nil, err
	}
	if !d.serving() || !d.link().status.Ready {
		return nil, d.errNotReady()
	}
	return d.link(), nil
}

func (d *device) errNotReady() error {
	if d.reason != "" {
		return api.Errorf(api.CodeUnavailable, "%s is %s, not ready (it last failed because %s)", d.name, d.shown.State, d.reason)
	}
	return api.Errorf(api.CodeUnavailable, "%s is %s, not ready: try again when `lab ls` shows it ready", d.name, d.shown.State)
}

var linkCodes = map[link.ErrorKind]api.Code{
	link.KindNotFound: api.CodeNotFound, link.KindInvalid: api.CodeInvalid, link.KindUnavailable: api.CodeUnavailable,
}

// deviceError puts an error from a link in the API's terms.
func deviceError(ctx context.Context, name string, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if refusal, ok := errors.AsType[*link.Error](err); ok {
		return api.Errorf(cmp.Or(linkCodes[refusal.Kind], api.CodeConflict), "%s: %s", name, head(refusal.Message, maxReason))
	}
	return api.Errorf(api.CodeUnavailable, "%s: %v", name, err)
}

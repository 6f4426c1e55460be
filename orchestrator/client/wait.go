package client

import (
	"context"
	"fmt"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Progress counts the devices that [Client.WaitReady] waits for, and those of them that are ready.
type Progress struct{ Ready, Total int }

// BootError reports a device that failed to boot during [Client.WaitReady].
type BootError struct{ Device api.Device }

func (e *BootError) Error() string {
	message := fmt.Sprintf("%s failed: %s", e.Device.Name, e.Device.Reason)
	if e.Device.Console != "" {
		message += "\nThe end of its console:\n" + e.Device.Console
	}
	return message
}

// WaitReady returns once every device of the named fleets is ready, and their surplus devices are gone.
// With no names it waits for every fleet. It returns a [*BootError] if a device fails to boot, and
// an [*api.Problem] if the runtime stops answering. progress may be nil.
func (c *Client) WaitReady(ctx context.Context, progress func(Progress), fleets ...string) error {
	return c.wait(ctx, progress, readinessTracker{fleets: fleets})
}

func (c *Client) wait(ctx context.Context, progress func(Progress), w readinessTracker) error {
	for event, err := range c.Events(ctx, "") {
		if err == nil {
			err = w.apply(event)
		}
		if err != nil {
			return err
		}
		if progress != nil {
			progress(Progress{Ready: w.counts[api.StateReady], Total: len(w.states) - w.counts[api.StateStopping]})
		}
		if w.counts[api.StateReady] == len(w.states) {
			return nil
		}
		if w.runtimeError != "" {
			return api.Errorf(api.CodeUnavailable, "%s", w.runtimeError)
		}
	}
	return api.Errorf(api.CodeUnavailable, "the controller ended before the devices were ready")
}

// readinessTracker follows the states of the devices that WaitReady waits for.
type readinessTracker struct {
	fleets []string
	// skipsAbsent leaves out the attached devices that are away.
	skipsAbsent  bool
	states       map[string]api.DeviceState
	counts       map[api.DeviceState]int
	runtimeError string
}

func (w *readinessTracker) apply(event api.Event) error {
	switch event.Type {
	case api.EventSnapshot:
		return w.reset(event.Snapshot)
	case api.EventDevice:
		return w.update(*event.Device)
	case api.EventDeviceRemoved:
		w.forget(event.Device.Name)
	case api.EventFleetRemoved:
		if slices.Contains(w.fleets, event.Fleet.Name) {
			return api.Errorf(api.CodeNotFound, "fleet %q was removed before it was ready", event.Fleet.Name)
		}
	case api.EventRuntime:
		w.runtimeError = event.Message
	}
	return nil
}

// reset replaces all that the tracker knows with a snapshot.
func (w *readinessTracker) reset(snapshot *api.Snapshot) error {
	for _, name := range w.fleets {
		if !slices.ContainsFunc(snapshot.Fleets, func(f api.FleetSpec) bool { return f.Name == name }) {
			return api.Errorf(api.CodeNotFound, "there is no fleet %q: make it with `lab up`", name)
		}
	}
	w.states, w.counts, w.runtimeError = map[string]api.DeviceState{}, map[api.DeviceState]int{}, snapshot.RuntimeError
	for _, device := range snapshot.Devices {
		if err := w.update(device); err != nil {
			return err
		}
	}
	return nil
}

func (w *readinessTracker) update(device api.Device) error {
	if len(w.fleets) > 0 && !slices.Contains(w.fleets, device.Fleet) {
		return nil
	}
	// A device that died after it was ready has no failed boots, and is being replaced, so keep waiting.
	if device.State == api.StateFailed && device.FailedBoots > 0 {
		return &BootError{Device: device}
	}
	w.forget(device.Name)
	if w.skipsAbsent && isAbsent(device) {
		return nil
	}
	w.states[device.Name] = device.State
	w.counts[device.State]++
	return nil
}

func (w *readinessTracker) forget(name string) {
	w.counts[w.states[name]]--
	delete(w.states, name)
}

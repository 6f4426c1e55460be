package client

import (
	"context"
	"fmt"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Progress is how far the devices that [Client.WaitReady] waits for have come.
type Progress struct{ Ready, Total int }

// BootError is a device that failed while it was waited for.
type BootError struct{ Device api.Device }

func (e *BootError) Error() string {
	message := fmt.Sprintf("%s failed: %s", e.Device.Name, e.Device.Reason)
	if e.Device.Console != "" {
		message += "\nThe end of its console:\n" + e.Device.Console
	}
	return message
}

// WaitReady returns once every device of the named fleets (of all, if none is named) is
// ready, and those that they shed are gone. It fails with a [*BootError] if a device fails to
// boot, and if the runtime is lost. Progress may be nil.
func (c *Client) WaitReady(ctx context.Context, progress func(Progress), fleets ...string) error {
	w := waiting{fleets: fleets}
	for event, err := range c.Events(ctx, "") {
		if err == nil {
			err = w.take(event)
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

type waiting struct {
	fleets       []string
	states       map[string]api.DeviceState
	counts       map[api.DeviceState]int
	runtimeError string
}

func (w *waiting) take(event api.Event) error {
	switch event.Type {
	case api.EventSnapshot:
		return w.restart(event.Snapshot)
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

func (w *waiting) restart(snapshot *api.Snapshot) error {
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

func (w *waiting) update(device api.Device) error {
	if len(w.fleets) > 0 && !slices.Contains(w.fleets, device.Fleet) {
		return nil
	}
	// A device that died after it was ready has no failed boot to its name, and is on its way back.
	if device.State == api.StateFailed && device.FailedBoots > 0 {
		return &BootError{Device: device}
	}
	w.forget(device.Name)
	w.states[device.Name] = device.State
	w.counts[device.State]++
	return nil
}

func (w *waiting) forget(name string) {
	w.counts[w.states[name]]--
	delete(w.states, name)
}

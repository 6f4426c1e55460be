package fleet

import (
	"context"
	"errors"
	"maps"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

const (
	minSurveyGap = 250 * time.Millisecond
	rewatchAfter = time.Second
)

var errEnded = errors.New("its init ended, or its container was removed")

// adopt gives each device the running instance that was started for it. A survey removes the others.
func (m *Manager) adopt(ctx context.Context) error {
	instances, err := m.config.Runtime.List(ctx)
	if err != nil {
		return err
	}
	for _, instance := range instances {
		d := m.devices[instance.Device]
		if d == nil || d.life != nil || !instance.Running {
			continue
		}
		revision := d.fleet.revision
		if m.scheduler == nil {
			parts := strings.Split(instance.Nonce, "-")
			if len(parts) != 3 || parts[0] != d.record.Seed {
				continue
			}
			revision = parts[1]
		}
		d.life = &life{nonce: instance.Nonce, revision: revision, instance: instance, wasLinked: true}
		m.byInstance[instance.ID] = d
		d.refresh()
	}
	return m.thawAll(ctx)
}

// monitorRuntime surveys when asked to, and all the while that the runtime is lost.
func (m *Manager) monitorRuntime() {
	for wait(m.ctx, m.surveyWanted) {
		began := time.Now()
		err := m.survey(m.ctx)
		if m.ctx.Err() != nil {
			return
		}
		m.setRuntimeError(err)
		// A list grows with the fleet, so asking at a fixed rate would make a boot quadratic.
		pause(m.ctx, min(max(minSurveyGap, 4*time.Since(began)), 5*time.Second))
	}
}

// survey compares the runtime's instances with the devices': it condemns those that
// have ended, and removes those that are no device's.
func (m *Manager) survey(ctx context.Context) error {
	if err := m.reschedule(ctx); err != nil {
		return err
	}
	// An instance that starts during the listing may be missing from it, and is not judged.
	var missing map[string]*device
	m.locked(func() { missing = maps.Clone(m.byInstance) })
	listing, cancel := context.WithTimeout(ctx, runtimePatience)
	defer cancel()
	instances, err := m.config.Runtime.List(listing)
	if err != nil {
		return err
	}
	var orphans []runtime.Instance
	m.locked(func() {
		for _, instance := range instances {
			if instance.Running {
				delete(missing, instance.ID)
			}
			if m.byInstance[instance.ID] == nil && m.lifeOf(instance.Device, instance.Nonce) == nil {
				orphans = append(orphans, instance)
			}
		}
		for id := range missing {
			m.instanceEnded(id)
		}
	})
	if err := removeInstances(ctx, m.config.Runtime, orphans); err != nil && ctx.Err() == nil {
		m.config.Logger.Warn("cannot remove an orphan", "error", err)
	}
	return nil
}

// RemoveAllInstances removes all that a lab has on its runtime.
func RemoveAllInstances(ctx context.Context, r runtime.Runtime) error {
	if err := withdraw(ctx, r, nil); err != nil {
		return err
	}
	instances, err := r.List(ctx)
	if err != nil {
		return err
	}
	return removeInstances(ctx, r, instances)
}

// removeInstances removes several at a time, and returns the first error.
func removeInstances(ctx context.Context, r runtime.Runtime, instances []runtime.Instance) error {
	for _, err := range inParallel(instances, func(i runtime.Instance) error { return r.Remove(ctx, i.ID) }) {
		if err != nil {
			return err
		}
	}
	return nil
}

// lifeOf needs mu.
func (m *Manager) lifeOf(device, nonce string) *life {
	if d := m.devices[device]; d != nil && d.life != nil && d.life.nonce == nonce {
		return d.life
	}
	return nil
}

// instanceEnded needs mu.
func (m *Manager) instanceEnded(id string) {
	switch d := m.byInstance[id]; {
	case d == nil:
	case d.life.struck:
		d.condemn(d.life, errKilled)
	default:
		d.condemn(d.life, errEnded)
	}
}

func (m *Manager) watchRuntime(watcher runtime.Watcher) {
	for {
		// A survey tells why the watch ended, and what it has missed.
		_ = watcher.Watch(m.ctx, func(id string) { m.locked(func() { m.instanceEnded(id) }) })
		m.surveyWanted.raise()
		if !pause(m.ctx, rewatchAfter) {
			return
		}
	}
}

// noteRuntime reports whether err means that the runtime is lost, and if so says it to all.
func (m *Manager) noteRuntime(err error) bool {
	lost := errors.Is(err, runtime.ErrUnavailable)
	if lost {
		m.setRuntimeError(err)
	}
	return lost
}

func (m *Manager) setRuntimeError(err error) {
	m.mu.Lock()
	changed := (err != nil) != (m.runtimeBack != nil)
	if changed {
		if err != nil {
			m.runtimeBack, m.runtimeError = make(chan struct{}), err.Error()
		} else {
			close(m.runtimeBack)
			m.runtimeBack, m.runtimeError = nil, ""
		}
		m.events.Append(api.Event{Type: api.EventRuntime, Message: m.runtimeError})
	}
	m.mu.Unlock()
	if err != nil {
		m.surveyWanted.raise()
	}
	if changed && err != nil {
		m.config.Logger.Error("the runtime is lost; waiting for it", "error", err)
	} else if changed {
		m.config.Logger.Info("the runtime is back")
	}
}

// RuntimeError says why the runtime does not answer, or is empty.
func (m *Manager) RuntimeError() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.runtimeError
}

// awaitRuntime reports whether the runtime answers before the end of ctx.
func (m *Manager) awaitRuntime(ctx context.Context) bool {
	var back chan struct{}
	m.locked(func() { back = m.runtimeBack })
	return ctx.Err() == nil && (back == nil || wait(ctx, back))
}

package fleet

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fault"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/spec"
	"github.com/zygotelab/zygotelab/orchestrator/internal/parallel"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
	"github.com/zygotelab/zygotelab/orchestrator/internal/store"
)

// CheckFault returns the problem with a fault, or an error if none of the lab's runtimes can inject it.
func (m *Manager) CheckFault(wanted api.FaultSpec) error {
	if err := spec.CheckFault(wanted); err != nil {
		return err
	}
	if slices.ContainsFunc(m.backends, func(b *backend) bool { return b.checkFault(wanted.Kind) == nil }) {
		return nil
	}
	if m.RuntimeName() == api.RuntimeADB { // the lab has no runtime but the one that attaches
		return m.backends[len(m.backends)-1].checkFault(wanted.Kind)
	}
	return m.backends[0].checkFault(wanted.Kind)
}

func (b *backend) checkFault(kind api.FaultKind) error {
	if b.attacher != nil {
		return api.Errorf(api.CodeUnsupported, "the lab never injects %s, or any other fault, into an attached device: select virtual devices", kind)
	}
	needsSignaller := kind == api.FaultFreeze || kind == api.FaultKillContainer
	if slices.Contains(b.traits.Faults, kind) && (b.signaller != nil || !needsSignaller) {
		return nil
	}
	return api.Errorf(api.CodeUnsupported, "the %s runtime cannot inject %s: use the docker or local runtime for it", b.runtime.Name(), kind)
}

// InjectFault returns once a fault has been applied to the devices of a selection. It fails if the runtime
// of any of those devices cannot inject the fault, or if the fault could be applied to none of them.
func (m *Manager) InjectFault(ctx context.Context, actor Actor, request api.FaultRequest) (api.Fault, error) {
	if err := m.CheckFault(request.FaultSpec); err != nil {
		return api.Fault{}, err
	}
	return m.faults.Inject(ctx, actor.Name, request.FaultSpec, func() ([]*fault.Target, error) {
		devices, err := m.selectLocked(actor, request.Selection)
		for _, d := range devices {
			err = cmp.Or(err, d.backend.checkFault(request.Kind))
		}
		return convert.Each(devices, func(d *device) *fault.Target { return d.faults }), err
	})
}

// EndFault returns once a fault is over.
func (m *Manager) EndFault(actor Actor, id string) error {
	return m.faults.End(id, actor.Name, actor.Role)
}

// EndFaultsOf returns once all the faults that the named token injected are over.
func (m *Manager) EndFaultsOf(token string) { m.faults.EndAllOf(token) }

// Faults returns the faults in force, by id.
func (m *Manager) Faults() []api.Fault {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.faults.ListLocked()
}

// thawAll thaws the adopted instances, if a controller that was killed may have left some frozen.
func thawAll(ctx context.Context, state *store.Store, backends []*backend) error {
	if marked, err := state.Setting(frozenSetting); err != nil || marked == "" {
		return err
	}
	for _, b := range backends {
		if b.signaller == nil {
			continue
		}
		// Most instances are not frozen, which a runtime may report as an error.
		for _, err := range parallel.Each(sortedKeys(b.instances), func(id string) error { return b.signaller.Freeze(ctx, id, false) }) {
			if errors.Is(err, runtime.ErrUnavailable) || ctx.Err() != nil {
				return errors.Join(err, ctx.Err())
			}
		}
	}
	_ = state.SetSetting(frozenSetting, "") // if it stays set, the next controller thaws again
	return nil
}

// frozenSetting is stored before any device is frozen, so that the successor of a killed controller knows to thaw them.
const frozenSetting = "frozen"

// faultDevice implements fault.Device for a device.
type faultDevice struct{ *device }

func (t faultDevice) RefreshLocked() { t.refreshLocked() }

func (t faultDevice) CutStreamsLocked() {
	if t.transport != nil {
		t.transport.streams.CutAll()
	}
}

func (t faultDevice) Link(owner string) (fault.Link, error) {
	t.m.mu.Lock()
	defer t.m.mu.Unlock()
	return t.usableConnLocked(Actor{Name: owner})
}

func (t faultDevice) KillContainer(ctx context.Context) error {
	inst, err := t.runningInstance()
	if err != nil {
		return err
	}
	t.m.locked(func() { inst.beingKilled = true })
	err = t.callRuntime(ctx, func(ctx context.Context) error { return t.backend.signaller.Kill(ctx, inst.info.ID) })
	t.m.locked(func() {
		inst.beingKilled = false
		if err == nil {
			inst.markFailedLocked(errKilled)
		}
	})
	return err
}

func (t faultDevice) Freeze(ctx context.Context) error {
	if _, err := t.runningInstance(); err != nil {
		return err
	}
	return t.syncFreeze(ctx)
}

func (t faultDevice) Thaw(ctx context.Context) error { return t.syncFreeze(ctx) }

func (d *device) runningInstance() (*instance, error) {
	d.m.mu.Lock()
	defer d.m.mu.Unlock()
	if !d.instance.runningLocked() {
		return nil, d.errNotReadyLocked()
	}
	return d.instance, nil
}

// callRuntime makes a call to the device's runtime within a timeout, and returns an error in the API's terms.
func (d *device) callRuntime(ctx context.Context, call func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, runtimeTimeout)
	defer cancel()
	if err := call(ctx); err != nil {
		d.backend.noteIfUnavailable(err)
		return api.Errorf(api.CodeUnavailable, "%s: %v", d.name, err)
	}
	return nil
}

// syncFreeze freezes the instance if a freeze fault is in force on the device, and thaws it otherwise.
func (d *device) syncFreeze(ctx context.Context) error {
	d.freezeMu.Lock()
	defer d.freezeMu.Unlock()
	m := d.m
	m.mu.Lock()
	inst, frozen := d.instance, d.faults.LatestLocked(api.FaultFreeze) != nil
	upToDate := !inst.runningLocked() || inst.frozen == frozen
	m.mu.Unlock()
	if upToDate {
		return nil
	}
	if _, err := m.config.Store.SettingOr(frozenSetting, func() (string, error) { return "yes", nil }); err != nil {
		return err
	}
	// The call is not cancelled with ctx, because a call that was cut short might still freeze the instance.
	err := d.callRuntime(context.WithoutCancel(ctx), func(ctx context.Context) error {
		return d.backend.signaller.Freeze(ctx, inst.info.ID, frozen)
	})
	if err == nil {
		m.locked(func() { inst.frozen = frozen })
	}
	return err
}

// applyLinkFaultsLocked gives the device's link the settings of the slow-link and drop faults in force.
func (d *device) applyLinkFaultsLocked() {
	conn := d.connLocked()
	if conn == nil {
		return
	}
	var slowdown *devicelink.Slowdown
	if f := d.faults.LatestLocked(api.FaultSlowLink); f != nil {
		slowdown = &devicelink.Slowdown{Latency: f.Spec.Latency.Duration(), BytesPerSecond: f.Spec.BytesPerSecond, Ended: f.Ended()}
	}
	conn.SetSlowdown(slowdown)
	var readLimit *int64
	if f := d.faults.LatestLocked(api.FaultDrop); f != nil {
		readLimit = &f.Spec.AfterBytes
	}
	conn.SetStreamReadLimit(readLimit)
}

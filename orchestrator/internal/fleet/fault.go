package fleet

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/convert"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fault"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/spec"
	"github.com/zygotelab/zygotelab/orchestrator/internal/parallel"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// CheckFault returns the problem with a fault, or an error if none of the lab's runtimes can inject it.
func (m *Manager) CheckFault(wanted api.FaultSpec) error {
	if err := spec.CheckFault(wanted); err != nil {
		return err
	}
	if slices.ContainsFunc(m.backends, func(b *backend) bool { return b.checkFault(wanted.Kind) == nil }) {
		return nil
	}
	return m.backends[0].checkFault(wanted.Kind)
}

func (b *backend) checkFault(kind api.FaultKind) error {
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

// Faults returns the faults in force, by id.
func (m *Manager) Faults() []api.Fault {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.faults.ListLocked()
}

// thawAll thaws the adopted instances, if a controller that was killed may have left some frozen.
func (m *Manager) thawAll(ctx context.Context) error {
	if marked, err := m.config.Store.Setting(frozenSetting); err != nil || marked == "" {
		return err
	}
	for _, b := range m.backends {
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
	_ = m.config.Store.SetSetting(frozenSetting, "") // if it stays set, the next controller thaws again
	return nil
}

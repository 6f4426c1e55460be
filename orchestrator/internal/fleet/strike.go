package fleet

import (
	"context"
	"errors"
	"slices"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// frozenSetting is stored before any device is frozen, so that a controller that follows a killed one thaws them.
const frozenSetting = "frozen"

var errKilled = errors.New("a fault killed it")

// strike does to the device what the fault's kind calls for. The kinds that
// it leaves out take effect by being attached.
func (d *device) strike(f *fault) error {
	switch f.spec.Kind {
	case api.FaultKillContainer:
		return d.killContainer(f.ctx)
	case api.FaultFreeze:
		return d.freeze(f.ctx)
	}
	if !slices.Contains(strikes, f.spec.Kind) {
		return nil
	}
	_, conn, err := d.m.reach(d.name, func(d *device) (*connection, error) { return d.use(Actor{Name: f.owner}) })
	if err != nil {
		return err
	}
	switch f.spec.Kind {
	case api.FaultKillApp:
		return d.killApp(f.ctx, conn, f.spec.App)
	case api.FaultKillSystemServer:
		return d.killFramework(f.ctx, conn, "system_server")
	case api.FaultKillZygote:
		return d.killFramework(f.ctx, conn, "zygote")
	}
	ctx, cancel := context.WithTimeout(f.ctx, callPatience)
	defer cancel()
	return deviceError(f.ctx, d.name, d.reboot(ctx, conn, link.RebootRequest{}))
}

func (d *device) kill(ctx context.Context, conn *connection, process string) error {
	killed, err := call(ctx, callPatience, d, conn, link.Kill, process)
	if err == nil && killed == 0 {
		err = api.Errorf(api.CodeConflict, "%s: %s is not running", d.name, process)
	}
	return err
}

func (d *device) killApp(ctx context.Context, conn *connection, app string) error {
	if app == "" {
		tasks, err := call(ctx, callPatience, d, conn, link.Tasks, link.None{})
		if err != nil {
			return err
		}
		if len(tasks) == 0 || len(tasks[0].Activities) == 0 {
			return api.Errorf(api.CodeConflict, "%s has no activity on top: name the app to kill", d.name)
		}
		app = tasks[0].Activities[0].Component.Package
	}
	return d.kill(ctx, conn, app)
}

// killFramework leaves the device not ready, so that no caller acts before the device's own word of it arrives.
func (d *device) killFramework(ctx context.Context, conn *connection, process string) error {
	var statuses int
	d.m.locked(func() { statuses = conn.statuses })
	if err := d.kill(ctx, conn, process); err != nil {
		return err
	}
	d.m.locked(func() {
		if conn.statuses == statuses {
			conn.status.Ready = false
			d.refresh()
		}
	})
	return nil
}

// running returns the instance, if the runtime has started it and it has not ended.
func (d *device) running() (*life, error) {
	d.m.mu.Lock()
	defer d.m.mu.Unlock()
	if l := d.life; l != nil && l.instance.ID != "" && l.failure == nil {
		return l, nil
	}
	return nil, d.errNotReady()
}

// signal has the runtime act on an instance. CheckFault has made sure that it can.
func (d *device) signal(ctx context.Context, act func(context.Context, runtime.Signaller) error) error {
	ctx, cancel := context.WithTimeout(ctx, runtimePatience)
	defer cancel()
	if err := act(ctx, d.m.config.Runtime.(runtime.Signaller)); err != nil {
		d.m.noteRuntime(err)
		return api.Errorf(api.CodeUnavailable, "%s: %v", d.name, err)
	}
	return nil
}

func (d *device) killContainer(ctx context.Context) error {
	l, err := d.running()
	if err != nil {
		return err
	}
	d.m.locked(func() { l.struck = true })
	err = d.signal(ctx, func(ctx context.Context, s runtime.Signaller) error { return s.Kill(ctx, l.instance.ID) })
	d.m.locked(func() {
		l.struck = false
		if err == nil {
			d.condemn(l, errKilled)
		}
	})
	return err
}

func (d *device) freeze(ctx context.Context) error {
	if _, err := d.running(); err != nil {
		return err
	}
	return d.syncFreeze(ctx)
}

// syncFreeze freezes or thaws the instance, as the faults in force call for.
func (d *device) syncFreeze(ctx context.Context) error {
	d.freezing.Lock()
	defer d.freezing.Unlock()
	m := d.m
	m.mu.Lock()
	l, frozen := d.life, d.fault(api.FaultFreeze) != nil
	settled := l == nil || l.instance.ID == "" || l.failure != nil || l.frozen == frozen
	m.mu.Unlock()
	if settled {
		return nil
	}
	if _, err := m.config.Store.SettingOr(frozenSetting, func() (string, error) { return "yes", nil }); err != nil {
		return err
	}
	// A call that was cut short might have frozen it without our knowing.
	err := d.signal(context.WithoutCancel(ctx), func(ctx context.Context, s runtime.Signaller) error { return s.Freeze(ctx, l.instance.ID, frozen) })
	if err == nil {
		m.locked(func() { l.frozen = frozen })
	}
	return err
}

// thawAll undoes what a killed controller may have left frozen.
func (m *Manager) thawAll(ctx context.Context) error {
	signaller, can := m.config.Runtime.(runtime.Signaller)
	if marked, err := m.config.Store.Setting(frozenSetting); err != nil || marked == "" || !can {
		return err
	}
	// Most are not frozen, which a runtime may call an error.
	for _, err := range inParallel(sortedKeys(m.byInstance), func(id string) error { return signaller.Freeze(ctx, id, false) }) {
		if errors.Is(err, runtime.ErrUnavailable) || ctx.Err() != nil {
			return errors.Join(err, ctx.Err())
		}
	}
	_ = m.config.Store.SetSetting(frozenSetting, "") // left set, it only costs another thaw
	return nil
}

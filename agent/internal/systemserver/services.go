//go:build linux

package systemserver

import (
	"fmt"

	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/appops"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/battery"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/cpuinfo"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/deviceidle"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/display"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/inputmethod"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/locksettings"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/meminfo"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/packages"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/power"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/radios"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/settings"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/statusbar"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/thermal"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/uimode"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/user"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/window"
)

// startServices starts the bootstrap services, then the core ones, then the others.
// To add a service, add its line here: what it publishes then appears in dumpsys and cmd.
func startServices(m *manager) {
	start(m, "activity", activity.New)
	start(m, "power", power.New)
	start(m, "display", display.New)
	m.startBootPhase(system.PhaseDefaultDisplay)
	start(m, "package", packages.New)

	start(m, "meminfo", meminfo.New)
	start(m, "cpuinfo", cpuinfo.New)
	start(m, "settings", settings.New)
	start(m, "battery", battery.New)
	start(m, "user", user.New)
	start(m, "appops", appops.New)

	start(m, "window", window.New)
	start(m, "input_method", inputmethod.New)
	start(m, "lock_settings", locksettings.New)
	start(m, "deviceidle", deviceidle.New)
	start(m, "statusbar", statusbar.New)
	start(m, "uimode", uimode.New)
	start(m, "connectivity", radios.New)
	start(m, "usb", radios.NewUSB)
	start(m, "thermalservice", thermal.New)
}

// manager is Android's SystemServiceManager: it starts services, and takes them
// through the boot phases. After the first failure, which err keeps, the manager does nothing more.
type manager struct {
	context   *system.Context
	phased    []named[system.Phased]
	monitored []named[system.Monitored]
	err       error
}

type named[T any] struct {
	name    string
	service T
}

// start constructs a service. A service that implements system.Phased or system.Monitored
// also gets the boot phases or the watchdog's checks.
func start[S any](m *manager, name string, construct func(*system.Context) (S, error)) {
	if m.err != nil {
		return
	}
	service, err := construct(m.context)
	if err != nil {
		m.err = fmt.Errorf("start the %s service: %w", name, err)
		return
	}
	if phased, ok := any(service).(system.Phased); ok {
		m.phased = append(m.phased, named[system.Phased]{name, phased})
	}
	if monitored, ok := any(service).(system.Monitored); ok {
		m.monitored = append(m.monitored, named[system.Monitored]{name, monitored})
	}
}

func (m *manager) startBootPhase(phase system.BootPhase) {
	for _, p := range m.phased {
		if m.err != nil {
			return
		}
		if err := p.service.OnBootPhase(phase); err != nil {
			m.err = fmt.Errorf("the %s service in boot phase %d: %w", p.name, phase, err)
		}
	}
}

//go:build linux

package systemserver

import (
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/display"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/meminfo"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/packages"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/power"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/settings"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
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
	start(m, "settings", settings.New)

	start(m, "window", window.New)
}

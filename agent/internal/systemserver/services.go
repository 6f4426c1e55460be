//go:build linux

package systemserver

import (
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// startServices starts the bootstrap services, then the core ones, then the others.
func startServices(m *manager) {
	m.enter(system.PhaseDefaultDisplay)
}

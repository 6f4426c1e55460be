//go:build linux

package providers

import (
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
)

// Dump prints "dumpsys activity providers", which lists the providers that have been published.
func (m *Manager) Dump(c *shellcmd.Call) {
	published := slices.DeleteFunc(slices.Clone(m.records), func(r *record) bool { return r.object == nil })
	nameOf := func(r *record) android.ComponentName { return r.info.Name }
	dump.Components(c, "ACTIVITY MANAGER CONTENT PROVIDERS (dumpsys activity providers)", published, nameOf, func(r *record) {
		name := r.info.Name
		var clientPIDs []int
		for _, client := range r.clients {
			clientPIDs = append(clientPIDs, client.pid)
		}
		c.Printf("  * ContentProviderRecord{%s u0 %s}\n", dump.Identity("provider", name), name.Short())
		c.Printf("    package=%s process=%s\n", name.Package, r.process.Name)
		c.Printf("    proc=%s\n", dump.ProcessRecord(r.process.PID, r.process.Name, r.app.UID))
		c.Printf("    authority=%s\n    client pids=%v\n", strings.Join(r.info.Authorities, ";"), clientPIDs)
	})
}

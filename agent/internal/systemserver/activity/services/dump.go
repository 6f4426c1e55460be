//go:build linux

package services

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
)

// Dump prints "dumpsys activity services", with the oldest service first.
func (m *Manager) Dump(c *shellcmd.Call) {
	nameOf := func(r *record) android.ComponentName { return r.info.Name }
	dump.Components(c, "ACTIVITY MANAGER SERVICES (dumpsys activity services)", m.records, nameOf, func(r *record) {
		name, pid := r.info.Name, 0
		if r.process != nil {
			pid = r.process.PID
		}
		var clientPIDs []int
		for connection := range r.connections {
			clientPIDs = append(clientPIDs, connection.client.PID)
		}
		c.Printf("  * ServiceRecord{%s u0 %s}\n", dump.Identity("service", name), name.Short())
		c.Printf("    packageName=%s\n    processName=%s\n", name.Package, r.info.Process)
		c.Printf("    app=%s\n", dump.ProcessRecord(pid, r.info.Process, r.app.UID))
		c.Printf("    isForeground=%t\n    startRequested=%t lastStartId=%d\n", r.foreground, r.started, r.lastStartID)
		c.Printf("    restarting=%t restartCount=%d crashCount=%d\n", r.restart.timer.Pending(), r.restart.count, r.restart.crashes)
		c.Printf("    client pids=%v\n", clientPIDs)
	})
}

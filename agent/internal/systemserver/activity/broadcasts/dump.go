//go:build linux

package broadcasts

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
)

// summary is what the dump shows of one broadcast.
type summary struct {
	// Intent has no extras.
	Intent android.Intent
	// Queue is "foreground" or "background".
	Queue                string
	Ordered              bool
	CallerPID, CallerUID int
	Receivers, Delivered int
}

// Dump prints "dumpsys activity broadcasts": the registered receivers, the
// broadcasts in the queues, and the last broadcasts to finish, newest first.
func (m *Manager) Dump(c *shellcmd.Call) {
	c.Println("ACTIVITY MANAGER BROADCAST STATE (dumpsys activity broadcasts)\n  Registered Receivers:")
	for i, r := range m.registered {
		p := r.process
		c.Printf("  * ReceiverList{%s %d %s/%d/u0}\n", dump.Identity("receiver", p.PID, i), p.PID, p.Name, p.App.UID)
		dump.IntentFilter(c, "      ", r.Filter)
	}
	var active []summary
	for _, q := range m.queues() {
		for _, r := range q.records {
			active = append(active, r.summary)
		}
	}
	printSummaries(c, "Active", active)
	printSummaries(c, "Historical", m.history)
	m.dumpSticky(c)
}

func printSummaries(c *shellcmd.Call, title string, summaries []summary) {
	c.Printf("\n  %s broadcasts:\n", title)
	for i, b := range summaries {
		c.Printf("  %s Broadcast %s #%d:\n    %s\n", title, b.Queue, i, b.Intent)
		c.Printf("    pid=%d uid=%d ordered=%t receivers=%d delivered=%d\n", b.CallerPID, b.CallerUID, b.Ordered, b.Receivers, b.Delivered)
	}
}

//go:build linux

package dumpsys

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

// processLabel is "PID:NAME/u0aN".
func processLabel(pid int, name string, uid int) string {
	user := strconv.Itoa(uid)
	if uid >= android.FirstAppUID {
		user = "u0a" + strconv.Itoa(uid-android.FirstAppUID)
	}
	return fmt.Sprintf("%d:%s/%s", pid, name, user)
}

func processRecord(pid int, name string, uid int) string {
	if pid == 0 {
		return "null"
	}
	return "ProcessRecord{" + identity("process", pid) + " " + processLabel(pid, name, uid) + "}"
}

func processes(c *remote.Call) error {
	pkg := c.Next()
	list, err := remote.Get(c, ipc.GetProcesses)
	if err != nil {
		return err
	}
	list = slices.DeleteFunc(list, func(p android.Process) bool { return pkg != "" && !slices.Contains(p.Packages, pkg) })
	slices.SortStableFunc(list, func(a, b android.Process) int { return cmp.Compare(a.OOMAdj, b.OOMAdj) })
	c.Println("ACTIVITY MANAGER RUNNING PROCESSES (dumpsys activity processes)\n  All known processes:")
	for _, p := range list {
		c.Printf("  *APP* UID %d %s\n", p.UID, processRecord(p.PID, p.Name, p.UID))
		c.Printf("    packageList={%s}\n    pid=%d\n    oom: cur=%d set=%[3]d\n", strings.Join(p.Packages, ", "), p.PID, p.OOMAdj)
	}
	c.Printf("\n  Process LRU list (sorted by oom_adj, %d total):\n", len(list))
	for i, p := range list {
		c.Printf("    Proc #%2d: adj=%-4d %s (%s)\n", i, p.OOMAdj, processLabel(p.PID, p.Name, p.UID), p.Reason)
	}
	c.Println("\n  PID mappings:")
	for _, p := range list {
		c.Printf("    PID #%d: %s\n", p.PID, processRecord(p.PID, p.Name, p.UID))
	}
	return nil
}

// printEach prints, under a heading, the items whose names contain the next argument.
func printEach[T any](c *remote.Call, heading string, method binder.Method[ipc.None, []T], name func(T) android.ComponentName, show func(T)) error {
	filter := c.Next()
	items, err := remote.Get(c, method)
	if err != nil {
		return err
	}
	items = slices.DeleteFunc(items, func(item T) bool {
		return !strings.Contains(name(item).String(), filter) && !strings.Contains(name(item).Short(), filter)
	})
	c.Println(heading)
	if len(items) == 0 {
		c.Println("  (nothing)")
	}
	for _, item := range items {
		show(item)
	}
	return nil
}

func services(c *remote.Call) error {
	name := func(s ipc.RunningService) android.ComponentName { return s.Component }
	return printEach(c, "ACTIVITY MANAGER SERVICES (dumpsys activity services)", ipc.GetRunningServices, name, func(s ipc.RunningService) {
		c.Printf("  * ServiceRecord{%s u0 %s}\n", identity("service", s.Component), s.Component.Short())
		c.Printf("    packageName=%s\n    processName=%s\n    app=%s\n", s.Component.Package, s.Process, processRecord(s.PID, s.Process, s.UID))
		c.Printf("    isForeground=%t\n    startRequested=%t lastStartId=%d\n", s.Foreground, s.Started, s.LastStartID)
		c.Printf("    restarting=%t restartCount=%d crashCount=%d\n    client pids=%v\n", s.Restarting, s.Restarts, s.Crashes, s.Clients)
	})
}

func providers(c *remote.Call) error {
	name := func(p ipc.RunningProvider) android.ComponentName { return p.Component }
	return printEach(c, "ACTIVITY MANAGER CONTENT PROVIDERS (dumpsys activity providers)", ipc.GetRunningProviders, name, func(p ipc.RunningProvider) {
		c.Printf("  * ContentProviderRecord{%s u0 %s}\n", identity("provider", p.Component), p.Component.Short())
		c.Printf("    package=%s process=%s\n    proc=%s\n", p.Component.Package, p.Process, processRecord(p.PID, p.Process, p.UID))
		c.Printf("    authority=%s\n    client pids=%v\n", strings.Join(p.Authorities, ";"), p.Clients)
	})
}

func broadcasts(c *remote.Call) error {
	state, err := remote.Get(c, ipc.GetBroadcasts)
	if err != nil {
		return err
	}
	c.Println("ACTIVITY MANAGER BROADCAST STATE (dumpsys activity broadcasts)\n  Registered Receivers:")
	for i, r := range state.Registered {
		c.Printf("  * ReceiverList{%s %d %s/%d/u0}\n", identity("receiver", r.PID, i), r.PID, r.Process, r.UID)
		printFilter(c, "      ", r.Filter)
	}
	queue := func(title string, list []ipc.BroadcastSummary) {
		c.Printf("\n  %s broadcasts:\n", title)
		for i, b := range list {
			c.Printf("  %s Broadcast %s #%d:\n    %s\n", title, b.Queue, i, b.Intent)
			c.Printf("    pid=%d uid=%d ordered=%t receivers=%d delivered=%d\n", b.CallerPID, b.CallerUID, b.Ordered, b.Receivers, b.Delivered)
		}
	}
	queue("Active", state.Active)
	queue("Historical", state.History)
	return nil
}

//go:build linux

package am

import (
	"cmp"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
)

// DumpSections returns the sections of "dumpsys activity" that show tasks and processes.
func DumpSections(apiLevel int) []dump.Section {
	format := taskFormat{apiLevel}
	return []dump.Section{
		{Names: "recents r", ByPackage: true, Print: format.dumpRecents},
		{Names: "activities a", ByPackage: true, Print: format.dumpActivities},
		{Names: "processes p oom o lru", ByPackage: true, Print: dumpProcesses},
		{Names: "top", ByPackage: true, Print: format.dumpTop},
	}
}

// Dump answers "dumpsys activity". An argument that names no section selects the activities whose names contain it, or is "all".
func Dump(c *shellcmd.Call, apiLevel int, sections []dump.Section) error {
	client := slices.Index(c.Args, "-c")
	if client < 0 {
		return dumpSelected(c, apiLevel, sections)
	}
	// -c adds each activity's own state to the list of activities. The other dumps of an activity always have that state.
	c.Args = slices.Delete(c.Args, client, client+1)
	format := taskFormat{apiLevel}
	sections = slices.Clone(sections)
	dump.Find(sections, "activities").Print = func(c *shellcmd.Call) error {
		pkg := slices.Clone(c.Args)
		if err := format.dumpActivities(c); err != nil {
			return err
		}
		c.Args = pkg
		tasks, err := selectedTasks(c)
		for _, task := range tasks {
			format.printActivities(c, task, task.Activities)
		}
		return err
	}
	return dumpSelected(c, apiLevel, sections)
}

func dumpSelected(c *shellcmd.Call, apiLevel int, sections []dump.Section) error {
	if len(c.Args) == 2 && c.Args[0] == "package" {
		c.Args = []string{"-p", c.Args[1]}
	}
	if len(c.Args) != 1 || strings.HasPrefix(c.Args[0], "-") || dump.Find(sections, c.Args[0]) != nil {
		return dump.Sections(c, "activity", sections)
	}
	tasks, err := shellcmd.InvokeNoArgs(c, ipc.GetTasks)
	if err != nil {
		return err
	}
	wanted, found := c.Args[0], false
	for _, task := range slices.Backward(tasks) {
		matches := slices.DeleteFunc(slices.Clone(task.Activities), func(a android.TaskActivity) bool {
			return wanted != "all" && !strings.Contains(a.Component.String(), wanted) && a.Component.Short() != wanted
		})
		if len(matches) > 0 {
			taskFormat{apiLevel}.printActivities(c, task, matches)
			found = true
		}
	}
	if !found {
		return dump.Sections(c, "activity", sections) // which refuses the argument, and lists the sections
	}
	return nil
}

func dumpProcesses(c *shellcmd.Call) error {
	pkg := c.Next()
	list, err := shellcmd.InvokeNoArgs(c, ipc.GetProcesses)
	if err != nil {
		return err
	}
	list = slices.DeleteFunc(list, func(p android.Process) bool { return pkg != "" && !slices.Contains(p.Packages, pkg) })
	slices.SortStableFunc(list, func(a, b android.Process) int { return cmp.Compare(a.OOMAdj, b.OOMAdj) })
	c.Println("ACTIVITY MANAGER RUNNING PROCESSES (dumpsys activity processes)\n  All known processes:")
	for _, p := range list {
		c.Printf("  *APP* UID %d %s\n", p.UID, dump.ProcessRecord(p.PID, p.Name, p.UID))
		c.Printf("    packageList={%s}\n    pid=%d\n    oom: cur=%d set=%[3]d\n", strings.Join(p.Packages, ", "), p.PID, p.OOMAdj)
		c.Printf("    trimMemoryLevel=%d\n", p.TrimLevel)
	}
	c.Printf("\n  Process LRU list (sorted by oom_adj, %d total):\n", len(list))
	for i, p := range list {
		c.Printf("    Proc #%2d: adj=%-4d %s (%s)\n", i, p.OOMAdj, dump.ProcessLabel(p.PID, p.Name, p.UID), p.Reason)
	}
	c.Println("\n  PID mappings:")
	for _, p := range list {
		c.Printf("    PID #%d: %s\n", p.PID, dump.ProcessRecord(p.PID, p.Name, p.UID))
	}
	return nil
}

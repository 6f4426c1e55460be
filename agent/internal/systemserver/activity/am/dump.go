//go:build linux

package am

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
)

// DumpSections returns the sections of "dumpsys activity" that show tasks and processes.
func DumpSections() []dump.Section {
	return []dump.Section{
		{Names: "recents r", Print: dumpRecents},
		{Names: "activities a", Print: dumpActivities},
		{Names: "processes p oom o lru", Print: dumpProcesses},
		{Names: "top", Print: dumpTop},
	}
}

// stackID returns the stack that holds a task. As on Android 9, home has stack 0 and every other task has a stack to itself.
func stackID(task android.Task) int {
	if task.Home {
		return 0
	}
	return task.ID
}

func taskRecord(task android.Task) string {
	label := "A=" + task.Affinity
	if n := len(task.Activities); task.Affinity == "" && n > 0 {
		label = "I=" + task.Activities[n-1].Component.Short()
	}
	return fmt.Sprintf("TaskRecord{%s #%d %s U=0 StackId=%d sz=%d}",
		dump.Identity("task", task.ID), task.ID, label, stackID(task), len(task.Activities))
}

// selectedTasks returns the tasks with an activity of the package in the next argument, or all tasks if there is no argument.
func selectedTasks(c *shellcmd.Call) ([]android.Task, error) {
	pkg := c.Next()
	tasks, err := shellcmd.InvokeNoArgs(c, ipc.GetTasks)
	return slices.DeleteFunc(tasks, func(task android.Task) bool {
		return !slices.ContainsFunc(task.Activities, func(a android.TaskActivity) bool { return pkg == "" || a.Component.Package == pkg })
	}), err
}

func dumpActivities(c *shellcmd.Call) error {
	tasks, err := selectedTasks(c)
	if err != nil {
		return err
	}
	c.Println("ACTIVITY MANAGER ACTIVITIES (dumpsys activity activities)\nDisplay #0 (activities from top to bottom):")
	resumed := "null"
	for _, task := range tasks {
		resumed = cmp.Or(printStack(c, task), resumed)
	}
	c.Println("\n  ResumedActivity: " + resumed)
	return nil
}

// printStack prints a task, and returns the ActivityRecord of its resumed activity, or "" if it has none.
func printStack(c *shellcmd.Call, task android.Task) (resumed string) {
	kind := "standard"
	if task.Home {
		kind = "home"
	}
	c.Printf("\n  Stack #%d: type=%s mode=fullscreen\n    Task id #%d\n    * %s\n", stackID(task), kind, task.ID, taskRecord(task))
	var running []string
	for i, a := range task.Activities {
		record := dump.ActivityRecord(a.Token, a.Component, task.ID)
		c.Printf("      * Hist #%d: %s\n", len(task.Activities)-1-i, record)
		c.Printf("          packageName=%s processName=%s\n", a.Component.Package, a.Process)
		c.Printf("          realActivity=%s\n          state=%s stopped=%t\n", a.Component.Short(), a.State, a.State == "STOPPED")
		if a.PID != 0 {
			running = append(running, record)
		}
		if a.State == "RESUMED" {
			resumed = record
		}
	}
	if running != nil {
		c.Println("\n    Running activities (most recent first):\n      " + taskRecord(task))
	}
	for i, record := range running {
		c.Printf("        Run #%d: %s\n", len(running)-1-i, record)
	}
	if resumed != "" {
		c.Println("\n    mResumedActivity: " + resumed)
	}
	return resumed
}

func dumpRecents(c *shellcmd.Call) error {
	tasks, err := selectedTasks(c)
	if err != nil {
		return err
	}
	c.Println("ACTIVITY MANAGER RECENT TASKS (dumpsys activity recents)\n  Recent tasks:")
	for i, task := range tasks {
		c.Printf("  * Recent #%d: %s\n", i, taskRecord(task))
		c.Println("    realActivity=" + task.Activities[len(task.Activities)-1].Component.Short())
	}
	return nil
}

// dumpTop lists each task's top activity. The front task comes last, because tools read the last entry.
func dumpTop(c *shellcmd.Call) error {
	tasks, err := selectedTasks(c)
	for _, task := range slices.Backward(tasks) {
		a, pid := task.Activities[0], "(not running)"
		if a.PID != 0 {
			pid = strconv.Itoa(a.PID)
		}
		c.Printf("TASK %s id=%d userId=0\n", cmp.Or(task.Affinity, "null"), task.ID)
		c.Printf("  ACTIVITY %s %s pid=%s\n", a.Component.Short(), dump.Identity("activity", a.Token), pid)
		c.Printf("    mResumed=%t mStopped=%t\n\n", a.State == "RESUMED", a.State == "STOPPED")
	}
	return err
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

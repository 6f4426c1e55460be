//go:build linux

package dumpsys

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

func activity(c *remote.Call) error {
	return choose(c, "activity", []section{
		{"broadcasts b", broadcasts}, {"providers prov", providers}, {"services s", services},
		{"recents r", recents}, {"activities a", activities}, {"processes p oom o lru", processes}, {"top", top},
	})
}

// StackID is the stack of a task. As on Android 9, home has stack 0 and every other task its own.
func StackID(task android.Task) int {
	if task.Home {
		return 0
	}
	return task.ID
}

func activityRecord(token uint64, component android.ComponentName, task int) string {
	return fmt.Sprintf("ActivityRecord{%s u0 %s t%d}", identity("activity", token), component.Short(), task)
}

func taskRecord(task android.Task) string {
	label := "A=" + task.Affinity
	if n := len(task.Activities); task.Affinity == "" && n > 0 {
		label = "I=" + task.Activities[n-1].Component.Short()
	}
	return fmt.Sprintf("TaskRecord{%s #%d %s U=0 StackId=%d sz=%d}", identity("task", task.ID), task.ID, label, StackID(task), len(task.Activities))
}

// tasksOf returns the tasks that hold an activity of the package that the next argument names, or all.
func tasksOf(c *remote.Call) ([]android.Task, error) {
	pkg := c.Next()
	tasks, err := remote.Get(c, ipc.GetTasks)
	return slices.DeleteFunc(tasks, func(task android.Task) bool {
		return !slices.ContainsFunc(task.Activities, func(a android.TaskActivity) bool { return pkg == "" || a.Component.Package == pkg })
	}), err
}

func activities(c *remote.Call) error {
	tasks, err := tasksOf(c)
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

// printStack returns the record of the task's resumed activity, or "".
func printStack(c *remote.Call, task android.Task) (resumed string) {
	kind := "standard"
	if task.Home {
		kind = "home"
	}
	c.Printf("\n  Stack #%d: type=%s mode=fullscreen\n    Task id #%d\n    * %s\n", StackID(task), kind, task.ID, taskRecord(task))
	var running []string
	for i, a := range task.Activities {
		record := activityRecord(a.Token, a.Component, task.ID)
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

func recents(c *remote.Call) error {
	tasks, err := tasksOf(c)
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

// top lists each task's top activity with the front one last, which is the one that tools take.
func top(c *remote.Call) error {
	tasks, err := tasksOf(c)
	for _, task := range slices.Backward(tasks) {
		a, pid := task.Activities[0], "(not running)"
		if a.PID != 0 {
			pid = strconv.Itoa(a.PID)
		}
		c.Printf("TASK %s id=%d userId=0\n", cmp.Or(task.Affinity, "null"), task.ID)
		c.Printf("  ACTIVITY %s %s pid=%s\n", a.Component.Short(), identity("activity", a.Token), pid)
		c.Printf("    mResumed=%t mStopped=%t\n\n", a.State == "RESUMED", a.State == "STOPPED")
	}
	return err
}

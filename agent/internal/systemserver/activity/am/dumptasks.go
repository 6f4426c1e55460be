//go:build linux

package am

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
)

// taskFormat prints tasks as the release with this API level does.
type taskFormat struct{ apiLevel int }

// stackID returns the stack that holds a task. Each task has a stack to itself, and before Android 11 home's is stack 0.
func (f taskFormat) stackID(task android.Task) int {
	if task.Home && f.apiLevel < android.Android11 {
		return 0
	}
	return task.ID
}

func taskType(task android.Task) string {
	if task.Home {
		return "home"
	}
	return "standard"
}

func rootOf(task android.Task) android.TaskActivity { return task.Activities[len(task.Activities)-1] }

// affinity returns a task's affinity, which from Android 11 starts with the app's uid.
func (f taskFormat) affinity(task android.Task) string {
	if task.Affinity == "" || f.apiLevel < android.Android11 {
		return task.Affinity
	}
	return strconv.Itoa(rootOf(task).UID) + ":" + task.Affinity
}

// name returns the start of a task's description, which Android 14 made the whole of Task.toString.
func (f taskFormat) name(task android.Task) string {
	label := "A=" + f.affinity(task)
	if task.Affinity == "" {
		label = "I=" + rootOf(task).Component.Short()
	}
	id := fmt.Sprintf("%s #%d", dump.Identity("task", task.ID), task.ID)
	switch {
	case f.apiLevel < android.Android11:
		return "TaskRecord{" + id + " " + label
	case f.apiLevel == android.Android11:
		return fmt.Sprintf("Task{%s visible=%t type=%s mode=fullscreen translucent=%t %s", id, isVisible(task), taskType(task), isTranslucent(task), label)
	}
	return "Task{" + id + " type=" + taskType(task) + " " + label
}

func (f taskFormat) describe(task android.Task) string {
	if f.apiLevel <= android.Android11 {
		return fmt.Sprintf("%s U=0 StackId=%d sz=%d}", f.name(task), f.stackID(task), len(task.Activities))
	}
	visibility := fmt.Sprintf("visible=%t", isVisible(task))
	if f.apiLevel >= android.Android12L {
		visibility += fmt.Sprintf(" visibleRequested=%t", isVisible(task))
	}
	return fmt.Sprintf("%s U=0 %s mode=fullscreen translucent=%t sz=%d}", f.name(task), visibility, isTranslucent(task), len(task.Activities))
}

func isVisible(task android.Task) bool {
	return slices.ContainsFunc(task.Activities, func(a android.TaskActivity) bool { return a.Visible })
}

// isTranslucent is true unless a visible activity fills the task. Android therefore calls a hidden task translucent.
func isTranslucent(task android.Task) bool {
	return !slices.ContainsFunc(task.Activities, func(a android.TaskActivity) bool { return a.Visible && !a.Translucent })
}

func (f taskFormat) record(task android.Task, a android.TaskActivity) string {
	return dump.ActivityRecord(f.apiLevel, a.Token, a.Component, task.ID)
}

// resumed returns the ActivityRecord of a task's resumed activity, or "".
func (f taskFormat) resumed(task android.Task) string {
	i := slices.IndexFunc(task.Activities, func(a android.TaskActivity) bool { return a.State == "RESUMED" })
	if i < 0 {
		return ""
	}
	return f.record(task, task.Activities[i])
}

// selectedTasks returns the tasks with an activity of the package in the next argument, or all tasks if there is no argument.
func selectedTasks(c *shellcmd.Call) ([]android.Task, error) {
	pkg := c.Next()
	tasks, err := shellcmd.InvokeNoArgs(c, ipc.GetTasks)
	return slices.DeleteFunc(tasks, func(task android.Task) bool {
		return !slices.ContainsFunc(task.Activities, func(a android.TaskActivity) bool { return pkg == "" || a.Component.Package == pkg })
	}), err
}

func (f taskFormat) dumpActivities(c *shellcmd.Call) error {
	tasks, err := selectedTasks(c)
	if err != nil {
		return err
	}
	c.Println("ACTIVITY MANAGER ACTIVITIES (dumpsys activity activities)\nDisplay #0 (activities from top to bottom):")
	resumed := ""
	for _, task := range tasks {
		resumed = cmp.Or(resumed, f.resumed(task))
		f.printTask(c, task)
	}
	if resumed != "" && f.apiLevel >= android.Android11 {
		c.Println("\n  Resumed activities in task display areas (from top to bottom):\n    Resumed: " + resumed)
	}
	c.Println("\n  ResumedActivity: " + cmp.Or(resumed, "null"))
	// A device has no lock screen.
	c.Println("\n  KeyguardController:\n    mKeyguardShowing=false\n    mAodShowing=false\n    mKeyguardGoingAway=false")
	return nil
}

func (f taskFormat) printTask(c *shellcmd.Call, task android.Task) {
	resumed := f.resumed(task)
	printResumed := func(label string) {
		if resumed != "" {
			c.Println(label + resumed)
		}
	}
	stack := fmt.Sprintf("#%d: type=%s mode=fullscreen", f.stackID(task), taskType(task))
	switch {
	case f.apiLevel >= android.Android12L:
		c.Println("\n  * " + f.describe(task))
		printResumed("    topResumedActivity=")
		f.printHistory(c, task, "    * Hist  #", "      ")
	case f.apiLevel >= android.Android11:
		if f.apiLevel == android.Android11 {
			c.Println("\n  Stack " + stack)
		} else {
			c.Println("\n  RootTask " + stack)
		}
		printResumed("    mResumedActivity: ")
		c.Println("    * " + f.describe(task))
		f.printHistory(c, task, "      * Hist #", "          ")
	default:
		c.Printf("\n  Stack %s\n    Task id #%d\n    * %s\n", stack, task.ID, f.describe(task))
		f.printHistory(c, task, "      * Hist #", "          ")
		f.printRunning(c, task)
		printResumed("\n    mResumedActivity: ")
	}
}

func (f taskFormat) printHistory(c *shellcmd.Call, task android.Task, label, indent string) {
	component := "realActivity="
	if f.apiLevel >= android.Android10 {
		component = "mActivityComponent="
	}
	for i, a := range task.Activities {
		c.Printf("%s%d: %s\n", label, len(task.Activities)-1-i, f.record(task, a))
		c.Printf("%spackageName=%s processName=%s\n", indent, a.Component.Package, a.Process)
		c.Println(indent + component + a.Component.Short())
		c.Printf("%sstate=%s stopped=%t\n", indent, a.State, a.State == "STOPPED")
	}
}

func (f taskFormat) printRunning(c *shellcmd.Call, task android.Task) {
	running := slices.DeleteFunc(slices.Clone(task.Activities), func(a android.TaskActivity) bool { return a.PID == 0 })
	if len(running) > 0 {
		c.Println("\n    Running activities (most recent first):\n      " + f.describe(task))
	}
	for i, a := range running {
		c.Printf("        Run #%d: %s\n", len(running)-1-i, f.record(task, a))
	}
}

func (f taskFormat) dumpRecents(c *shellcmd.Call) error {
	tasks, err := selectedTasks(c)
	if err != nil {
		return err
	}
	c.Println("ACTIVITY MANAGER RECENT TASKS (dumpsys activity recents)\n  Recent tasks:")
	for i, task := range tasks {
		name := f.describe(task)
		if f.apiLevel >= android.Android14 {
			name = f.name(task) + "}"
		}
		component := "realActivity="
		if f.apiLevel >= android.Android10 {
			component = "mActivityComponent="
		}
		c.Printf("  * Recent #%d: %s\n    %s%s\n", i, name, component, rootOf(task).Component.Short())
	}
	return nil
}

// dumpTop lists each task's top activity. The front task comes last, because tools read the last entry.
func (f taskFormat) dumpTop(c *shellcmd.Call) error {
	tasks, err := selectedTasks(c)
	for _, task := range slices.Backward(tasks) {
		f.printActivities(c, task, task.Activities[:1])
	}
	return err
}

// printActivities prints some of a task's activities under the task's heading, the lowest first.
func (f taskFormat) printActivities(c *shellcmd.Call, task android.Task, activities []android.TaskActivity) {
	display := ""
	if f.apiLevel >= android.Android14 {
		display = " displayId=0(type=INTERNAL)"
	}
	c.Printf("TASK %s id=%d userId=0%s\n", cmp.Or(f.affinity(task), "null"), task.ID, display)
	for _, a := range slices.Backward(activities) {
		process := "(not running)"
		if a.PID != 0 {
			process = strconv.Itoa(a.PID)
		}
		if f.apiLevel >= android.Android14 {
			process += fmt.Sprintf(" userId=0 uid=%d%s", a.UID, display)
		}
		c.Printf("  ACTIVITY %s %s pid=%s\n", a.Component.Short(), dump.Identity("activity", a.Token), process)
		c.Printf("    mResumed=%t mStopped=%t\n\n", a.State == "RESUMED", a.State == "STOPPED")
	}
}

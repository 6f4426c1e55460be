// Package taskcases holds sequences of starts and the back stacks that Android
// leaves after them. The same cases are played on the activity manager's state
// machine, on a device and through the command line.
package taskcases

import (
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
)

// Suite is a set of cases and the apps that they need.
type Suite struct {
	// Manifests holds each package's AndroidManifest.xml.
	Manifests map[string][]byte
	Cases     []Case
}

// Case begins on the home screen, with no task of the suite's apps.
type Case struct {
	Name  string
	Steps []Step

	// pkg is left out of component names, and so is the home task if hideHome is set.
	pkg      string
	hideHome bool
}

// Step is a start or a key press.
type Step struct {
	// Caller is "shell", "launcher" or "top", as in `lab launch`. It is empty for a key.
	Caller    string
	Component android.ComponentName
	Flags     []string
	Data      string
	ForResult bool
	// Key is an Android key code.
	Key int

	// code and tasks, where they are set, are the expected outcome.
	code  *android.StartCode
	tasks string
}

// Intent returns what a start asks for.
func (s Step) Intent(t testing.TB) android.Intent {
	t.Helper()
	if s.Caller == "launcher" {
		return android.LauncherIntent(s.Component)
	}
	flags, err := android.ParseActivityFlags(s.Flags)
	if err != nil {
		t.Fatal(err)
	}
	return android.Intent{Component: s.Component, Flags: flags, Data: s.Data}
}

// Outcome is the result of a step, and the tasks once the device has settled.
type Outcome struct {
	// Code is nil for a key press, and where the test cannot observe the code.
	Code  *android.StartCode
	Tasks []android.Task
}

// Play calls do for each step, and checks the outcome that do returns.
func (c Case) Play(t testing.TB, do func(Step) Outcome) {
	t.Helper()
	for i, step := range c.Steps {
		got := do(step)
		if step.code != nil && got.Code != nil && *got.Code != *step.code {
			t.Errorf("step %d: the start's result is %d, want %d", i+1, *got.Code, *step.code)
		}
		if tasks := describe(got.Tasks, c.pkg, c.hideHome); step.tasks != "" && tasks != step.tasks {
			t.Fatalf("step %d:\n got %s\nwant %s", i+1, tasks, step.tasks)
		}
	}
}

// Describe writes tasks as cases.txt does: "B:RESUMED A | home". An activity with no state is stopped.
func Describe(tasks []android.Task) string { return describe(tasks, Package, false) }

func describe(tasks []android.Task, pkg string, hideHome bool) string {
	var described []string
	for _, task := range tasks {
		if task.Home && hideHome {
			continue
		}
		var words []string
		for _, a := range task.Activities {
			name := strings.TrimPrefix(a.Component.Short(), pkg+"/.")
			name = strings.Replace(name, OtherPackage+"/.", otherPrefix, 1)
			if a.Component.Package == android.LauncherPackage {
				name = "home"
			}
			words = append(words, strings.TrimSuffix(name+":"+a.State, ":STOPPED"))
		}
		described = append(described, strings.Join(words, " "))
	}
	return strings.Join(described, " | ")
}

//go:build linux

package tasks

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
)

// activities are the manifest entries that the tests start. An empty affinity stands for "app".
var activities = map[string]android.Activity{
	"A": {}, "B": {}, "C": {},
	"Home":       {TaskAffinity: "home"},
	"Top":        {LaunchMode: android.LaunchSingleTop},
	"Task":       {LaunchMode: android.LaunchSingleTask},
	"Instance":   {LaunchMode: android.LaunchSingleInstance},
	"Other":      {TaskAffinity: "other"},
	"Movable":    {TaskAffinity: "other", AllowTaskReparenting: true},
	"Clearing":   {ClearTaskOnLaunch: true},
	"Transient":  {FinishOnTaskLaunch: true},
	"Document":   {DocumentMode: android.DocumentIntoExisting},
	"Always":     {DocumentMode: android.DocumentAlways},
	"Relinquish": {RelinquishTaskIdentity: true},
}

// CLEAR_ON_RESET has the bit of NEW_DOCUMENT, so only a start for a result stays in its task with it.
var flagNames = map[string]android.Flags{
	"NEW_TASK": android.FlagNewTask, "MULTIPLE": android.FlagMultipleTask, "CLEAR_TOP": android.FlagClearTop,
	"CLEAR_TASK": android.FlagClearTask, "SINGLE_TOP": android.FlagSingleTop, "REORDER": android.FlagReorderToFront,
	"ON_HOME": android.FlagTaskOnHome, "CLEAR_ON_RESET": android.FlagClearWhenTaskReset,
}

// start carries out a step such as "B CLEAR_TOP", from the top activity. The word "icon" makes it
// a launcher's start instead, "result" asks for a result, and any other word is the intent's data.
func start(s *Stack, step string) (*Record, Placement) {
	words := strings.Fields(step)
	info, source := activities[words[0]], s.Top()
	info.Name = android.ComponentName{Package: "app", Class: words[0]}
	if info.TaskAffinity == "" {
		info.TaskAffinity = "app"
	}
	r := &Record{Info: &info, Intent: android.Intent{Component: info.Name}, Home: words[0] == "Home"}
	r.Process = &procs.Process{}
	for _, word := range words[1:] {
		switch {
		case word == "icon":
			r.Intent.Flags, source = r.Intent.Flags|android.FlagNewTask|android.FlagResetTaskIfNeeded, nil
		case word == "result":
			r.ResultTo, r.RequestCode = source, 7
		case flagNames[word] != 0:
			r.Intent.Flags |= flagNames[word]
		default:
			r.Intent.Data = word
		}
	}
	return r, s.Start(r, source)
}

func play(steps string) (s *Stack, last Placement) {
	s = &Stack{}
	for step := range strings.SplitSeq(steps, ",") {
		_, last = start(s, step)
	}
	return s, last
}

// describe lists the activities that are not finishing, front first. A "*" marks each new intent.
func describe(s *Stack) string {
	var tasks []string
	for _, t := range slices.Backward(s.Tasks) {
		var names []string
		for _, r := range slices.Backward(t.Activities) {
			if !r.Finishing {
				names = append(names, r.Info.Name.Class+strings.Repeat("*", len(r.NewIntents)))
			}
		}
		if names != nil {
			tasks = append(tasks, strings.Join(names, " "))
		}
	}
	return strings.Join(tasks, " | ")
}

func TestPlacement(t *testing.T) {
	const created, toFront, delivered = android.StartSuccess, android.StartTaskToFront, android.StartDeliveredToTop
	for _, c := range []struct {
		steps, want string
		code        android.StartCode
	}{
		{"A, B, B", "B B A", created},
		{"A, Top, Top", "Top* A", delivered},
		{"A, Top, B, Top", "Top B Top A", created},
		{"A, B, B SINGLE_TOP", "B* A", delivered},
		{"A, Top, Top result", "Top Top A", created},
		{"A, B, C, B CLEAR_TOP", "B A", created},
		{"A, B, C, B CLEAR_TOP SINGLE_TOP", "B* A", delivered},
		{"A, B, C, B REORDER", "B* C A", delivered},
		{"A, B, C NEW_TASK CLEAR_TASK", "C", created},
		{"A, Task, B, Other NEW_TASK, Task", "Task* A | Other", toFront},
		{"A, Instance, B", "B A | Instance", created},
		{"A, Instance, B, Instance", "Instance* | B A", toFront},
		{"A, Other", "Other A", created},
		{"A, Other NEW_TASK", "Other | A", created},
		{"A, B NEW_TASK", "B A", created},
		{"A, B NEW_TASK MULTIPLE", "B | A", created},
		{"Home, A icon, Other NEW_TASK ON_HOME", "Other | Home | A", created},
		{"A, Document x:1, Document x:2, Document x:1", "Document* | Document | A", toFront},
		{"A, Always x:1, Always x:1", "Always | Always | A", created},
		{"A icon, B, Home icon, A icon", "B A | Home", toFront},
		{"A icon, B, Home icon, C icon", "B A | Home", toFront},
		{"Clearing icon, B, C, Home icon, Clearing icon", "Clearing | Home", toFront},
		{"A icon, Transient, C, Home icon, A icon", "C A | Home", toFront},
		{"A icon, Transient, C result, Home icon, A icon", "A | Home", toFront},
		{"A icon, B CLEAR_ON_RESET result, C, Home icon, A icon", "A | Home", toFront},
		{"A icon, Movable, Home icon, A icon", "A | Home | Movable", toFront},
		{"A icon, Movable, B result, Other icon", "B Movable Other | A", created},
	} {
		if s, placed := play(c.steps); describe(s) != c.want || placed.Code != c.code {
			t.Errorf("%s: the tasks are %q with code %v, want %q with %v", c.steps, describe(s), placed.Code, c.want, c.code)
		}
	}
}

func TestAResultIsQueuedOnce(t *testing.T) {
	s, _ := play("A")
	asker := s.Top()
	var finished []string
	s.OnFinish = func(r *Record, reason string) { finished = append(finished, r.Info.Name.Class+" "+reason) }
	b, _ := start(s, "B result")
	s.Finish(b, 42, nil, "done")
	s.Cancel(b, "again")
	start(s, "Other result NEW_TASK") // a start in a new task cannot return a result
	want := []ipc.Result{{RequestCode: 7, ResultCode: 42}, {RequestCode: 7, ResultCode: ResultCanceled}}
	if !slices.Equal(asker.Results, want) || !slices.Equal(finished, []string{"B done"}) {
		t.Errorf("the results are %+v, and the finishes %q", asker.Results, finished)
	}
}

func TestFinishAffinityStopsAtAnotherAffinity(t *testing.T) {
	s, _ := play("A, Other, B, C")
	s.FinishAffinity(s.Top())
	if got := describe(s); got != "Other A" {
		t.Errorf("the tasks are %q", got)
	}
}

func TestTheResetMarkOutlivesItsActivity(t *testing.T) {
	s, _ := play("A icon, B CLEAR_ON_RESET result, C")
	s.Cancel(s.Tasks[0].Activities[1], "test")
	start(s, "A icon")
	if got := describe(s); got != "A" {
		t.Errorf("the tasks are %q", got)
	}
}

func TestARootCanRelinquishTheTasksIdentity(t *testing.T) {
	for steps, want := range map[string]string{"A, Other": "app", "Relinquish, Other": "other"} {
		if s, _ := play(steps); s.Tasks[0].Affinity != want {
			t.Errorf("%s: the affinity is %q, want %q", steps, s.Tasks[0].Affinity, want)
		}
	}
}

func TestRemovingTheLastActivityRemovesItsTask(t *testing.T) {
	s, _ := play("Home, A icon")
	r := s.Top()
	s.Remove(r)
	if len(s.Tasks) != 1 || r.Task != nil || s.Top().Task != s.HomeTask() || !strings.HasSuffix(r.String(), " t-1}") {
		t.Errorf("the tasks are %q, and the removed record is %s", describe(s), r)
	}
}

func TestAFullTaskRefusesAStart(t *testing.T) {
	s, _ := play(strings.Repeat("A,", MaxActivities-1) + "A")
	r, placed := start(s, "B result")
	if placed.Code != android.StartCanceled || r.Task != nil || len(s.Top().Results) != 1 {
		t.Errorf("the start gave %+v, and the results %+v", placed, s.Top().Results)
	}
}

func TestTheOldestTaskGivesWayButHomeStays(t *testing.T) {
	s, _ := play("Home, Other icon" + strings.Repeat(", Always", MaxTasks))
	if got, want := describe(s), strings.Repeat("Always | ", MaxTasks)+"Home"; got != want {
		t.Errorf("the tasks are %q", got)
	}
}

func TestOnlyTheNewestIntentsAreKept(t *testing.T) {
	s, _ := play("Top")
	for i := range maxQueued + 2 {
		start(s, fmt.Sprint("Top x:", i))
	}
	if kept := s.Top().NewIntents; len(kept) != maxQueued || kept[0].Data != "x:2" {
		t.Errorf("%d intents are kept, from %s on", len(kept), kept[0].Data)
	}
}

func TestTaskIDsWrapAroundPastThoseInUse(t *testing.T) {
	s, _ := play("A")
	s.lastID = maxID - 1
	start(s, "Always")
	start(s, "Always")
	if ids := []int{s.Tasks[0].ID, s.Tasks[1].ID, s.Tasks[2].ID}; !slices.Equal(ids, []int{1, maxID, 2}) {
		t.Errorf("the ids are %v", ids)
	}
}

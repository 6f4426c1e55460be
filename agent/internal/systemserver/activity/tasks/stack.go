//go:build linux

// Package tasks decides where an activity goes: Android 9's ActivityStarter,
// TaskRecord and the ordering half of ActivityStack.
//
// It only arranges records and marks them as finishing. Package machine then
// pauses, resumes and destroys activities until they match the arrangement.
package tasks

import (
	"iter"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
)

const (
	// MaxTasks is Android's limit on recent tasks. A new task beyond the limit finishes the oldest.
	MaxTasks = 48
	// MaxActivities is the limit on one task's depth. A start beyond it is refused.
	MaxActivities = 300
	// maxID is the last task id of user 0.
	maxID = 99999
)

// ResultCanceled is the result of an activity that set none.
const ResultCanceled = 0

// Stack orders every task on the display.
type Stack struct {
	// Tasks has the front task last.
	Tasks []*Task
	// OnFinish, if set, is called for each activity that is marked as finishing.
	OnFinish func(r *Record, reason string)

	lastID int
}

// All yields every activity, from the top of the front task down. The loop's body
// may finish activities, and may remove the activity that it is visiting.
func (s *Stack) All() iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		for i := len(s.Tasks) - 1; i >= 0; i-- {
			t := s.Tasks[i]
			for j := len(t.Activities) - 1; j >= 0; j-- {
				if !yield(t.Activities[j]) {
					return
				}
			}
		}
	}
}

// Top returns the activity that should be resumed, or nil.
func (s *Stack) Top() *Record {
	for _, t := range slices.Backward(s.Tasks) {
		if r := t.Top(); r != nil {
			return r
		}
	}
	return nil
}

// HomeTask returns the task that holds home, or nil.
func (s *Stack) HomeTask() *Task {
	for _, t := range slices.Backward(s.Tasks) {
		if t.Home && t.Top() != nil {
			return t
		}
	}
	return nil
}

// MoveToFront moves a task to the front. If the task was started with TASK_ON_HOME, home comes right behind it.
func (s *Stack) MoveToFront(t *Task) {
	if t.baseIntent.Flags.Has(android.FlagNewTask|android.FlagTaskOnHome) && !t.Home {
		if home := s.HomeTask(); home != nil {
			s.MoveToFront(home)
		}
	}
	s.unlink(t)
	s.Tasks = append(s.Tasks, t)
}

// MoveToBack puts a task behind all others.
func (s *Stack) MoveToBack(t *Task) {
	s.unlink(t)
	s.Tasks = slices.Insert(s.Tasks, 0, t)
}

func (s *Stack) unlink(t *Task) {
	if i := slices.Index(s.Tasks, t); i >= 0 {
		s.Tasks = slices.Delete(s.Tasks, i, i+1)
	}
}

// Finish marks an activity as finishing, and queues its result for the activity that awaits the result.
func (s *Stack) Finish(r *Record, code int, data *android.Intent, reason string) {
	if r.Finishing {
		return
	}
	r.Finishing = true
	r.Results, r.NewIntents, r.Saved = nil, nil, nil
	r.sendResult(code, data)
	// CLEAR_WHEN_TASK_RESET marks a position in the task, so the activity above inherits the flag.
	if above := slices.Index(r.Task.Activities, r) + 1; above < len(r.Task.Activities) {
		r.Task.Activities[above].Intent.Flags |= r.Intent.Flags & android.FlagClearWhenTaskReset
	}
	if s.OnFinish != nil {
		s.OnFinish(r, reason)
	}
}

// Cancel finishes an activity with RESULT_CANCELED.
func (s *Stack) Cancel(r *Record, reason string) { s.Finish(r, ResultCanceled, nil, reason) }

// CancelAll finishes each of the activities with RESULT_CANCELED.
func (s *Stack) CancelAll(records []*Record, reason string) {
	for _, r := range records {
		s.Cancel(r, reason)
	}
}

// FinishAffinity finishes r and the activities right below it that share its affinity.
func (s *Stack) FinishAffinity(r *Record) {
	below := r.Task.Activities[:slices.Index(r.Task.Activities, r)+1]
	for _, other := range slices.Backward(below) {
		if other.Info.TaskAffinity != r.Info.TaskAffinity {
			return
		}
		s.Cancel(other, "request-affinity")
	}
}

// Remove takes a record out of its task, and an emptied task out of the stack.
func (s *Stack) Remove(r *Record) {
	t := r.Task
	t.remove(r)
	if len(t.Activities) == 0 {
		s.unlink(t)
	}
}

// newTask makes a task that is not yet in the stack.
func (s *Stack) newTask(info *android.Activity, intent android.Intent, home bool) *Task {
	t := &Task{ID: s.nextID(), Home: home, rootAffinity: info.TaskAffinity}
	t.setBaseIntent(info, intent)
	t.keepsIdentity = !info.RelinquishTaskIdentity
	return t
}

// nextID returns an unused task id. Ids wrap around, as Android's do.
func (s *Stack) nextID() int {
	for {
		s.lastID = s.lastID%maxID + 1
		if !slices.ContainsFunc(s.Tasks, func(t *Task) bool { return t.ID == s.lastID }) {
			return s.lastID
		}
	}
}

// trim finishes the tasks that are furthest back, beyond MaxTasks.
func (s *Stack) trim() {
	kept := 0
	for _, t := range slices.Backward(s.Tasks) {
		if t.Home || t.Top() == nil {
			continue
		}
		kept++
		if kept > MaxTasks {
			s.CancelAll(t.Activities, "recent-task-trimmed")
		}
	}
}

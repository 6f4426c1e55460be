//go:build linux

package tasks

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
)

// reset applies RESET_TASK_IF_NEEDED to the front task t. It finishes or moves out the
// activities that do not belong in t, and moves in those of other tasks that do.
// With clear, which is clearTaskOnLaunch, only t's root remains.
//
// A reply chain is an activity together with those above it that were each started
// for a result. A chain is always finished or moved as a whole.
func (s *Stack) reset(t *Task, clear bool) {
	others := slices.Clone(s.Tasks[:len(s.Tasks)-1])
	s.resetTargetTask(t, clear)
	at := len(t.Activities)
	for _, other := range slices.Backward(others) {
		s.resetAffinityTask(t, at, other, clear)
	}
}

// resetTargetTask finishes or moves out the activities above t's root that a reset does not keep.
func (s *Stack) resetTargetTask(t *Task, clear bool) {
	records := slices.Clone(t.Activities)
	end := len(records)
	for i, root := end-1, t.effectiveRoot(); i > root; i-- {
		r := records[i]
		cutsHere := r.Intent.Flags.Has(android.FlagClearWhenTaskReset)
		switch {
		case cutsHere:
			s.CancelAll(t.Activities[i:], "reset-task")
		case r.Info.FinishOnTaskLaunch:
			s.CancelAll(records[i:end], "reset-task")
		case r.ResultTo != nil:
			continue
		case r.Info.AllowTaskReparenting && r.Info.TaskAffinity != "" && r.Info.TaskAffinity != t.Affinity:
			s.moveOut(records[i:end])
		case clear:
			s.CancelAll(records[i:end], "reset-task")
		}
		end = i
	}
}

// moveOut moves a reply chain into a task at the back that has the affinity of the chain's first activity.
func (s *Stack) moveOut(chain []*Record) {
	first := chain[0]
	if first.Finishing {
		return
	}
	to := s.Tasks[0]
	if to.Home || to.Affinity != first.Info.TaskAffinity {
		to = s.newTask(first.Info, first.Intent, false)
		s.MoveToBack(to)
	}
	s.move(chain, to, 0)
}

// resetAffinityTask moves the reparentable activities that have t's affinity from another task into t, at index at.
func (s *Stack) resetAffinityTask(t *Task, at int, from *Task, clear bool) {
	if t.Affinity == "" || len(from.Activities) < 2 {
		return
	}
	records := slices.Clone(from.Activities)
	end := len(records)
	for i, root := end-1, from.effectiveRoot(); i > root; i-- {
		r := records[i]
		switch {
		case r.ResultTo != nil:
			continue
		case r.Finishing, !r.Info.AllowTaskReparenting, r.Info.TaskAffinity != t.Affinity:
		case clear, r.Info.FinishOnTaskLaunch:
			s.CancelAll(records[i:end], "move-affinity")
		default:
			s.move(records[i:end], t, at)
			if below := t.Activities[at-1]; r.Info.LaunchMode == android.LaunchSingleTop && below.Info.Name == r.Info.Name {
				s.Cancel(below, "replace")
			}
		}
		end = i
	}
}

// move inserts a chain's activities into a task at an index, in order. It skips finishing activities.
func (s *Stack) move(chain []*Record, to *Task, at int) {
	for _, r := range slices.Backward(chain) {
		if !r.Finishing {
			s.Remove(r)
			to.insert(at, r)
		}
	}
}

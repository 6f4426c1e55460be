//go:build linux

package tasks

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
)

// reset applies RESET_TASK_IF_NEEDED to the front task t: it sheds the activities
// that belong elsewhere or nowhere, and collects those that belong in it. With
// clear, which is clearTaskOnLaunch, only its root remains.
//
// An activity that owes a result shares the fate of the one below it, so both
// walks handle whole reply chains.
func (s *Stack) reset(t *Task, clear bool) {
	others := slices.Clone(s.Tasks[:len(s.Tasks)-1])
	s.shed(t, clear)
	at := len(t.Activities)
	for _, other := range slices.Backward(others) {
		s.collect(t, at, other, clear)
	}
}

func (s *Stack) shed(t *Task, clear bool) {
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

// moveOut sends a reply chain to the back, into a task with its first activity's affinity.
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

// collect brings the activities of another task that have t's affinity into t, at an index.
func (s *Stack) collect(t *Task, at int, from *Task, clear bool) {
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

// move puts the live activities of a chain into a task at an index, in their order.
func (s *Stack) move(chain []*Record, to *Task, at int) {
	for _, r := range slices.Backward(chain) {
		if !r.Finishing {
			s.Remove(r)
			to.insert(at, r)
		}
	}
}

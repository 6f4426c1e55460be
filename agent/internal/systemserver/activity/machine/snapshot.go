//go:build linux

package machine

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/tasks"
)

// Tasks returns the back stacks, the front one first.
func (m *Machine) Tasks() []android.Task {
	var list []android.Task
	for _, t := range slices.Backward(m.stack.Tasks) {
		task := android.Task{ID: t.ID, Affinity: t.Affinity, Home: t.Home}
		for _, r := range slices.Backward(t.Activities) {
			task.Activities = append(task.Activities, android.TaskActivity{
				Component: r.Info.Name, State: r.State.String(), Token: uint64(r.Token), Process: r.Info.Process, PID: pidOf(r),
			})
		}
		list = append(list, task)
	}
	return list
}

func pidOf(r *tasks.Record) int {
	if r.Process == nil {
		return 0
	}
	return r.Process.PID
}

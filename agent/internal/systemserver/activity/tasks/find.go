//go:build linux

package tasks

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
)

// findReusable returns an activity in the existing task that r belongs in, or nil.
func (s *Stack) findReusable(r *Record) *Record {
	flags := r.Intent.Flags
	wantsTask := flags.Has(android.FlagNewTask) && !flags.Has(android.FlagMultipleTask)
	switch {
	case r.ResultTo != nil, !wantsTask && !r.ownsTask():
		return nil
	case r.Info.LaunchMode == android.LaunchSingleInstance:
		return s.findActivity(r, false)
	case flags.Has(android.FlagLaunchAdjacent):
		return s.findActivity(r, r.Info.LaunchMode != android.LaunchSingleTask)
	}
	return s.findTask(r)
}

// findActivity returns the frontmost live instance of r's activity, or nil.
func (s *Stack) findActivity(r *Record, sameIntent bool) *Record {
	for other := range s.All() {
		if other.Finishing || other.Info.RealName() != r.Info.RealName() {
			continue
		}
		if !sameIntent || other.Intent.FilterEquals(r.Intent) {
			return other
		}
	}
	return nil
}

// findTask returns the top of the best task for r: one that was started with the
// same activity and document, or else the frontmost with r's affinity.
func (s *Stack) findTask(r *Record) *Record {
	data, isDocument := document(r.Intent)
	var byAffinity *Record
	for _, t := range slices.Backward(s.Tasks) {
		top := t.Top()
		if top == nil || top.Info.LaunchMode == android.LaunchSingleInstance || r.Home && !t.Home {
			continue
		}
		taskData, taskIsDocument := document(t.base)
		if t.base.Component == r.Info.RealName() && data == taskData {
			return top
		}
		if byAffinity == nil && !isDocument && !taskIsDocument &&
			t.rootAffinity != "" && t.rootAffinity == r.Info.TaskAffinity {
			byAffinity = top
		}
	}
	return byAffinity
}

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
	case r.ResultTo != nil, !wantsTask && !r.singleTaskOrInstance():
		return nil
	case r.Info.LaunchMode == android.LaunchSingleInstance:
		return s.findActivity(r, false)
	case flags.Has(android.FlagLaunchAdjacent):
		return s.findActivity(r, r.Info.LaunchMode != android.LaunchSingleTask)
	}
	return s.findTask(r)
}

// findActivity returns the frontmost instance of r's activity that is not finishing, or nil.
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

// findTask returns the top activity of the best task for r, or nil. The best task was started
// with the same activity and document; the next best is the frontmost task with r's affinity.
func (s *Stack) findTask(r *Record) *Record {
	data, isDocument := documentURI(r.Intent)
	var byAffinity *Record
	for _, t := range slices.Backward(s.Tasks) {
		top := t.Top()
		if top == nil || top.Info.LaunchMode == android.LaunchSingleInstance || r.Home && !t.Home {
			continue
		}
		taskData, taskIsDocument := documentURI(t.baseIntent)
		if t.baseIntent.Component == r.Info.RealName() && data == taskData {
			return top
		}
		if byAffinity == nil && !isDocument && !taskIsDocument &&
			t.rootAffinity != "" && t.rootAffinity == r.Info.TaskAffinity {
			byAffinity = top
		}
	}
	return byAffinity
}

//go:build linux

package tasks

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
)

// Placement is what Start did.
type Placement struct {
	// Code is StartCanceled when the task is full.
	Code android.StartCode
	// Delivered is the existing activity that gets the intent through onNewIntent, or nil.
	Delivered *Record
	// NewTask says that a task was made.
	NewTask bool
}

// starter is Android's ActivityStarter: the state of one call to Start.
type starter struct {
	Placement
	stack *Stack
	r     *Record
}

// Start puts the new record r into a task. If an existing activity or task serves the
// intent instead, r.Task stays nil. The source is the activity that asked, or nil.
func (s *Stack) Start(r, source *Record) Placement {
	st := starter{stack: s, r: r}
	st.Code = st.start(source)
	return st.Placement
}

func (st *starter) start(source *Record) android.StartCode {
	r := st.r
	r.computeFlags(source)
	info, intent := r.Info, r.Intent
	if source != nil && source.Finishing {
		// The source's task may be about to end. A new task takes over that task's base intent,
		// so that the launcher's icon still finds the app after its splash screen has finished.
		if !r.Intent.Flags.Has(android.FlagNewTask) {
			r.Intent.Flags |= android.FlagNewTask
			info, intent = source.Info, source.Task.baseIntent
		}
		source = nil
	}

	if found := st.stack.findReusable(r); found != nil {
		if code, placed := st.reuseTask(found); placed {
			return code
		}
	}
	switch {
	case st.deliverToTop(st.stack.Top()):
		return android.StartDeliveredToTop
	case source == nil, r.ResultTo == nil && r.Intent.Flags.Has(android.FlagNewTask):
		st.NewTask = true
		return st.addAsRoot(st.stack.newTask(info, intent, r.Home))
	}
	return st.startInTaskOf(source)
}

// reuseTask moves found's task to the front and starts the activity there.
// It returns placed false if a reset has emptied the task.
func (st *starter) reuseTask(found *Record) (code android.StartCode, placed bool) {
	r, t, flags := st.r, found.Task, st.r.Intent.Flags
	clearsTop := flags.Has(android.FlagClearTop) || r.singleTaskOrInstance()
	if clearsTop || r.reopensDocument() {
		if kept := st.clearTop(t); kept != nil {
			st.deliverAndSetBaseIntent(kept)
		}
	}

	code = android.StartDeliveredToTop
	if top := st.stack.Top(); top == nil || top.Task != t {
		r.Intent.Flags |= android.FlagBroughtToFront
		code = android.StartTaskToFront
	}
	st.stack.MoveToFront(t)
	if flags.Has(android.FlagResetTaskIfNeeded) {
		st.stack.reset(t, r.Info.ClearTaskOnLaunch)
		found = t.Top()
		if found == nil {
			return 0, false
		}
	}

	needsInstance := false
	switch {
	case flags.Has(android.FlagNewTask | android.FlagClearTask):
		st.stack.CancelAll(t.Activities, "clear-task-all")
		t.setBaseIntent(r.Info, r.Intent)
		return st.addAsRoot(t), true
	case clearsTop:
		// Android clears the top a second time, which can finish a lower instance as well.
		needsInstance = st.clearTop(t) == nil
	case r.Info.RealName() != t.baseIntent.Component:
		// A tap on an icon only brings the task forward. Any other start, such as a notification's, adds an activity.
		needsInstance = !flags.Has(android.FlagResetTaskIfNeeded)
		if !needsInstance && !t.startedByLauncher {
			t.setBaseIntent(r.Info, r.Intent)
		}
	case r.singleTop() && found.Info.RealName() == r.Info.RealName():
		st.deliverAndSetBaseIntent(found)
	default:
		needsInstance = !t.matchesBaseIntent(r)
	}
	switch {
	case !needsInstance:
		return code, true
	case st.deliverToTop(t.Top()):
		return android.StartDeliveredToTop, true
	}
	return st.add(t), true
}

// startInTaskOf starts in the task of the activity that asked.
func (st *starter) startInTaskOf(source *Record) android.StartCode {
	t, flags := source.Task, st.r.Intent.Flags
	st.stack.MoveToFront(t)
	var existing *Record
	if flags.Has(android.FlagClearTop) {
		existing = st.clearTop(t)
	} else if flags.Has(android.FlagReorderToFront) {
		existing = t.find(st.r.Info.RealName())
		if existing != nil {
			t.remove(existing)
			t.push(existing)
		}
	}
	if existing == nil {
		return st.add(t)
	}
	st.deliver(existing)
	return android.StartDeliveredToTop
}

// clearTop finishes everything above the highest instance of the activity, and returns
// that instance. If the instance takes no new intents, clearTop finishes it too and returns nil.
func (st *starter) clearTop(t *Task) *Record {
	kept := t.find(st.r.Info.RealName())
	if kept == nil {
		return nil
	}
	st.stack.CancelAll(t.Activities[slices.Index(t.Activities, kept)+1:], "clear-task-stack")
	if kept.Info.LaunchMode == android.LaunchStandard &&
		!st.r.Intent.Flags.Has(android.FlagSingleTop) && !st.r.reopensDocument() {
		st.stack.Cancel(kept, "clear-task-top")
		return nil
	}
	return kept
}

// deliverToTop hands the intent to top if top is a running instance that takes new intents, and reports whether it did.
func (st *starter) deliverToTop(top *Record) bool {
	r := st.r
	if top == nil || top.Process == nil || r.ResultTo != nil || top.Info.RealName() != r.Info.RealName() ||
		!r.singleTop() && r.Info.LaunchMode != android.LaunchSingleTask {
		return false
	}
	st.deliver(top)
	return true
}

func (st *starter) deliver(to *Record) {
	if st.Delivered == nil {
		st.Delivered = to
		to.NewIntents = enqueue(to.NewIntents, st.r.Intent)
	}
}

// deliverAndSetBaseIntent delivers the intent. If the activity is its task's root, the intent also
// becomes the task's base intent, since it may name another alias.
func (st *starter) deliverAndSetBaseIntent(to *Record) {
	if to == to.Task.Root() {
		to.Task.setBaseIntent(st.r.Info, st.r.Intent)
	}
	st.deliver(to)
}

func (st *starter) addAsRoot(t *Task) android.StartCode {
	t.push(st.r)
	st.stack.MoveToFront(t)
	if st.r.Intent.Flags.Has(android.FlagResetTaskIfNeeded) {
		// A fresh task still collects the activities that have an affinity for it.
		st.stack.reset(t, st.r.Info.ClearTaskOnLaunch)
	}
	st.stack.trim()
	return android.StartSuccess
}

func (st *starter) add(t *Task) android.StartCode {
	if len(t.Activities) >= MaxActivities {
		st.r.CancelResult()
		return android.StartCanceled
	}
	t.push(st.r)
	return android.StartSuccess
}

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

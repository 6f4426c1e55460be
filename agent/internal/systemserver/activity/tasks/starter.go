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

// starter holds one start's decisions.
type starter struct {
	Placement
	stack *Stack
	r     *Record
}

// Start places the new record r, or reuses what exists and leaves r without a
// task. The source is the activity that asked, or nil.
func (s *Stack) Start(r, source *Record) Placement {
	st := starter{stack: s, r: r}
	st.Code = st.start(source)
	return st.Placement
}

func (st *starter) start(source *Record) android.StartCode {
	r := st.r
	r.settleFlags(source)
	info, intent := r.Info, r.Intent
	if source != nil && source.Finishing {
		// The source's task may be on its way out. A task made in its place takes its
		// identity, so that a splash screen's icon still finds the app.
		if !r.Intent.Flags.Has(android.FlagNewTask) {
			r.Intent.Flags |= android.FlagNewTask
			info, intent = source.Info, source.Task.base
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

// reuseTask brings found's task forward and starts in it, unless a reset empties it.
func (st *starter) reuseTask(found *Record) (code android.StartCode, placed bool) {
	r, t, flags := st.r, found.Task, st.r.Intent.Flags
	clearsTop := flags.Has(android.FlagClearTop) || r.ownsTask()
	if clearsTop || r.reopensDocument() {
		if kept := st.clearTop(t); kept != nil {
			st.deliverAndIdentify(kept)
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
		t.identify(r.Info, r.Intent)
		return st.addAsRoot(t), true
	case clearsTop:
		// Android clears a second time, which takes out a lower instance as well.
		needsInstance = st.clearTop(t) == nil
	case r.Info.RealName() != t.base.Component:
		// An icon only raises the task; any other start, such as a notification's, adds to it.
		needsInstance = !flags.Has(android.FlagResetTaskIfNeeded)
		if !needsInstance && !t.frontDoor {
			t.identify(r.Info, r.Intent)
		}
	case r.singleTop() && found.Info.RealName() == r.Info.RealName():
		st.deliverAndIdentify(found)
	default:
		needsInstance = !t.startedBy(r)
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

// clearTop finishes everything above the highest instance of the activity, and
// returns that instance. One that expects no new intents is finished too.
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

// deliverToTop hands the intent to top if that is a running instance which may take it.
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

// deliverAndIdentify also lets a root's task take the intent, which may come by another alias.
func (st *starter) deliverAndIdentify(to *Record) {
	if to == to.Task.Root() {
		to.Task.identify(st.r.Info, st.r.Intent)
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
		st.r.Refuse()
		return android.StartCanceled
	}
	t.push(st.r)
	return android.StartSuccess
}

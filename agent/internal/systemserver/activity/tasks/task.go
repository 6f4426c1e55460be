//go:build linux

package tasks

import (
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
)

// Task is a back stack: Android's TaskRecord.
type Task struct {
	ID   int
	Home bool
	// Activities has the root first. A finishing activity stays until it is destroyed.
	Activities []*Record

	// Affinity changes with the base intent; rootAffinity is fixed when the task is made.
	Affinity     string
	rootAffinity string
	// baseIntent is the intent that identifies the task. For an alias, it names the target activity.
	baseIntent android.Intent
	// keepsIdentity fixes the base intent. It is set unless the first activity has relinquishTaskIdentity.
	keepsIdentity bool
	// startedByLauncher is set once a base intent has had RESET_TASK_IF_NEEDED, as a launcher's intent does.
	startedByLauncher bool
}

// Top returns the highest activity that is not finishing, or nil.
func (t *Task) Top() *Record {
	for _, r := range slices.Backward(t.Activities) {
		if !r.Finishing {
			return r
		}
	}
	return nil
}

// Root returns the lowest activity that is not finishing, or nil.
func (t *Task) Root() *Record {
	for _, r := range t.Activities {
		if !r.Finishing {
			return r
		}
	}
	return nil
}

// find returns the highest instance of an activity that is not finishing, or nil.
func (t *Task) find(name android.ComponentName) *Record {
	for _, r := range slices.Backward(t.Activities) {
		if !r.Finishing && r.Info.RealName() == name {
			return r
		}
	}
	return nil
}

// setBaseIntent sets the task's base intent and affinity, unless the task keeps its identity.
func (t *Task) setBaseIntent(info *android.Activity, intent android.Intent) {
	if t.keepsIdentity {
		return
	}
	t.Affinity = info.TaskAffinity
	t.baseIntent = intent
	t.baseIntent.Component = info.RealName()
	t.startedByLauncher = t.startedByLauncher || intent.Flags.Has(android.FlagResetTaskIfNeeded)
}

// effectiveRoot returns the index of the activity that gives the task its
// identity: the lowest activity without relinquishTaskIdentity.
func (t *Task) effectiveRoot() int {
	root := 0
	for i, r := range t.Activities {
		if r.Finishing {
			continue
		}
		root = i
		if !r.Info.RelinquishTaskIdentity {
			break
		}
	}
	return root
}

func (t *Task) updateIdentity() {
	if len(t.Activities) > 0 {
		root := t.Activities[t.effectiveRoot()]
		t.setBaseIntent(root.Info, root.Intent)
	}
}

func (t *Task) insert(at int, r *Record) {
	r.Task = t
	t.Activities = slices.Insert(t.Activities, at, r)
	t.updateIdentity()
}

func (t *Task) push(r *Record) { t.insert(len(t.Activities), r) }

func (t *Task) remove(r *Record) {
	i := slices.Index(t.Activities, r)
	t.Activities = slices.Delete(t.Activities, i, i+1)
	r.Task = nil
	t.updateIdentity()
}

// matchesBaseIntent reports whether r's intent equals the task's base intent, extras and flags aside.
func (t *Task) matchesBaseIntent(r *Record) bool {
	intent := r.Intent
	intent.Component = r.Info.RealName()
	return intent.FilterEquals(t.baseIntent)
}

// documentURI returns the data of an intent that opens a document.
func documentURI(intent android.Intent) (data string, ok bool) {
	if intent.Flags.Has(android.FlagNewDocument) {
		return intent.Data, true
	}
	return "", false
}

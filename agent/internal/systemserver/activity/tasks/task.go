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
	// Activities has the root first. Finishing ones stay until they are destroyed.
	Activities []*Record

	// Affinity follows the task's identity; rootAffinity is fixed when the task is made.
	Affinity     string
	rootAffinity string
	// base is the intent that the task stands for, naming an alias's target.
	base android.Intent
	// keepsIdentity is set unless the first activity has relinquishTaskIdentity.
	keepsIdentity bool
	// frontDoor is set once the task has been started as a launcher starts it.
	frontDoor bool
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

// find returns the highest live instance of an activity, or nil.
func (t *Task) find(name android.ComponentName) *Record {
	for _, r := range slices.Backward(t.Activities) {
		if !r.Finishing && r.Info.RealName() == name {
			return r
		}
	}
	return nil
}

// identify makes the task stand for an intent, if it may still change.
func (t *Task) identify(info *android.Activity, intent android.Intent) {
	if t.keepsIdentity {
		return
	}
	t.Affinity = info.TaskAffinity
	t.base = intent
	t.base.Component = info.RealName()
	t.frontDoor = t.frontDoor || intent.Flags.Has(android.FlagResetTaskIfNeeded)
}

// effectiveRoot returns the index of the activity that gives the task its
// identity: the lowest one that does not relinquish it.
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
		t.identify(root.Info, root.Intent)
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

// startedBy reports whether r's intent is the one that the task stands for.
func (t *Task) startedBy(r *Record) bool {
	intent := r.Intent
	intent.Component = r.Info.RealName()
	return intent.FilterEquals(t.base)
}

// document returns the data of an intent that opens a document.
func document(intent android.Intent) (data string, ok bool) {
	if intent.Flags.Has(android.FlagNewDocument) {
		return intent.Data, true
	}
	return "", false
}

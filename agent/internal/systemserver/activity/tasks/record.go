//go:build linux

package tasks

import (
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/procs"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
)

// State is an activity's lifecycle state, as the activity manager records it.
type State uint8

// The states.
const (
	Initializing State = iota
	Resumed
	Pausing
	Paused
	Stopping
	Stopped
	Destroying
	// Destroyed means that the activity has lost its instance, but keeps its place in the task.
	Destroyed
)

// String returns the state as dumpsys prints it.
func (s State) String() string {
	return [...]string{"INITIALIZING", "RESUMED", "PAUSING", "PAUSED", "STOPPING", "STOPPED", "DESTROYING", "DESTROYED"}[s]
}

// maxQueued bounds the results, and the intents, kept for an activity that is not
// resumed. Beyond the bound, the oldest are dropped.
const maxQueued = 64

// Record is one place in a back stack: Android's ActivityRecord. It outlives the
// activity's instances and processes.
type Record struct {
	Token  ipc.Token
	Info   *android.Activity
	App    *ipc.LoadedApp
	Intent android.Intent
	// Home is set on the home activity.
	Home bool
	// Task is nil before the record is placed and after it is removed.
	Task      *Task
	Finishing bool

	// ResultTo is the activity that awaits this one's result, under RequestCode.
	ResultTo    *Record
	RequestCode int
	// Results and NewIntents wait for the next resume.
	Results    []ipc.Result
	NewIntents []android.Intent
	// Saved is from onSaveInstanceState. Restorable says that the activity has reported
	// its stop, and so can be recreated in another process.
	Saved      android.Bundle
	Restorable bool

	Visible bool
	// Launches counts the instances made since the activity last saved its state.
	Launches   int
	LaunchedAt time.Duration
	// StartingProcess is the process that the activity waits for, until that process attaches.
	StartingProcess *procs.Process
	Instance
	// Deadline limits the pause, stop or destroy under way.
	Deadline timers.Timer
}

// Instance is the part of a Record that ends with the activity's object in the app.
type Instance struct {
	State State
	// Process is nil while there is no instance.
	Process       *procs.Process
	Configuration android.Configuration
	// PendingReports counts the reports that the app has yet to send, for each state that was requested.
	PendingReports [ipc.StateDestroyed + 1]int
	FullyDrawn     bool
	// Cold says that the process was started for this instance.
	Cold bool
	// Restored says that the instance was created with saved state.
	Restored bool
	// WorkBegan is when the instance's launch turned to this activity, or 0 if no launch created the instance.
	WorkBegan time.Duration
	// EarlierActivitiesTime is how long the instance's launch spent in the activities before this one, such as a splash screen.
	// From Android 10 it includes the time until the previous activity had paused.
	EarlierActivitiesTime time.Duration
	// StartInfo is the record of the launch that created the instance, from Android 15.
	StartInfo *procs.StartInfo
}

// String returns the record as Android's logs print it.
func (r *Record) String() string {
	task := -1
	if r.Task != nil {
		task = r.Task.ID
	}
	return "ActivityRecord{" + strconv.FormatUint(uint64(r.Token), 16) + " u0 " + r.Info.Name.Short() + " t" + strconv.Itoa(task) + "}"
}

func (r *Record) sendResult(code int, data *android.Intent) {
	if to := r.ResultTo; to != nil && !to.Finishing {
		to.Results = enqueue(to.Results, ipc.Result{RequestCode: r.RequestCode, ResultCode: code, Data: data})
	}
	r.ResultTo = nil
}

// CancelResult sends RESULT_CANCELED to the activity that awaits the result of r, which will not be started.
func (r *Record) CancelResult() { r.sendResult(ResultCanceled, nil) }

func enqueue[T any](queue []T, item T) []T {
	return append(queue[max(len(queue)-maxQueued+1, 0):], item)
}

// computeFlags adds the flags that r's manifest entry and the source activity imply to r's intent.
// The order matters: only a NEW_TASK that the caller asked for cancels a result.
func (r *Record) computeFlags(source *Record) {
	flags := r.documentFlags()
	if flags.Has(android.FlagNewTask) {
		r.CancelResult()
	}
	if flags.Has(android.FlagNewDocument) && r.ResultTo == nil {
		flags |= android.FlagNewTask
	}
	if flags.Has(android.FlagNewTask) && r.Info.DocumentMode == android.DocumentAlways {
		flags |= android.FlagMultipleTask
	}
	if source == nil || source.Info.LaunchMode == android.LaunchSingleInstance || r.singleTaskOrInstance() {
		flags |= android.FlagNewTask
	}
	if r.Info.ExcludeFromRecents {
		flags |= android.FlagExcludeFromRecents
	}
	r.Intent.Flags = flags
}

// documentFlags returns the intent's flags with documentLaunchMode applied. In a conflict, the manifest wins.
func (r *Record) documentFlags() android.Flags {
	flags := r.Intent.Flags
	if flags.Has(android.FlagNewDocument) && r.singleTaskOrInstance() {
		return flags &^ (android.FlagNewDocument | android.FlagMultipleTask)
	}
	switch r.Info.DocumentMode {
	case android.DocumentIntoExisting, android.DocumentAlways:
		return flags | android.FlagNewDocument
	case android.DocumentNever:
		return flags &^ android.FlagMultipleTask
	}
	return flags
}

// singleTaskOrInstance reports whether the activity is singleTask or singleInstance.
func (r *Record) singleTaskOrInstance() bool {
	return r.Info.LaunchMode == android.LaunchSingleTask || r.Info.LaunchMode == android.LaunchSingleInstance
}

// singleTop reports whether the start asks to reuse an instance that is on top.
func (r *Record) singleTop() bool {
	return r.Intent.Flags.Has(android.FlagSingleTop) || r.Info.LaunchMode == android.LaunchSingleTop
}

// reopensDocument reports whether the start goes to the document's existing task.
func (r *Record) reopensDocument() bool {
	return r.Intent.Flags.Has(android.FlagNewDocument) && !r.Intent.Flags.Has(android.FlagMultipleTask)
}

// NoHistory reports whether the activity is finished as soon as it is covered.
func (r *Record) NoHistory() bool {
	return r.Info.NoHistory || r.Intent.Flags.Has(android.FlagNoHistory)
}

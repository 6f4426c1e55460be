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

// State is where the activity manager takes an activity to be in its lifecycle.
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
	// Destroyed is an activity that lost its instance and keeps its place.
	Destroyed
)

// String returns the state as dumpsys prints it.
func (s State) String() string {
	return [...]string{"INITIALIZING", "RESUMED", "PAUSING", "PAUSED", "STOPPING", "STOPPED", "DESTROYING", "DESTROYED"}[s]
}

// maxQueued bounds the results, and the intents, kept for an activity that is not
// resumed. The oldest give way.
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
	// Saved is from onSaveInstanceState. Restorable says that the activity stopped
	// in good order, and so can come back in another process.
	Saved      android.Bundle
	Restorable bool

	Visible bool
	// Launches counts the instances made since the activity last saved its state.
	Launches   int
	LaunchedAt time.Duration
	// Awaiting is a process that is starting for the activity.
	Awaiting *procs.Process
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
	// Owed counts the reports that the app has yet to send, by the state asked of it.
	Owed       [ipc.StateDestroyed + 1]int
	FullyDrawn bool
	// Cold says that the process was started for this instance.
	Cold bool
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

// Refuse answers the request of a record that will not be started.
func (r *Record) Refuse() { r.sendResult(ResultCanceled, nil) }

func enqueue[T any](queue []T, item T) []T {
	return append(queue[max(len(queue)-maxQueued+1, 0):], item)
}

//go:build linux

package procs

import (
	"slices"
	"strconv"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/activity/timers"
)

// Process is Android's ProcessRecord. It stands for one run of a process: once
// that has died, the next start makes a new one.
type Process struct {
	Name string
	// Seq numbers the starts of processes. A process sends it back when it attaches.
	Seq uint64
	// App is the package that the process was started for. Packages are all that have run in it.
	App      *ipc.LoadedApp
	Packages []string
	// PID is 0 until the zygote or the process itself has told it.
	PID int
	// Thread is the process's IApplicationThread, and nil until it attaches.
	Thread binder.Binder
	// Instrumented is set while an instrumentation runs in the process.
	Instrumented bool
	// Unresponsive is set from a missed deadline until the process next calls.
	Unresponsive bool

	// Requested and Forked are when the zygote was asked, and when the pid came back.
	Requested, Forked time.Duration
	Source            android.ForkSource
	// ForkReported is set by a launch whose report carries the fork.
	ForkReported bool

	// Adj is the OOM score, and Reason what earns it.
	Adj    int
	Reason string
	// HasActivities puts a cached process under the limit of those that are not empty.
	HasActivities bool

	// Death is empty while the process lives. Cause puts it in words.
	Death android.DeathReason
	Cause string
	// Bad says that the death was a second crash in a short time.
	Bad bool

	why      Purpose
	lastUsed uint64
	// writtenAdj is the score that the kernel was last given, if it is scored.
	writtenAdj int
	scored     bool
	// killable is set from the zygote's answer until the exit.
	killable bool
	// sendError is why a call to the process failed.
	sendError error
	unlink    func()
	deadline  timers.Timer
}

// Purpose is what a process is started for.
type Purpose struct {
	// Kind is "activity", "service", "broadcast", "content provider" or another of Android's words.
	Kind      string
	Component android.ComponentName
	// Background marks a start that nobody asked for, which a crash loop rules out.
	Background bool
}

// Attached reports whether the process is alive and takes calls.
func (p *Process) Attached() bool { return p.Thread != nil && !p.Dead() }

// Dead reports whether the activity manager has given the process up.
func (p *Process) Dead() bool { return p.Death != "" }

// Runs reports whether the package has run in the process.
func (p *Process) Runs(pkg string) bool { return slices.Contains(p.Packages, pkg) }

// Fork returns the zygote's part in the process's start. It is known once the process has attached.
func (p *Process) Fork() android.Fork {
	return android.Fork{Source: p.Source, Duration: p.Forked - p.Requested}
}

// String returns the process as Android's logs print it: "123:org.app/u0a1".
func (p *Process) String() string {
	user := strconv.Itoa(p.App.UID)
	if p.App.UID >= android.FirstAppUID {
		user = "u0a" + strconv.Itoa(p.App.UID-android.FirstAppUID)
	}
	return p.pid() + ":" + p.Name + "/" + user
}

func (p *Process) pid() string { return strconv.Itoa(p.PID) }

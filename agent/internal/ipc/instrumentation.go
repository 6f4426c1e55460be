//go:build linux

package ipc

import (
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// Instrument starts a test run.
type Instrument struct {
	Run TestRun
	// Watcher is an IInstrumentationWatcher, or nil. The run ends if the watcher's process dies.
	Watcher binder.Binder
}

// InstrumentationStatus is a status block, or the result that ends a run.
type InstrumentationStatus struct {
	Code    int
	Results android.Bundle
	// UnixNano is the wall clock at a test's start or end, by which "am instrument" finds the test's log entries.
	UnixNano int64
}

// AndroidJUnitRunner's codes for one test's status, and then for the result of the whole run.
const (
	TestStarted          = 1
	TestPassed           = 0
	TestErred            = -1
	TestFailed           = -2
	TestIgnored          = -3
	TestAssumptionFailed = -4

	RunFinished = -1
	RunCanceled = 0
)

// TestRun asks the target app's process to play the tests that "am instrument" has selected.
type TestRun struct {
	// Runner is the test package and its runner.
	Runner android.ComponentName
	// Tests are played in order. A test with no name stands for an ignored class.
	Tests []android.Test
	// Notice is added to the run's summary.
	Notice string
	// Seed and Number decide which flaky tests fail. The activity manager sets Number to
	// the count of this runner's runs since boot, so that a flaky test can pass when it is retried.
	Seed   int64
	Number uint64

	// LogOnly reports each test as passed without playing it, and CountOnly reports only their number.
	LogOnly, CountOnly bool
	// Timeout, if not 0, fails a test that takes longer. Delay is waited before the run and after each test.
	Timeout, Delay time.Duration
	// Coverage asks for a coverage file, at CoverageFile or else in the target's data directory.
	Coverage     bool
	CoverageFile string
}

// Reports returns the most reports that the run sends: two for each test, and the result.
func (r *TestRun) Reports() int { return 2*len(r.Tests) + 1 }

// ScriptedTests are the tests of the test package's profile or, if that declares none, of the target's profile.
type ScriptedTests struct {
	Tests []android.Test
	Seed  int64
}

// The activity manager's methods for instrumentation.
var (
	// GetScriptedTests, for root, the system and the shell, fails as StartInstrumentation does.
	GetScriptedTests = binder.Method[android.ComponentName, ScriptedTests]{Interface: IActivityManager, Code: 93, Name: "getScriptedTests"}
	// StartInstrumentation, for root, the system and the shell, returns once the run is under way.
	// An unknown runner or target is a NotFound error with Android's text, and the watcher is not called.
	StartInstrumentation = binder.Method[Instrument, None]{Interface: IActivityManager, Code: 90, Name: "startInstrumentation"}
	// SendInstrumentationStatus and FinishInstrumentation are for the instrumented process.
	SendInstrumentationStatus = binder.Method[InstrumentationStatus, None]{Interface: IActivityManager, Code: 91, Name: "sendInstrumentationStatus"}
	FinishInstrumentation     = binder.OneWay[InstrumentationStatus]{Interface: IActivityManager, Code: 92, Name: "finishInstrumentation"}
)

// ScheduleTestRun is the ApplicationThread's method for instrumentation.
var ScheduleTestRun = binder.OneWay[TestRun]{Interface: IApplicationThread, Code: 35, Name: "scheduleTestRun"}

// IInstrumentationWatcher is the interface of an object that receives a run's reports.
const IInstrumentationWatcher = "android.app.IInstrumentationWatcher"

// The watcher's methods. Every run ends with one OnInstrumentationFinished: code -1,
// or code 0 and a "shortMsg" if the process ended first.
var (
	OnInstrumentationStatus   = binder.OneWay[InstrumentationStatus]{Interface: IInstrumentationWatcher, Code: 1, Name: "instrumentationStatus"}
	OnInstrumentationFinished = binder.OneWay[InstrumentationStatus]{Interface: IInstrumentationWatcher, Code: 2, Name: "instrumentationFinished"}
)

//go:build linux

package ipc

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// Instrument holds the arguments of "am instrument".
type Instrument struct {
	// Component is the test package and its runner.
	Component android.ComponentName
	Arguments android.Bundle
	// Watcher is an IInstrumentationWatcher, or nil. The run ends if the watcher's process dies.
	Watcher binder.Binder
}

// InstrumentationStatus is a status block, or the result that ends a run.
type InstrumentationStatus struct {
	Code    int
	Results android.Bundle
}

// TestRun asks the target app's process to run the tests that a profile describes.
type TestRun struct {
	Runner    android.ComponentName
	Arguments android.Bundle
	// Tests and Seed come from the test package's profile. If that profile declares no tests, they come from the target's profile.
	Tests []android.Test
	Seed  int64
	// Number counts the runs of this runner since boot, so that a flaky test can pass when it is retried.
	Number uint64
}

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

package android

import "time"

// Profile gives a manifest app's generic components something to do.
type Profile struct {
	// Seed makes every probability in the profile repeatable.
	Seed       int64       `json:"seed,omitempty"`
	Behaviours []Behaviour `json:"behaviours,omitempty"`
	// Tests are what am instrument plays.
	Tests []Test `json:"tests,omitempty"`
}

// Behaviour is work or a fault in one callback.
type Behaviour struct {
	// Class is a component's full class name, ApplicationClass, or empty for every activity.
	Class string `json:"class,omitempty"`
	// Callback is Android's name for it, such as "onCreate".
	Callback string `json:"callback"`
	// Probability is the chance, above 0 and up to 1, that the behaviour runs.
	Probability float64 `json:"probability"`

	// CPU is processor time to burn.
	CPU time.Duration `json:"cpu,omitempty"`
	// Memory is bytes to allocate, touch and keep while the component lives.
	Memory int64 `json:"memory,omitempty"`
	// IO is bytes to write to the data directory, sync and read back.
	IO int64 `json:"io,omitempty"`
	// Hang blocks the main thread; HangForever never lets go.
	Hang  time.Duration `json:"hang,omitempty"`
	Crash bool          `json:"crash,omitempty"`

	StartActivity *Intent `json:"start_activity,omitempty"`
	StartService  *Intent `json:"start_service,omitempty"`
	SendBroadcast *Intent `json:"send_broadcast,omitempty"`
	// Finish finishes the activity, or stops the service.
	Finish bool `json:"finish,omitempty"`
}

// ApplicationClass stands for the application object in a Behaviour.
const ApplicationClass = "application"

// HangForever is the Hang that never ends.
const HangForever time.Duration = -1

// TestOutcome is how an instrumented test ends.
type TestOutcome string

// The outcomes. TestCrash kills the process.
const (
	TestPass       TestOutcome = "pass"
	TestFail       TestOutcome = "fail"
	TestError      TestOutcome = "error"
	TestIgnored    TestOutcome = "ignored"
	TestAssumption TestOutcome = "assumption"
	TestCrash      TestOutcome = "crash"
)

// Test is one instrumented test.
type Test struct {
	Class    string        `json:"class"`
	Name     string        `json:"name"`
	Duration time.Duration `json:"duration,omitempty"`
	Outcome  TestOutcome   `json:"outcome"`
	// Message heads the stack of a test that does not pass.
	Message string `json:"message,omitempty"`
	// Flakiness is the chance that a passing test fails.
	Flakiness float64 `json:"flakiness,omitempty"`
}

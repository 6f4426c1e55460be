package api

// LaunchState is how much of an app had to be made for a launch.
type LaunchState string

// The launch states.
const (
	Cold LaunchState = "cold"
	Warm LaunchState = "warm"
	Hot  LaunchState = "hot"
)

// Caller says who starts a launch.
type Caller string

// The callers. CallerTop is the resumed activity, from its own process, adding no flag.
const (
	CallerLauncher Caller = "launcher"
	CallerShell    Caller = "shell"
	CallerTop      Caller = "top"
)

// LaunchRequest starts an activity.
type LaunchRequest struct {
	// Target is a package or "package/.Class". It may be empty if Action is set.
	Target string `json:"target,omitempty"`
	// Mode, if set, is brought about first, outside the launch's time.
	Mode LaunchState `json:"mode,omitempty"`
	// Caller defaults to the launcher for a package, and otherwise to the shell.
	Caller Caller `json:"caller,omitempty"`
	// Flags are intent flags, by name ("NEW_TASK") or number.
	Flags       []string          `json:"flags,omitempty"`
	Action      string            `json:"action,omitempty"`
	Categories  []string          `json:"categories,omitempty"`
	Data        string            `json:"data,omitempty"`
	Type        string            `json:"type,omitempty"`
	Extras      map[string]string `json:"extras,omitempty"`
	RequestCode *int              `json:"request_code,omitempty"`
	// Settle also waits for the previous activity to stop, and reports its callbacks.
	Settle bool `json:"settle,omitempty"`
	// Trace adds the Binder calls to the report.
	Trace bool `json:"trace,omitempty"`
}

// LaunchResult is how a launch ended.
type LaunchResult string

// The results. All but ResultOK are failures.
const (
	ResultOK       LaunchResult = "ok"
	ResultNotFound LaunchResult = "not_found"
	ResultDenied   LaunchResult = "denied"
	// ResultCrashed is a crash in the app, and ResultDied any other end of its process.
	ResultCrashed LaunchResult = "crashed"
	ResultDied    LaunchResult = "died"
	ResultTimeout LaunchResult = "timeout"
	// ResultCanceled means that the activity was finished or covered before it resumed.
	ResultCanceled LaunchResult = "canceled"
	ResultFailed   LaunchResult = "failed"
	// ResultUnavailable is a device that was not ready or was lost, and ResultRefused one that
	// was leased or overloaded. Both are seen in metrics and loads; a single launch gets a Problem.
	ResultUnavailable LaunchResult = "unavailable"
	ResultRefused     LaunchResult = "refused"
)

// Launch reports a launch, failed or not. Its start times count from the moment
// that the activity manager received it.
type Launch struct {
	Device    string       `json:"device"`
	Component string       `json:"component"`
	Result    LaunchResult `json:"result"`
	// Reason explains a failure.
	Reason string `json:"reason,omitempty"`
	// State is the one observed, whatever Mode asked for.
	State LaunchState `json:"state"`
	PID   int         `json:"pid"`
	UID   int         `json:"uid"`
	// ForkSource is "pool" or "spawn", and empty if no process was started.
	ForkSource string `json:"fork_source"`
	Fork       Millis `json:"fork_ms,omitempty"`
	// Total ends when the new activity is resumed with its window added.
	Total     Millis       `json:"total_ms"`
	Phases    []Phase      `json:"phases"`
	Callbacks []Callback   `json:"callbacks"`
	Calls     []BinderCall `json:"calls,omitempty"`
}

// Phase is one step of a launch.
type Phase struct {
	Name     string `json:"name"`
	Process  string `json:"process"`
	Start    Millis `json:"start_ms"`
	Duration Millis `json:"duration_ms"`
}

// Callback is one lifecycle call into an app, under Android's name: "onPause".
type Callback struct {
	Component string `json:"component"`
	Name      string `json:"name"`
	Process   string `json:"process"`
	Start     Millis `json:"start_ms"`
	Duration  Millis `json:"duration_ms"`
}

// BinderCall is one transaction's way from a process to another.
type BinderCall struct {
	Name     string `json:"name"`
	From     string `json:"from"`
	To       string `json:"to"`
	Sent     Millis `json:"sent_ms"`
	Received Millis `json:"received_ms"`
}

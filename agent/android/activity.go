package android

// LaunchMode is android:launchMode, with Android's values.
type LaunchMode int

// The launch modes.
const (
	LaunchStandard LaunchMode = iota
	LaunchSingleTop
	LaunchSingleTask
	LaunchSingleInstance
)

// DocumentMode is android:documentLaunchMode, with Android's values.
type DocumentMode int

// The document launch modes.
const (
	DocumentNone DocumentMode = iota
	DocumentIntoExisting
	DocumentAlways
	DocumentNever
)

// Activity is an <activity>, or an <activity-alias> with its target's attributes.
type Activity struct {
	Component
	// Target is the class of the activity that an alias points to. It is empty unless this is an alias.
	Target       string       `json:"target,omitempty"`
	LaunchMode   LaunchMode   `json:"launch_mode,omitempty"`
	DocumentMode DocumentMode `json:"document_mode,omitempty"`
	// TaskAffinity is empty for an activity with no affinity.
	TaskAffinity  string        `json:"task_affinity"`
	ConfigChanges ConfigChanges `json:"config_changes,omitempty"`
	// Translucent says that the theme is translucent or floating.
	Translucent            bool `json:"translucent,omitempty"`
	NoHistory              bool `json:"no_history,omitempty"`
	AllowTaskReparenting   bool `json:"allow_task_reparenting,omitempty"`
	AlwaysRetainTaskState  bool `json:"always_retain_task_state,omitempty"`
	ClearTaskOnLaunch      bool `json:"clear_task_on_launch,omitempty"`
	FinishOnTaskLaunch     bool `json:"finish_on_task_launch,omitempty"`
	RelinquishTaskIdentity bool `json:"relinquish_task_identity,omitempty"`
	ExcludeFromRecents     bool `json:"exclude_from_recents,omitempty"`
	StateNotNeeded         bool `json:"state_not_needed,omitempty"`
}

// RealName returns the activity that runs: an alias's target, or the activity itself.
func (a *Activity) RealName() ComponentName {
	if a.Target != "" {
		return ComponentName{Package: a.Name.Package, Class: a.Target}
	}
	return a.Name
}

// Task is a back stack as users see it.
type Task struct {
	ID       int    `json:"id"`
	Affinity string `json:"affinity"`
	Home     bool   `json:"home"`
	// Activities has the top activity first.
	Activities []TaskActivity `json:"activities"`
}

// TaskActivity is one activity in a Task.
type TaskActivity struct {
	Component ComponentName `json:"component"`
	// State is as in dumpsys: RESUMED, STOPPED and so on.
	State   string `json:"state"`
	Token   uint64 `json:"-"`
	Process string `json:"process"`
	// PID is 0 while the activity has no process.
	PID int `json:"pid"`
	// UID, Visible and Translucent are for the device's own dumps.
	UID         int  `json:"-"`
	Visible     bool `json:"-"`
	Translucent bool `json:"-"`
}

// Process is an app process as the activity manager knows it.
type Process struct {
	PID      int      `json:"pid"`
	UID      int      `json:"uid"`
	Name     string   `json:"name"`
	Packages []string `json:"packages"`
	// OOMAdj is Android's value, which may be negative.
	OOMAdj int `json:"oom_adj"`
	// Reason says why the process has that OOMAdj, such as "top-activity".
	Reason string `json:"reason"`
	// TrimLevel is the last level that am send-trim-memory sent. It is for the device's own dumps.
	TrimLevel int `json:"-"`
}

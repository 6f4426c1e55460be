package api

import "time"

// DeviceState is where a device is in its life.
type DeviceState string

// The states.
const (
	// StatePending waits for the runtime to start it.
	StatePending DeviceState = "pending"
	// StateBooting runs, and its framework is starting or restarting.
	StateBooting DeviceState = "booting"
	// StateInstalling is getting its declared apps.
	StateInstalling DeviceState = "installing"
	// StateReady launches apps, and has all its declared ones.
	StateReady DeviceState = "ready"
	// StateOffline has lost its link, as in a reboot, and is expected back.
	StateOffline DeviceState = "offline"
	// StateResetting is being wiped after a lease.
	StateResetting DeviceState = "resetting"
	// StateFailed died or missed its boot deadline, and will be replaced after a pause.
	StateFailed DeviceState = "failed"
	// StateStopping is being removed.
	StateStopping DeviceState = "stopping"
)

// DeviceStates lists every state.
func DeviceStates() []DeviceState {
	return []DeviceState{StatePending, StateBooting, StateInstalling, StateReady, StateOffline, StateResetting, StateFailed, StateStopping}
}

// Device is one virtual device.
type Device struct {
	Name        string      `json:"name"`
	Fleet       string      `json:"fleet"`
	State       DeviceState `json:"state"`
	Runtime     string      `json:"runtime"`
	Node        string      `json:"node"`
	ContainerID string      `json:"container_id"`
	// PID is init's pid on its host.
	PID int `json:"pid"`
	// Serial is the device's name on the lab's adb server.
	Serial string `json:"serial"`
	// Boot runs from asking the runtime for the device until it was ready.
	Boot   Millis            `json:"boot_ms"`
	Labels map[string]string `json:"labels"`
	// Reason says why the device last failed, or what it waits for. It is empty once ready.
	Reason string `json:"reason,omitempty"`
	// Console is the tail of what a failed device printed.
	Console string `json:"console,omitempty"`
	// FailedBoots counts the boots in a row that failed, and Replacements the times that this controller replaced it.
	FailedBoots  int `json:"failed_boots,omitempty"`
	Replacements int `json:"replacements,omitempty"`
	// Lease is the id of the lease that holds it.
	Lease string `json:"lease,omitempty"`
	// Faults are those in force on it.
	Faults []FaultKind `json:"faults,omitempty"`
}

// Task is a back stack.
type Task struct {
	ID       int    `json:"id"`
	Affinity string `json:"affinity"`
	Home     bool   `json:"home"`
	// Activities has the top activity first.
	Activities []Activity `json:"activities"`
}

// Activity is one activity in a Task.
type Activity struct {
	// Component is in short form: "org.lab.sample/.MainActivity".
	Component string `json:"component"`
	// State is as in dumpsys: RESUMED, STOPPED and so on.
	State   string `json:"state"`
	Process string `json:"process,omitempty"`
	PID     int    `json:"pid,omitempty"`
}

// Process is any process of a device. Its pids are those seen inside the device.
type Process struct {
	PID      int    `json:"pid"`
	Parent   int    `json:"parent"`
	UID      int    `json:"uid"`
	Name     string `json:"name"`
	Threads  int    `json:"threads"`
	RSSBytes int64  `json:"rss_bytes"`
	// PrivateBytes is the part of RSSBytes that no file backs.
	PrivateBytes int64 `json:"private_bytes"`
}

// LogEntry is one line of a device's log.
type LogEntry struct {
	Time time.Time `json:"time"`
	// Priority is logcat's letter: V, D, I, W, E or F.
	Priority string `json:"priority"`
	PID      int    `json:"pid"`
	UID      int    `json:"uid"`
	Tag      string `json:"tag"`
	Message  string `json:"message"`
}

// KeyRequest presses a key.
type KeyRequest struct {
	// Key is "back", "home", "power", "sleep", "wakeup" or an Android key code.
	Key string `json:"key"`
}

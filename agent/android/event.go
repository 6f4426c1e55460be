package android

// Event is something that happened on a device. Exactly one field is set.
type Event struct {
	// Launch is a launch that the controller did not ask for, such as one by am start or by an app.
	// The controller's own launches are reported in their responses, and launches of home are not reported.
	Launch *Launch `json:"launch,omitempty"`
	// Fork is a process start that is part of no reported launch.
	Fork  *Fork  `json:"fork,omitempty"`
	Death *Death `json:"death,omitempty"`
	ANR   *ANR   `json:"anr,omitempty"`
}

// DeathReason is why a process ended. It is a metric label, so the set is closed.
type DeathReason string

// The reasons.
const (
	DeathCrash        DeathReason = "crash"
	DeathANR          DeathReason = "anr"
	DeathForceStop    DeathReason = "force_stop"
	DeathStartTimeout DeathReason = "start_timeout"
	DeathCachedLimit  DeathReason = "cached_limit"
	DeathLowMemory    DeathReason = "low_memory"
	// DeathKilled is a process that ended without the activity manager killing it or hearing of a crash.
	DeathKilled DeathReason = "killed"
)

// Death is the end of a process.
type Death struct {
	Process string      `json:"process"`
	PID     int         `json:"pid"`
	Reason  DeathReason `json:"reason"`
}

// ANR is an app that did not answer in time.
type ANR struct {
	Process string `json:"process"`
	PID     int    `json:"pid"`
	Reason  string `json:"reason"`
}

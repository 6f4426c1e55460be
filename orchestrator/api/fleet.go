package api

// FleetSpec declares a group of like devices, named NAME-1, NAME-2 and so on.
type FleetSpec struct {
	Name   string            `json:"name"`
	Count  int               `json:"count"`
	Labels map[string]string `json:"labels,omitempty"`
	// Properties replace the image's system properties.
	Properties map[string]string `json:"properties,omitempty"`
	Apps       []AppRef          `json:"apps,omitempty"`
	// Image is empty for the default one.
	Image string `json:"image,omitempty"`
	// Pool is how many parked processes the zygote keeps. Nil is the image's number, and 0 turns the pool off.
	Pool *int `json:"pool,omitempty"`
	// Timeouts replace the framework's, by name: "pause", "attach" and so on.
	Timeouts map[string]Millis `json:"timeouts_ms,omitempty"`
	// BootDeadline is how long a started device may take to be ready; 0 is DefaultBootDeadline.
	BootDeadline Millis `json:"boot_deadline_ms,omitempty"`
	// Limits bound each device.
	Limits Resources `json:"limits,omitzero" required:"false"`
	// Reservations and Constraints, such as "node.role==worker", tell Swarm where devices fit.
	Reservations Resources `json:"reservations,omitzero" required:"false"`
	Constraints  []string  `json:"constraints,omitempty"`
	// ADBReplies answer shell commands in the device's place. The first that matches wins.
	ADBReplies []ADBReply `json:"adb_replies,omitempty"`
}

// Resources is an amount of processor and memory; 0 leaves one unstated.
type Resources struct {
	CPUs        float64 `json:"cpus,omitempty"`
	MemoryBytes int64   `json:"memory_bytes,omitempty"`
}

// ADBReply is a scripted answer to a shell command sent through adb.
type ADBReply struct {
	// Match is a regular expression that the whole command must match.
	Match  string `json:"match"`
	Stdout string `json:"stdout,omitempty"`
	Stderr string `json:"stderr,omitempty"`
	Status int    `json:"status,omitempty"`
	Delay  Millis `json:"delay_ms,omitempty"`
}

// Fleet is a declared fleet, and how far its devices have come.
type Fleet struct {
	FleetSpec
	// States counts its devices by state.
	States map[DeviceState]int `json:"states"`
}

// ApplyRequest makes the named fleets match, all or none, and leaves the others alone.
type ApplyRequest struct {
	Fleets []FleetSpec `json:"fleets"`
	// DryRun changes nothing. Its apps need not have been stored.
	DryRun bool `json:"dry_run,omitempty"`
	// Packages gives, by digest, the names under which a dry run shows apps that are not stored.
	Packages map[string]string `json:"packages,omitempty"`
}

// Plan is what an ApplyRequest changed, or would change.
type Plan struct {
	Fleets []FleetPlan `json:"fleets"`
}

// Action is what happens to a fleet.
type Action string

// The actions.
const (
	ActionNone   Action = "none"
	ActionCreate Action = "create"
	ActionUpdate Action = "update"
)

// FleetPlan is the part of a Plan for one fleet.
type FleetPlan struct {
	Name    string   `json:"name"`
	Action  Action   `json:"action"`
	Changes []Change `json:"changes,omitempty"`
	// Add, Remove and Replace name devices. A leased one is replaced once its lease has ended.
	Add     []string `json:"add,omitempty"`
	Remove  []string `json:"remove,omitempty"`
	Replace []string `json:"replace,omitempty"`
}

// Change is one field that differs, such as "count" or "labels.os". An absent value is empty.
type Change struct {
	Field string `json:"field"`
	Old   string `json:"old"`
	New   string `json:"new"`
}

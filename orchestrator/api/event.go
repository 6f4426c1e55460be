package api

import "time"

// EventType says what happened, and so which field of an Event is set.
type EventType string

// The types. Readers should skip those that they do not know.
const (
	// EventSnapshot replaces all that the reader knew. It comes first, and again if the reader falls behind.
	EventSnapshot      EventType = "snapshot"
	EventFleet         EventType = "fleet"
	EventFleetRemoved  EventType = "fleet_removed"
	EventDevice        EventType = "device"
	EventDeviceRemoved EventType = "device_removed"
	EventLease         EventType = "lease"
	// EventLeaseEnded has "released" or "expired" as its Message.
	EventLeaseEnded EventType = "lease_ended"
	EventFault      EventType = "fault"
	EventFaultEnded EventType = "fault_ended"
	// EventDeath and EventANR set Incident.
	EventDeath EventType = "death"
	EventANR   EventType = "anr"
	// EventRuntime has why the runtime is lost as its Message, and none once it is back.
	EventRuntime EventType = "runtime"
	// EventProgress has a line about slow work, such as building an image, as its Message.
	EventProgress EventType = "progress"
)

// Event is one item of the event stream.
type Event struct {
	// ID resumes the stream after this event.
	ID       string     `json:"id"`
	Time     time.Time  `json:"time"`
	Type     EventType  `json:"type"`
	Snapshot *Snapshot  `json:"snapshot,omitempty"`
	Fleet    *FleetSpec `json:"fleet,omitempty"`
	Device   *Device    `json:"device,omitempty"`
	Lease    *Lease     `json:"lease,omitempty"`
	Fault    *Fault     `json:"fault,omitempty"`
	Incident *Incident  `json:"incident,omitempty"`
	Message  string     `json:"message,omitempty"`
}

// Snapshot is the whole lab at one moment.
type Snapshot struct {
	Fleets       []FleetSpec `json:"fleets"`
	Devices      []Device    `json:"devices"`
	Leases       []Lease     `json:"leases"`
	Faults       []Fault     `json:"faults"`
	RuntimeError string      `json:"runtime_error,omitempty"`
}

// Incident is a process that died or stopped answering.
type Incident struct {
	Device  string `json:"device"`
	Process string `json:"process"`
	PID     int    `json:"pid"`
	Reason  string `json:"reason"`
}

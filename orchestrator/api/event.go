package api

import "time"

// EventType says what happened, and so which field of an Event is set.
type EventType string

// The event types. Clients should skip types that they do not know.
const (
	// EventSnapshot carries the whole state. It comes first, and again if the client falls behind.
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
	// EventDeath and EventANR have an Incident.
	EventDeath EventType = "death"
	EventANR   EventType = "anr"
	// EventRuntime's Message says why the runtime does not answer. Message is empty once the runtime is back.
	EventRuntime EventType = "runtime"
	// EventProgress's Message is a line about slow work, such as building an image.
	EventProgress EventType = "progress"
)

// Event is one item of the event stream.
type Event struct {
	ID       string     `json:"id" doc:"The value of the after parameter that resumes the stream after this event."`
	Time     time.Time  `json:"time" doc:"When the controller recorded the event."`
	Type     EventType  `json:"type" doc:"What happened, which decides the other fields. Skip types that you do not know."`
	Snapshot *Snapshot  `json:"snapshot,omitempty" doc:"The whole state of the lab. Only with the type snapshot."`
	Fleet    *FleetSpec `json:"fleet,omitempty" doc:"The fleet. Only with the types fleet and fleet_removed."`
	Device   *Device    `json:"device,omitempty" doc:"The device. Only with the types device and device_removed."`
	Lease    *Lease     `json:"lease,omitempty" doc:"The lease. Only with the types lease and lease_ended."`
	Fault    *Fault     `json:"fault,omitempty" doc:"The fault. Only with the types fault and fault_ended."`
	Incident *Incident  `json:"incident,omitempty" doc:"The process that died or hung. Only with the types death and anr."`
	Message  string     `json:"message,omitempty" doc:"With lease_ended, released or expired. With runtime, why it is lost. With progress, a line of text."`
}

// Snapshot is the whole lab at one moment.
type Snapshot struct {
	Fleets       []FleetSpec `json:"fleets" doc:"Every declared fleet."`
	Devices      []Device    `json:"devices" doc:"Every device."`
	Leases       []Lease     `json:"leases" doc:"Every active lease."`
	Faults       []Fault     `json:"faults" doc:"Every active fault."`
	RuntimeError string      `json:"runtime_error,omitempty" doc:"Why the runtime does not answer. Absent while it answers."`
}

// Incident is a process that died or stopped answering.
type Incident struct {
	Device  string `json:"device" doc:"The name of the device that the process ran on."`
	Process string `json:"process" doc:"The process's name."`
	PID     int    `json:"pid" doc:"The process id inside the device."`
	Reason  string `json:"reason" doc:"Why the process died, such as crash or low_memory, or what it failed to answer."`
}

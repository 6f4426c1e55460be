package api

import "time"

// AuditVersion is the version of an AuditEntry's format.
const AuditVersion = 1

// AuditEntry is one line of the audit log, which says who changed what in a lab.
type AuditEntry struct {
	Version int       `json:"version" doc:"The version of the entry's format, now 1."`
	Number  uint64    `json:"number" doc:"The entry's number, from 1. A log that starts above 1 has dropped older entries."`
	Time    time.Time `json:"time" doc:"When the action ended."`
	Token   string    `json:"token" doc:"The name of the token that acted. For expire-lease, the lease's holder."`
	Action  string    `json:"action" doc:"The operationId of the route, such as take-lease, install-app or create-token; or expire-lease."`
	Subject string    `json:"subject,omitempty" doc:"What was acted on: the id of a lease, fault or load, or the name of a package, fleet or token."`
	Detail  string    `json:"detail,omitempty" doc:"More about the action, as text for people."`
	Devices []string  `json:"devices,omitempty" doc:"The names of the devices that were acted on: the first 100, if there were more."`
	More    int       `json:"more_devices,omitempty" doc:"How many devices are left out of devices. Absent if none is."`
	Error   string    `json:"error,omitempty" doc:"Why the action was cut short, in which case it may be partly done. Absent if it succeeded."`
}

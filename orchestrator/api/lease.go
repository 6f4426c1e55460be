package api

import "time"

// LeaseRequest takes Count devices of a selection, all or none. It is answered once the devices are clean and ready.
type LeaseRequest struct {
	Count int `json:"count,omitempty" doc:"How many devices to lease. By default, the number of devices named, or else 1."`
	Selection
	TTL  Millis `json:"ttl_ms,omitempty" doc:"How long the lease lasts after its last use, in milliseconds. 10 minutes by default."`
	Wait Millis `json:"wait_ms,omitempty" doc:"How long to queue for devices, in milliseconds. If absent, the request fails at once when too few are free."`

	SpareLoads bool `json:"spare_loads,omitempty" doc:"If true, take no device from a running load. Otherwise such devices are taken last."`
}

// RenewRequest restarts a lease's time to live.
type RenewRequest struct {
	TTL Millis `json:"ttl_ms,omitempty" doc:"The lease's new time to live, in milliseconds. If absent, the lease keeps the one that it has."`
}

// Lease reserves devices for the token that took it.
type Lease struct {
	ID        string    `json:"id" doc:"The lease's id. As the Lab-Lease header, it confines a request to the lease's devices."`
	Devices   []string  `json:"devices" doc:"The names of the leased devices."`
	Expires   time.Time `json:"expires" doc:"When the lease will end, unless it is used or renewed before then."`
	ADBServer string    `json:"adb_server" doc:"The value of ADB_SERVER_SOCKET that reaches only these devices. Empty for anyone but the holder."`
	Holder    string    `json:"holder" doc:"The name of the token that took the lease."`
	TTL       Millis    `json:"ttl_ms" doc:"How long the lease lasts after its last use, in milliseconds."`
	Warnings  []string  `json:"warnings,omitempty" doc:"The loads that lost devices to the lease, a sentence for each. Only in the answer that grants it."`
}

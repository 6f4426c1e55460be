package api

import "time"

// LeaseRequest takes Count ready devices of a selection, all or none.
type LeaseRequest struct {
	// Count defaults to the number of devices named, or else to 1.
	Count int `json:"count,omitempty"`
	Selection
	// TTL is how long the lease lasts after its last use; 0 is DefaultLeaseTTL.
	TTL Millis `json:"ttl_ms,omitempty"`
	// Wait is how long to queue for the devices; 0 fails at once if too few are free.
	Wait Millis `json:"wait_ms,omitempty"`
}

// RenewRequest restarts a lease's time.
type RenewRequest struct {
	// TTL, if set, replaces the lease's.
	TTL Millis `json:"ttl_ms,omitempty"`
}

// Lease reserves devices for the token that took it.
type Lease struct {
	ID      string    `json:"id"`
	Devices []string  `json:"devices"`
	Expires time.Time `json:"expires"`
	// ADBServer is an ADB_SERVER_SOCKET that shows only these devices. Only the holder is told it.
	ADBServer string `json:"adb_server"`
	// Holder is the name of the token that took it.
	Holder string `json:"holder"`
	TTL    Millis `json:"ttl_ms"`
}

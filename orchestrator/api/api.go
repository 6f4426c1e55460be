// Package api holds the values that the fleet API sends and receives as JSON.
//
// Later releases add fields and constants, and rename or remove none.
package api

import "time"

// Millis is a length of time in milliseconds.
type Millis float64

// Milliseconds converts a duration.
func Milliseconds(d time.Duration) Millis { return Millis(d) / Millis(time.Millisecond) }

// Duration converts back, to the nearest nanosecond.
func (m Millis) Duration() time.Duration { return time.Duration(m*Millis(time.Millisecond) + 0.5) }

// Page is one part of a list.
type Page[T any] struct {
	Items []T `json:"items"`
	// Next is the "after" parameter that gets the next page, and empty on the last.
	Next string `json:"next,omitempty"`
}

// Selection picks the devices that match all of its fields. An empty one picks every device.
type Selection struct {
	Devices []string          `json:"devices,omitempty"`
	Fleet   string            `json:"fleet,omitempty"`
	Labels  map[string]string `json:"labels,omitempty"`
}

// LeaseHeader confines a request to the devices of one lease, given by its id.
const LeaseHeader = "Lab-Lease"

// Lab describes a controller.
type Lab struct {
	Version string `json:"version"`
	Runtime string `json:"runtime"`
	// RuntimeError says why the runtime does not answer, while it does not.
	RuntimeError string `json:"runtime_error,omitempty"`
	// ADBServer is a value for ADB_SERVER_SOCKET.
	ADBServer     string `json:"adb_server"`
	ControllerPID int    `json:"controller_pid"`
	// Role is that of the token that asked.
	Role Role `json:"role"`
}

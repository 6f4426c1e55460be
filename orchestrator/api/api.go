// Package api holds the values that the fleet API sends and receives as JSON.
//
// Later releases add fields and constants, and rename or remove none.
//
// Each field is described by its doc tag, which is also its text in the controller's /openapi.json.
package api

import (
	"math"
	"time"
)

// Millis is a length of time in milliseconds.
type Millis float64

// Milliseconds converts a duration to Millis.
func Milliseconds(d time.Duration) Millis { return Millis(d) / Millis(time.Millisecond) }

// Duration converts m to a duration, to the nearest nanosecond.
func (m Millis) Duration() time.Duration {
	return time.Duration(math.Round(float64(m) * float64(time.Millisecond)))
}

// Page is one part of a list.
type Page[T any] struct {
	Items []T    `json:"items" doc:"The items of this page, in the list's order."`
	Next  string `json:"next,omitempty" doc:"The value of the after parameter that gets the next page. Absent on the last page."`
}

// Selection picks the devices that match all of its fields. An empty Selection picks every device.
type Selection struct {
	Devices []string          `json:"devices,omitempty" doc:"Only the devices with these names. If absent, any name matches."`
	Fleet   string            `json:"fleet,omitempty" doc:"Only the devices of this fleet. If absent, any fleet matches."`
	Labels  map[string]string `json:"labels,omitempty" doc:"Only the devices that have all of these labels."`
}

// LeaseHeader is the HTTP header that confines a request to the devices of one lease. Its value is the lease's id.
const LeaseHeader = "Lab-Lease"

// Lab describes a controller.
type Lab struct {
	Version       string `json:"version" doc:"The controller's version."`
	Runtime       string `json:"runtime" doc:"What runs the devices: docker, local or swarm."`
	RuntimeError  string `json:"runtime_error,omitempty" doc:"Why the runtime does not answer. Absent while it answers."`
	ADBServer     string `json:"adb_server" doc:"The value of ADB_SERVER_SOCKET that reaches the devices that are not leased. Empty for a read-only token, and with leases_only."`
	LeasesOnly    bool   `json:"leases_only,omitempty" doc:"True if the lab has no open adb address, and only an admin can use a device without a lease."`
	ControllerPID int    `json:"controller_pid" doc:"The controller's process id on its host."`
	Role          Role   `json:"role" doc:"The role of the token that made this request: read-only, user or admin."`
}

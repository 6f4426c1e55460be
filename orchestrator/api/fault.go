package api

import "time"

// FaultKind is a way to break a device.
type FaultKind string

// Faults that strike once, or every Interval for as long as a Duration is given.
const (
	// FaultKillApp kills the processes of the package or process named by App.
	FaultKillApp          FaultKind = "kill-app"
	FaultKillSystemServer FaultKind = "kill-system-server"
	FaultKillZygote       FaultKind = "kill-zygote"
	FaultReboot           FaultKind = "reboot"
)

// FaultKillContainer kills the whole device, which is not replaced until Duration is over.
const FaultKillContainer FaultKind = "kill-container"

// Faults that last for Duration, or for DefaultFaultDuration.
const (
	FaultFreeze          FaultKind = "freeze"
	FaultADBOffline      FaultKind = "adb-offline"
	FaultADBUnauthorized FaultKind = "adb-unauthorized"
	// FaultSlowLink adds Latency to all that the device sends, and holds both directions to BytesPerSecond.
	FaultSlowLink FaultKind = "slow-link"
	// FaultDrop cuts the adb commands that are running, and each new one after AfterBytes of its answer.
	FaultDrop FaultKind = "drop"
	// FaultFlap takes all its devices offline in adb and back, together, changing every Interval.
	FaultFlap FaultKind = "flap"
)

// FaultKinds lists every kind.
func FaultKinds() []FaultKind {
	return []FaultKind{
		FaultKillApp, FaultKillSystemServer, FaultKillZygote, FaultKillContainer, FaultReboot, FaultFreeze,
		FaultADBOffline, FaultADBUnauthorized, FaultSlowLink, FaultDrop, FaultFlap,
	}
}

// FaultSpec describes a fault.
type FaultSpec struct {
	Kind     FaultKind `json:"kind"`
	Duration Millis    `json:"duration_ms,omitempty"`
	// Interval defaults to a second.
	Interval Millis `json:"interval_ms,omitempty"`
	// App defaults to the app whose activity is on top.
	App string `json:"app,omitempty"`
	// Latency defaults to 200 ms unless BytesPerSecond is set.
	Latency        Millis `json:"latency_ms,omitempty"`
	BytesPerSecond int64  `json:"bytes_per_second,omitempty"`
	AfterBytes     int64  `json:"after_bytes,omitempty"`
}

// FaultRequest puts a fault on a selection of devices.
type FaultRequest struct {
	FaultSpec
	Selection
}

// Fault is a fault that has struck.
type Fault struct {
	ID string `json:"id"`
	FaultSpec
	Devices []string        `json:"devices"`
	Failed  []DeviceFailure `json:"failed,omitempty"`
	// Ends is zero for a fault that struck once.
	Ends time.Time `json:"ends,omitzero" required:"false"`
}

package api

import "time"

// FaultKind is a way to break a device.
type FaultKind string

// Faults that are applied once, or every Interval for as long as Duration if that is given.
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
	// FaultSlowLink adds Latency to all that the device sends, and limits both directions to BytesPerSecond.
	FaultSlowLink FaultKind = "slow-link"
	// FaultDrop cuts the adb commands that are running, and cuts each new command after AfterBytes of its output.
	FaultDrop FaultKind = "drop"
	// FaultFlap takes all the selected devices offline in adb and back online, together, changing every Interval.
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
	Kind           FaultKind `json:"kind" doc:"The kind of fault, such as kill-app, reboot, freeze, adb-offline, slow-link, drop or flap."`
	Duration       Millis    `json:"duration_ms,omitempty" doc:"How long the fault lasts, in milliseconds. If absent, a kill or reboot happens once, and other faults last 10 s."`
	Interval       Millis    `json:"interval_ms,omitempty" doc:"Milliseconds between the steps of flap, or of a repeated process kill or reboot. 1,000 by default."`
	App            string    `json:"app,omitempty" doc:"For kill-app, the package or process to kill. By default, the app whose activity is on top."`
	Latency        Millis    `json:"latency_ms,omitempty" doc:"For slow-link, the added delay in milliseconds. 200 by default, unless bytes_per_second is set."`
	BytesPerSecond int64     `json:"bytes_per_second,omitempty" doc:"For slow-link, the bandwidth in each direction: 1,024 or more. Unlimited if absent."`
	AfterBytes     int64     `json:"after_bytes,omitempty" doc:"For drop, how many bytes of output each new adb command gets before it is cut. 0 by default."`
}

// FaultRequest puts a fault on a selection of devices.
type FaultRequest struct {
	FaultSpec
	Selection
}

// Fault is a fault that has been injected.
type Fault struct {
	ID    string `json:"id" doc:"The fault's id, by which it can be ended early."`
	Owner string `json:"owner" required:"false" doc:"The name of the token that injected the fault, directly or through a load."`
	FaultSpec
	Devices []string        `json:"devices" doc:"The names of the devices that the fault was applied to."`
	Failed  []DeviceFailure `json:"failed,omitempty" doc:"The devices to which the fault could not be applied. Absent if there are none."`
	Ends    time.Time       `json:"ends,omitzero" required:"false" doc:"When the fault will end. Absent for a fault that was applied once."`
}

package api

import "time"

// The limits of a lab. A request that would exceed a limit is refused.
const (
	MaxFleets = 100
	// MaxDevices counts all fleets together.
	MaxDevices = 10000
	// MaxFleetApps bounds the apps that a fleet declares, and separately the other apps installed on one device.
	MaxFleetApps  = 100
	MaxLabels     = 32
	MaxProperties = 256
	MaxADBReplies = 256
	// MaxProps bounds the properties that a fleet takes from a phone.
	MaxProps = 3000

	// MaxStoredApps and MaxUnusedAppBytes refuse no upload. Past either, the lab deletes the oldest stored apps that nothing uses.
	MaxStoredApps     = 1000
	MaxUnusedAppBytes = 1 << 30
	// MaxUploadBytes bounds an app's file. MaxApplyBytes and MaxInstallBytes bound an ApplyRequest and an
	// InstallRequest, which carry profiles and scripted replies. MaxBodyBytes bounds every other request.
	MaxUploadBytes  = 512 << 20
	MaxApplyBytes   = 256 << 20
	MaxInstallBytes = 8 << 20
	MaxBodyBytes    = 4 << 20

	// MaxRequests bounds the requests in progress. Streams, uploads and requests for leases have limits of their own.
	MaxRequests = 1024
	MaxUploads  = 64
	MaxPageSize = 1000
	// MaxStreams bounds the open streams of each route: events, logs, shells and load progress.
	MaxStreams = 256
	MaxTokens  = 1000
	// MaxLaunchesPerDevice bounds the launches that one device has been sent and has not answered.
	MaxLaunchesPerDevice = 64

	MaxLeaseWaiters = 1000
	MaxLeaseTTL     = 24 * time.Hour
	MaxLeaseWait    = 24 * time.Hour

	// MaxFaults bounds the faults that are active at once.
	MaxFaults        = 1000
	MaxFaultDuration = 24 * time.Hour
)

// The values of fields that a request leaves out.
const (
	DefaultFleet         = "dev"
	DefaultBootDeadline  = time.Minute
	DefaultLeaseTTL      = 10 * time.Minute
	DefaultFaultDuration = 10 * time.Second
)

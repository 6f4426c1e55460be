package api

import "time"

// The limits of a lab. A request past one is refused.
const (
	MaxFleets = 100
	// MaxDevices counts all fleets together.
	MaxDevices = 10000
	// MaxFleetApps bounds the apps of a fleet, and those installed on one device besides.
	MaxFleetApps  = 100
	MaxLabels     = 32
	MaxProperties = 256
	MaxADBReplies = 256

	MaxStoredApps = 1000
	// MaxUploadBytes bounds an app's file, and MaxBodyBytes every other request.
	MaxUploadBytes = 512 << 20
	MaxBodyBytes   = 4 << 20

	// MaxRequests bounds the requests under way. Streams, uploads and requests for leases have bounds of their own.
	MaxRequests = 1024
	MaxUploads  = 64
	MaxPageSize = 1000
	// MaxStreams bounds the readers of events and of followed logs, each.
	MaxStreams = 256
	MaxTokens  = 1000
	// MaxLaunchesPerDevice bounds the launches that one device has been sent and has not answered.
	MaxLaunchesPerDevice = 64

	MaxLeaseWaiters = 1000
	MaxLeaseTTL     = 24 * time.Hour
	MaxLeaseWait    = 24 * time.Hour

	// MaxFaults bounds the faults that are in force at once.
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

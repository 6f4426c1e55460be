package api

import "time"

// The limits of loads.
const (
	MaxRunningLoads = 8
	// MaxKeptLoads is how many ended loads the controller remembers.
	MaxKeptLoads = 50

	MaxLoadTargets = 32
	// MaxLoadItems bounds the stages, the faults and the thresholds of a load, each.
	MaxLoadItems       = 100
	MaxLoadCount       = 1_000_000_000
	MaxLoadConcurrency = 10_000
	MaxLoadRate        = 100_000
	MaxLoadDuration    = 7 * 24 * time.Hour
	MaxLoadQueue       = 256
	DefaultLoadQueue   = 16
)

// LoadSpec describes a load: which devices, which launches, and at what pace.
type LoadSpec struct {
	// Name is a title for reports.
	Name string `json:"name,omitempty"`
	// Selection narrows the devices. The load takes those of them that are ready and not leased to others.
	Selection
	// Mix holds the launches to choose from.
	Mix []LoadTarget `json:"mix"`
	// Stages run one after another.
	Stages []LoadStage `json:"stages"`
	Faults []LoadFault `json:"faults,omitempty"`
	// Thresholds are conditions on the result, such as "p99<50ms".
	Thresholds []string `json:"thresholds,omitempty"`
	// Seed makes the mix, Poisson arrivals and the faults' devices repeatable.
	Seed int64 `json:"seed,omitempty"`
	// Queue is how many arrivals may wait for each device; 0 is DefaultLoadQueue.
	Queue int `json:"queue,omitempty"`
	// Trace adds callbacks and Binder calls to the kept traces, at a cost to every launch.
	Trace bool `json:"trace,omitempty"`
}

// LoadTarget is one kind of launch in a mix.
type LoadTarget struct {
	// Target is a package or package/.Class.
	Target string `json:"target"`
	// Mode, if empty, takes the app as it is.
	Mode   LaunchState `json:"mode,omitempty"`
	Caller Caller      `json:"caller,omitempty"`
	// Weight is its share of the mix; 0 means 1.
	Weight float64 `json:"weight,omitempty"`
}

// LoadStage is a stretch of a load. It ends by Count or by Duration, and is paced
// by one of Concurrency, Rate and BurstEvery.
type LoadStage struct {
	// Warmup leaves the stage's launches out of the result.
	Warmup   bool   `json:"warmup,omitempty"`
	Count    int64  `json:"count,omitempty"`
	Duration Millis `json:"duration_ms,omitempty"`

	// Concurrency is a closed loop: so many clients, each waiting for its last answer.
	Concurrency int `json:"concurrency,omitempty"`
	// Rate is an open loop: so many arrivals a second, whatever the answers do.
	Rate float64 `json:"rate,omitempty"`
	// BurstEvery sends an arrival to every device at the same moment, at this interval.
	BurstEvery Millis `json:"burst_every_ms,omitempty"`

	// RampTo moves Concurrency or Rate evenly to this value over Duration.
	RampTo float64 `json:"ramp_to,omitempty"`
	// Arrivals spaces a Rate: ArrivalsSteady, the default, or ArrivalsPoisson.
	Arrivals string `json:"arrivals,omitempty"`
	// Race makes each arrival so many launches at once on its device; 0 means 1.
	Race int `json:"race,omitempty"`
}

// The ways to space arrivals.
const (
	ArrivalsSteady  = "steady"
	ArrivalsPoisson = "poisson"
)

// LoadFault is a fault injected during a load.
type LoadFault struct {
	// At counts from the start of the load.
	At Millis `json:"at_ms"`
	FaultSpec
	// Devices names the devices to hit, or Count draws so many. With neither, all are hit.
	Devices []string `json:"devices,omitempty"`
	Count   int      `json:"count,omitempty"`
}

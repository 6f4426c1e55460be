package android

// System properties that the lab sets or reads.
const (
	PropSerial        = "ro.serialno"
	PropBootCompleted = "sys.boot_completed"
	// PropPoolSize is how many parked processes the zygote keeps; 0 turns the pool off.
	PropPoolSize = "persist.device_config.runtime_native.usap_pool_size_max"
	// PropMaxCached is the limit on cached processes, half of which may be empty.
	PropMaxCached = "ro.lab.max_cached_processes"
	// PropMemoryLimit is the device's memory limit in bytes, where it has one.
	PropMemoryLimit = "ro.lab.memory_limit"
	// PropPowerControl reboots ("reboot") or ends ("shutdown") the device when it is set.
	PropPowerControl = "sys.powerctl"
)

// MaxPoolSize is Android's limit on PropPoolSize.
const MaxPoolSize = 100

// RebootAndWipe is the value of PropPowerControl that also empties /data.
const RebootAndWipe = "reboot,wipe"

package spec

import "github.com/zygotelab/zygotelab/orchestrator/api"

const (
	minStorageBytes = 1 << 20
	maxStorageBytes = 1 << 40
	// minProcessBytes is the least of a memory limit that files must leave to a device's processes.
	minProcessBytes = 24 << 20
)

// StorageCeiling returns the largest /data that fits a memory limit, or that any device may have if the limit is 0.
// Files count as memory, so a larger /data would have the kernel kill the device before a write could fail.
func StorageCeiling(limits api.Resources) int64 {
	if limits.MemoryBytes == 0 {
		return maxStorageBytes
	}
	return max(limits.MemoryBytes-max(limits.MemoryBytes/4, minProcessBytes), minStorageBytes)
}

func (c *checker) storage(spec api.FleetSpec) {
	size, ceiling := spec.StorageBytes, StorageCeiling(spec.Limits)
	c.require(size == 0 || (size >= minStorageBytes && size <= maxStorageBytes), "storage_bytes",
		"%d bytes are out of range: use 1MiB to 1024GiB", size)
	c.require(size <= ceiling, "storage_bytes",
		"files count as memory, and the memory limit leaves %d MiB for them: lower the storage, or raise the limit", ceiling>>20)
}

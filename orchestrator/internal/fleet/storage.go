package fleet

import (
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/fleet/spec"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// Devices keep their files in the host's memory, and together get half of it: the storage budget.
// An unprivileged container cannot resize a mount, so each instance gets its share when it starts, and keeps that size.
const (
	// minShare is what a device gets even if the budget is spent, so that it can boot.
	minShare = 4 << 20
	// Shares are kept back for devices that are added later: as many as the lab has devices and minSpareShares more, up to maxSpareShares.
	minSpareShares, maxSpareShares = 4, 16
)

// storageBudget is 0 for a runtime whose devices keep their files elsewhere.
func storageBudget(r runtime.Runtime) int64 {
	if host, ok := r.(runtime.MemoryBacked); ok {
		return host.HostMemoryBytes() / 2
	}
	return 0
}

// storageSuffixLocked chooses the size of /data for the device's next instance, and returns it as the
// end of that instance's nonce: a dot, and a number of KiB. A later controller reads the size from there.
func (d *device) storageSuffixLocked() string {
	if d.backend.storageBudget == 0 {
		return ""
	}
	size := d.fleet.Spec.StorageBytes
	if size == 0 {
		size = min(d.backend.storageShareLocked(), spec.StorageCeiling(d.fleet.Spec.Limits))
	}
	return "." + strconv.FormatInt(size>>10, 10)
}

// storageOf returns the size of /data that a nonce names. An instance whose nonce names none has the runtime's default.
func storageOf(nonce string) int64 {
	_, suffix, _ := strings.Cut(nonce, ".")
	kibibytes, err := strconv.ParseInt(suffix, 10, 64)
	if err != nil {
		return runtime.MaxStorageBytes
	}
	return kibibytes << 10
}

// storageShareLocked divides what is left of the budget equally among the devices that wait for a share, and the spare shares.
func (b *backend) storageShareLocked() int64 {
	left := b.storageBudget
	var devices, waiting int64
	for _, d := range b.m.devices.byName {
		if d.backend != b || d.removed {
			continue
		}
		devices++
		taken := d.storageTakenLocked()
		left -= taken + bootenv.DevBytes
		if taken == 0 {
			waiting++
		}
	}
	share := left / (waiting + min(devices+minSpareShares, maxSpareShares))
	return min(max(share>>20<<20, minShare), runtime.MaxStorageBytes)
}

// storageTakenLocked returns the size of /data that the device has or is promised, or 0 if the device waits for a share.
func (d *device) storageTakenLocked() int64 {
	if d.instance == nil || d.outdatedLocked() {
		return d.fleet.Spec.StorageBytes
	}
	return max(storageOf(d.instance.nonce), d.fleet.Spec.StorageBytes)
}

// checkStorage refuses plans that promise devices more storage than the budget has left. The caller holds commitMu.
func (m *Manager) checkStorage(plans []plan) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range plans {
		wanted, b := p.next.Spec, p.next.backend
		switch {
		case wanted.StorageBytes == 0 || (len(p.add) == 0 && !p.replacesDevices()):
		case b.storageBudget == 0:
			return api.Errorf(api.CodeUnsupported, "fleet %s sets storage, which the %s runtime cannot limit: leave it out",
				wanted.Name, b.runtime.Name())
		case b.storageAfterLocked(plans) > b.storageBudget:
			return api.Errorf(api.CodeInvalid,
				"fleet %s's storage does not fit: the lab's devices would hold %d MiB of files, and may use %d MiB, half of the host's memory: "+
					"lower the storage or the count, or give other fleets less",
				wanted.Name, b.storageAfterLocked(plans)>>20, b.storageBudget>>20)
		}
	}
	return nil
}

// storageAfterLocked returns the least that the runtime's devices take of the budget, once the plans are carried out.
func (b *backend) storageAfterLocked(plans []plan) (total int64) {
	count := func(size int64) { total += max(size, minShare) + bootenv.DevBytes }
	for _, d := range b.m.devices.byName {
		planned := slices.ContainsFunc(plans, func(p plan) bool { return p.next.Spec.Name == d.fleetName })
		if d.backend == b && !d.removed && !planned {
			count(d.storageTakenLocked())
		}
	}
	for _, p := range plans {
		if p.next.backend != b {
			continue
		}
		for range p.add {
			count(p.next.Spec.StorageBytes)
		}
		for _, d := range p.keep {
			if p.replacesDevices() && d.record.Lease == "" {
				count(p.next.Spec.StorageBytes)
			} else {
				count(max(d.storageTakenLocked(), p.next.Spec.StorageBytes))
			}
		}
	}
	return total
}

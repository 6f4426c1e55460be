package fleet

import (
	"errors"
	"time"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/internal/devicelink"
	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime"
)

// Reasons for which an instance is replaced.
var (
	errOutdated = errors.New("its fleet has changed")
	errEnded    = errors.New("its init ended, or its container was removed")
	errKilled   = errors.New("a fault killed it")
)

// instance is one container, or its like, that runs under a device's name. The manager's mu guards its fields.
type instance struct {
	device *device
	// nonce is "SEED-REVISION-RANDOM", unless the runtime chooses it. From the nonce alone, a later
	// controller can tell which device an instance belongs to, and whether it is up to date.
	nonce string
	// revision is the fleet's revision when the instance was started.
	revision string
	// info is zero until the runtime has started the instance.
	info runtime.Instance
	// startedAt is zero for an instance that was adopted from an earlier controller.
	startedAt, firstReadyAt time.Time
	bootTime                time.Duration
	// failure is set once the instance can no longer be used.
	failure error
	// beingKilled is set while a fault kills the instance, whose end may be noticed before the kill returns.
	beingKilled bool
	frozen      bool

	conn *devicelink.Conn
	// connWasReady is set once the device has been ready on conn, and wasLinked once there has been any link.
	connWasReady, wasLinked bool
	// endingBootID is the boot that has agreed to reboot. A link from that boot is ignored.
	endingBootID string
	product      link.Product

	// clean is set while the instance holds nothing from an ended lease.
	clean bool
	// hasNoApps is set until the controller may have installed an app.
	hasNoApps bool
	// appsVersion is the device's appsVersion as of the last comparison of apps.
	appsVersion int
}

// markFailedLocked drops the instance's link, and has the device's goroutine replace the instance. The first failure is kept.
func (inst *instance) markFailedLocked(failure error) {
	if inst.failure == nil {
		inst.failure = failure
	}
	if inst.conn != nil {
		inst.conn.HangUp()
	}
	inst.device.refreshLocked()
}

// runningLocked reports whether the runtime has started the instance, and it has not failed. The instance may be nil.
func (inst *instance) runningLocked() bool {
	return inst != nil && inst.info.ID != "" && inst.failure == nil
}

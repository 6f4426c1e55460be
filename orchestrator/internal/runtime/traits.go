package runtime

import (
	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Traits say what can be done with a runtime's devices, and how the runtime manages them. They never change.
type Traits struct {
	// CanWipe is set if a device can erase its data. Only then does a lease end in a wipe.
	CanWipe bool
	// CanReplace is set if a new instance can boot with another image, properties or limits.
	// Otherwise a change to those is refused for a fleet that has devices.
	CanReplace bool
	// Faults lists the kinds of fault that can be injected. Freezing and killing the container need a Signaller.
	Faults []api.FaultKind
	// ADBFeatures is the comma-separated list of features that a device reports to adb clients.
	ADBFeatures string

	// StartsClean is set if Start always returns an instance that nobody has used, which needs no wipe and has no apps to remove.
	StartsClean bool
	// SelfManaged is set if the runtime starts and replaces instances unasked, leased or not, so that Start only waits for one.
	SelfManaged bool
	// ChoosesNonce is set if an Instance's Nonce is the runtime's own choice, and not the Spec's.
	ChoosesNonce bool
	// SecretPerFleet is set if all the instances of a fleet must be given the same Spec.Secret.
	SecretPerFleet bool
	// UsesPlacement is set if a Spec's reservations and constraints decide where an instance runs.
	UsesPlacement bool
}

// VirtualTraits returns the traits of a runtime that boots a new virtual device for each Start, and is a Signaller.
func VirtualTraits() Traits {
	return Traits{CanWipe: true, CanReplace: true, Faults: api.FaultKinds(), ADBFeatures: adbwire.Features, StartsClean: true}
}

package fault

import (
	"context"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Device is what faults need from a device.
type Device interface {
	// RefreshLocked has the device act on a change in its faults.
	RefreshLocked()
	// CutStreamsLocked ends the adb commands that are running on the device.
	CutStreamsLocked()
	// Link returns the device's link, if the device is ready and the token named owner may still use it.
	Link(owner string) (Link, error)
	// KillContainer ends the device's instance at once.
	KillContainer(ctx context.Context) error
	// Freeze stops all the device's processes. Thaw continues them, unless another freeze is in force.
	Freeze(ctx context.Context) error
	Thaw(ctx context.Context) error
}

// Link is the calls that faults make on a device's link.
type Link interface {
	Tasks(ctx context.Context) ([]android.Task, error)
	Kill(ctx context.Context, process string) error
	KillFramework(ctx context.Context, process string) error
	Reboot(ctx context.Context) error
}

// Target is a device, with the faults that are in force on it.
type Target struct {
	name   string
	device Device
	faults []*Fault // oldest first
}

// NewTarget returns a target without faults.
func NewTarget(name string, device Device) *Target { return &Target{name: name, device: device} }

// Name is the device's name.
func (t *Target) Name() string { return t.name }

// LatestLocked returns the newest fault of a kind that is in force on the device, or nil.
func (t *Target) LatestLocked(kind api.FaultKind) *Fault {
	for _, f := range slices.Backward(t.faults) {
		if f.Spec.Kind == kind {
			return f
		}
	}
	return nil
}

// KindsLocked returns the kinds of the faults in force on the device, each once.
func (t *Target) KindsLocked() []api.FaultKind {
	var kinds []api.FaultKind
	for _, f := range t.faults {
		if !slices.Contains(kinds, f.Spec.Kind) {
			kinds = append(kinds, f.Spec.Kind)
		}
	}
	return kinds
}

// ClearLocked takes all faults off the device, and refreshes it.
func (t *Target) ClearLocked() { t.removeLocked(func(*Fault) bool { return true }) }

// ClearKindLocked takes the faults of one kind off the device, and refreshes it.
func (t *Target) ClearKindLocked(kind api.FaultKind) {
	t.removeLocked(func(f *Fault) bool { return f.Spec.Kind == kind })
}

// removeLocked takes the matching faults off the device. A fault ends when it loses its last device.
func (t *Target) removeLocked(match func(*Fault) bool) {
	t.faults = slices.DeleteFunc(t.faults, func(f *Fault) bool {
		if !match(f) {
			return false
		}
		delete(f.attached, t)
		if len(f.attached) == 0 {
			f.end()
		}
		return true
	})
	t.device.RefreshLocked()
}

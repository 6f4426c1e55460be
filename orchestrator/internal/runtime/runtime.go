// Package runtime defines what the controller needs from a place where devices run, such as a Docker engine.
//
// A runtime belongs to one lab, and neither sees nor touches another lab's devices. It keeps
// nothing that matters in memory: devices outlive the controller, and the next controller finds them.
package runtime

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Runtime starts and removes devices. Its methods are safe for concurrent use, and it
// bounds its own concurrency.
type Runtime interface {
	// Name is "docker", "local" or "swarm".
	Name() string
	// Traits says what the controller can do with the runtime's devices.
	Traits() Traits
	// Route says how its devices can reach this process.
	Route(ctx context.Context) (Route, error)
	// Prepare makes an image usable, and returns the reference to put in a Spec. An empty image
	// means the default image, which is built on first use. Progress gets short lines for people.
	Prepare(ctx context.Context, image string, progress func(string)) (string, error)
	// Start returns once the device's init runs. After a failure, or the end of ctx,
	// nothing is left of the instance.
	Start(ctx context.Context, spec Spec) (Instance, error)
	// Remove ends an instance and deletes all its resources. An instance that is already gone is no error.
	Remove(ctx context.Context, id string) error
	// List returns the lab's instances, ended ones too.
	List(ctx context.Context) ([]Instance, error)
	// Console returns the last lines that an instance printed.
	Console(ctx context.Context, id string) (string, error)
	// Close releases the runtime, and leaves the devices running.
	Close() error
}

// Signaller is a runtime that can act on a running instance as a whole.
type Signaller interface {
	// Kill ends the instance at once, and leaves it for Remove.
	Kill(ctx context.Context, id string) error
	// Freeze stops or continues all the instance's processes.
	Freeze(ctx context.Context, id string, frozen bool) error
}

// Watcher is a runtime that can report the end of an instance as it happens.
type Watcher interface {
	// Watch calls ended with the id of each instance that ends. It returns when ctx ends or the runtime stops answering.
	Watch(ctx context.Context, ended func(id string)) error
}

// Scheduler is a runtime that places and replaces devices by itself. Its Start waits
// for the instance that holds the device's name, whose Nonce is the scheduler's own
// choice, and its Remove leaves a running instance alone.
type Scheduler interface {
	// Declare makes spec.Fleet have count devices like spec, all with spec.Secret, and
	// returns their names. In scaling down the scheduler chooses which go. A spec that
	// differs from the last replaces every instance.
	Declare(ctx context.Context, spec Spec, count int) ([]string, error)
	// Withdraw removes a fleet and all of its devices. A fleet that is already gone is no error.
	Withdraw(ctx context.Context, fleet string) error
	// Declared returns the names of the lab's fleets.
	Declared(ctx context.Context) ([]string, error)
}

// Route is the kind of link that a runtime's devices need. The zero value is a Unix socket.
type Route struct {
	// TLS is set when devices share no files with this process. The controller should then
	// listen on the host Listen, and tell devices to dial the host Advertise.
	TLS               bool
	Listen, Advertise string
}

// IsImageReference reports whether image is an engine's or a registry's name for an image, and not a name given to `lab image build`.
func IsImageReference(image string) bool { return strings.ContainsAny(image, "/:@") }

// Spec describes one device.
type Spec struct {
	Device, Fleet string
	// Nonce is the controller's name for this instance: bootenv.Instance on the device.
	Nonce  string
	Secret string
	Link   Link
	// Image is from Prepare.
	Image      string
	Properties map[string]string
	// CPUs and MemoryBytes are limits; 0 is none.
	CPUs        float64
	MemoryBytes int64
	// StorageBytes is the size of /data on a MemoryBacked runtime. 0 is MaxStorageBytes.
	StorageBytes int64
	// The rest tell a Scheduler where the device fits. Other runtimes ignore them.
	ReservedCPUs        float64
	ReservedMemoryBytes int64
	Constraints         []string
}

// Link is how a device reaches the controller: by SocketDir, or by Address and Pin.
type Link struct {
	// SocketDir is the host directory that holds bootenv.LinkSocket.
	SocketDir string
	// Address is the host and port of a TLS link, and Pin its bootenv.LinkPin.
	Address, Pin string
	// OrphanTimeout, if set, is how long a device runs without its controller. The device then ends, and is not restarted.
	// An engine removes such a device as soon as it ends, for whatever reason.
	OrphanTimeout time.Duration
}

// Instance is one container, or its like.
type Instance struct {
	// ID is the runtime's name for the instance: the container's id on Docker.
	ID                   string
	Device, Fleet, Nonce string
	Node                 string
	// PID is init's pid on its host, and 0 once it has ended.
	PID     int
	Running bool
}

// ErrUnsupported is wrapped by errors for a Spec that this runtime, on this host, will never start.
var ErrUnsupported = errors.New("not supported")

// ErrUnavailable is wrapped by errors that concern the whole runtime and not one device, such as an engine that does not answer.
var ErrUnavailable = errors.New("the runtime is not available")

// Unavailable returns an error that matches ErrUnavailable, and whose text is only the given message.
func Unavailable(format string, args ...any) error {
	return unavailableError{fmt.Errorf(format, args...)}
}

type unavailableError struct{ error }

func (unavailableError) Is(target error) bool { return target == ErrUnavailable }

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
	return Traits{CanWipe: true, CanReplace: true, Faults: api.FaultKinds(), ADBFeatures: adbwire.AdvertisedFeatures, StartsClean: true}
}

// Environment returns the environment variables that the device's init is started with.
func (s Spec) Environment() []string {
	var properties strings.Builder
	for _, name := range slices.Sorted(maps.Keys(s.Properties)) {
		properties.WriteString(name + "=" + s.Properties[name] + "\n")
	}
	link := "unix:" + bootenv.LinkDir + "/" + bootenv.LinkSocket
	if s.Link.Address != "" {
		link = "tls:" + s.Link.Address
	}
	var env []string
	for _, variable := range [][2]string{
		{bootenv.Device, s.Device},
		{bootenv.Instance, s.Nonce},
		{bootenv.Secret, s.Secret},
		{bootenv.Link, link},
		{bootenv.LinkPin, s.Link.Pin},
		{bootenv.Properties, properties.String()},
	} {
		if variable[1] != "" {
			env = append(env, variable[0]+"="+variable[1])
		}
	}
	if s.Link.OrphanTimeout > 0 {
		env = append(env, bootenv.OrphanTimeout+"="+s.Link.OrphanTimeout.String())
	}
	return env
}

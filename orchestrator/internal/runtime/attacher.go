package runtime

import (
	"context"
	"errors"
	"net"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Attacher is a runtime whose devices exist without the lab, on adb servers. An instance is a claim on one
// such device. The claim lasts while the device comes and goes, and ends with the controller.
type Attacher interface {
	// Find lists a server's devices. Its errors are API problems.
	Find(ctx context.Context, server string) (Listing, error)
	// Claim takes the place of Start. It does not wait for the device, but does wait for an earlier claim on the device to end.
	Claim(ctx context.Context, spec Spec, attachment Attachment) (Instance, error)
	// Restore puts back the settings that the lab has changed on an instance's device.
	Restore(ctx context.Context, id string) error
	// Release undoes all that the lab did to a device: it also removes the apps that the lab brought. A device that is claimed is left alone.
	Release(ctx context.Context, server, serial string) error
	// Normalize returns the one spelling of a server's address that the other methods take.
	Normalize(server string) (string, error)
}

// Listing is the devices of an adb server, by serial and in order.
type Listing struct {
	// Own are the lab's own devices, which reached the server through their direct ports. Serials are the others.
	Serials, Own []string
}

// Attachment ties a device on an adb server to the controller.
type Attachment struct {
	Server, Serial string
	// Dial opens a link to the controller.
	Dial func() net.Conn
	// Report is told of each change. It must not block.
	Report func(Presence)
}

// Presence is what is known of an attached device apart from its link.
type Presence struct {
	// State is the device's state for as long as it has no link, and Reason explains that state.
	State  api.DeviceState
	Reason string
	// The rest is known from just before a link begins.
	APILevel, Density int
	Locale            string
	// ADBFeatures takes the place of the runtime's Traits.ADBFeatures.
	ADBFeatures string
}

// None returns the main runtime of a lab that holds only attached devices. It refuses every fleet with that message.
func None(refusal string) Runtime { return none{errors.New(refusal)} }

type none struct{ refusal error }

func (none) Name() string                                                    { return api.RuntimeADB }
func (none) Traits() Traits                                                  { return Traits{} }
func (none) Route(context.Context) (Route, error)                            { return Route{}, nil }
func (n none) Prepare(context.Context, string, func(string)) (string, error) { return "", n.refusal }
func (n none) Start(context.Context, Spec) (Instance, error)                 { return Instance{}, n.refusal }
func (none) Remove(context.Context, string) error                            { return nil }
func (none) List(context.Context) ([]Instance, error)                        { return nil, nil }
func (none) Console(context.Context, string) (string, error)                 { return "", nil }
func (none) Close() error                                                    { return nil }

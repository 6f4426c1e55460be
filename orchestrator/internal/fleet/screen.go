package fleet

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/link"
)

// Screen is the calls that look at a device's screen.
type Screen interface {
	Screenshot(ctx context.Context, request link.ScreenshotRequest) (link.Picture, error)
	FollowScreen(ctx context.Context, receive func(version uint64)) error
}

// Screen is [Manager.Inspect] for a device's screen. Looking does not count as use of the device.
func (m *Manager) Screen(actor Actor, name string) (Screen, error) {
	found, err := m.Inspect(actor, name)
	if err != nil {
		return nil, err
	}
	return found.(inspector), nil
}

// Touchscreen is the calls that act through a device's screen.
type Touchscreen interface {
	Tap(ctx context.Context, at link.Point) error
	Swipe(ctx context.Context, request link.SwipeRequest) error
	TypeText(ctx context.Context, text string) error
}

// Touch runs act, if the device is ready and the actor may act on it. The device then counts as used.
func (m *Manager) Touch(actor Actor, name string, act func(Touchscreen) error) error {
	conn, leave, err := m.connForUse(actor, name)
	if err != nil {
		return err
	}
	defer leave()
	return act(conn)
}

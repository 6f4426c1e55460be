//go:build linux

package system

import (
	"context"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// Screen is the activity manager as the window, power and display services use it.
// Focus and wakefulness change together with activities, so they share its lock.
type Screen interface {
	// SetWindow adds or removes the window of one of the caller's activities.
	SetWindow(call binder.Incoming, token ipc.Token, added bool)
	Windows() ipc.Windows
	// DispatchKey returns once the focused window has handled the key, or it was dropped.
	DispatchKey(ctx context.Context, code int) error
	FinishKey(call binder.Incoming, seq uint64)
	GoHome()
	Awake() bool
	// SetAwake reports whether that was a change.
	SetAwake(awake bool) bool
	SetConfiguration(android.Configuration)
}

// Power is the power service as the window manager uses it.
type Power interface {
	Awake() bool
	// SetAwake takes the reason for the log, such as "power button".
	SetAwake(awake bool, reason string)
}

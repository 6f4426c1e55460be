//go:build linux

package ipc

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// Scene is what the screen shows.
type Scene struct {
	// Version is never 0, and is below 2^53. It changes whenever anything else in
	// the scene does, and does not repeat when the system server or the device restarts.
	// The status bar's clock is not part of the scene.
	Version uint64
	Display android.Configuration
	Awake   bool
	Battery BatteryIcon
	// Activity is the front activity that shows a window. While none does, Activity is the one being started, or zero.
	Activity android.ComponentName
	// Views is that window's last frame, which has passed Views.Check. The root covers the display, and the status
	// bar is drawn over the root's top. Views is empty while there is no window, and while the screen is off.
	Views android.Views
}

// BatteryIcon is the battery as the status bar shows it.
type BatteryIcon struct {
	// Level is a percentage.
	Level         int
	Charging, Low bool
}

// GetScene is for root, the system and the shell. It takes the Version that the caller
// already has, or 0. If the scene still has that Version, its Views are left out.
var GetScene = binder.Method[uint64, Scene]{Interface: IWindowManager, Code: 20, Name: "getScene"}

// AwaitScene is for the same callers. It takes a Version and returns the scene's own once the two differ.
var AwaitScene = binder.Method[uint64, uint64]{Interface: IWindowManager, Code: 21, Name: "awaitScene"}

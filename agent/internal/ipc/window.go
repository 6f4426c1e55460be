//go:build linux

package ipc

import (
	"cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// The interfaces of the window, display and power services.
const (
	IWindowManager  = "android.view.IWindowManager"
	IDisplayManager = "android.hardware.display.IDisplayManager"
	IPowerManager   = "android.os.IPowerManager"
)

// The key codes that the framework acts on.
const (
	KeyHome   = 3
	KeyBack   = 4
	KeyPower  = 26
	KeySleep  = 223
	KeyWakeUp = 224
)

// Window is an activity's window.
type Window struct {
	Token     Token
	Component android.ComponentName
	TaskID    int
	PID, UID  int
	Visible   bool
}

// Windows is the window manager's state.
type Windows struct {
	// All has the front window first.
	All []Window
	// Focus has the keys. FocusedApp is the activity in front, even before it has a window. Either may be nil.
	Focus, FocusedApp *Window
}

// The window manager's methods.
var (
	// AddWindow comes once for each instance of an activity, after its first onResume.
	AddWindow    = binder.OneWay[Token]{Interface: IWindowManager, Code: 1, Name: "addWindow"}
	RemoveWindow = binder.OneWay[Token]{Interface: IWindowManager, Code: 2, Name: "removeWindow"}
	// FinishKey takes the Seq of a Key that was handled.
	FinishKey = binder.OneWay[uint64]{Interface: IWindowManager, Code: 3, Name: "finishInputEvent"}
	// InjectKey, for the shell, returns once the key was handled or its app declared not responding.
	InjectKey  = binder.Method[int, None]{Interface: IWindowManager, Code: 4, Name: "injectInputEvent"}
	GetWindows = binder.Method[None, Windows]{Interface: IWindowManager, Code: 5, Name: "getWindows"}
)

// DisplayMode is a display's size before rotation, and its density.
type DisplayMode struct{ Width, Height, Density int }

// Display is the display service's state.
type Display struct {
	Physical DisplayMode
	// Override has zeros where the physical value holds.
	Override DisplayMode
	Rotation int
}

// Mode returns the size and density in force, before rotation.
func (d Display) Mode() DisplayMode {
	return DisplayMode{
		Width:   cmp.Or(d.Override.Width, d.Physical.Width),
		Height:  cmp.Or(d.Override.Height, d.Physical.Height),
		Density: cmp.Or(d.Override.Density, d.Physical.Density),
	}
}

// Configuration returns the display as apps see it.
func (d Display) Configuration() android.Configuration {
	mode := d.Mode()
	if d.Rotation%2 == 1 {
		mode.Width, mode.Height = mode.Height, mode.Width
	}
	return android.Configuration{Width: mode.Width, Height: mode.Height, Density: mode.Density, Rotation: d.Rotation}
}

// The display service's methods. Those that change it are for the shell.
var (
	GetDisplay         = binder.Method[None, Display]{Interface: IDisplayManager, Code: 1, Name: "getDisplayInfo"}
	SetDisplayOverride = binder.Method[DisplayMode, None]{Interface: IDisplayManager, Code: 2, Name: "setOverride"}
	SetRotation        = binder.Method[int, None]{Interface: IDisplayManager, Code: 3, Name: "setRotation"}
)

// The power service's methods.
var (
	IsAwake = binder.Method[None, bool]{Interface: IPowerManager, Code: 1, Name: "isInteractive"}
	// SetAwake is for the shell.
	SetAwake = binder.Method[bool, None]{Interface: IPowerManager, Code: 2, Name: "setAwake"}
)

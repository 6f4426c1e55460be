//go:build linux

package ipc

import (
	"cmp"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// The interfaces of the window, input, display and power services.
const (
	IWindowManager  = "android.view.IWindowManager"
	IInputManager   = "android.hardware.input.IInputManager"
	IDisplayManager = "android.hardware.display.IDisplayManager"
	IPowerManager   = "android.os.IPowerManager"
)

// ServiceInput is the name under which the window service answers input and dumpsys input.
const ServiceInput = "input"

// The key codes that the framework acts on.
const (
	KeyHome   = 3
	KeyBack   = 4
	KeyPower  = 26
	KeySleep  = 223
	KeyWakeUp = 224
)

// The window manager's methods.
var (
	// AddWindow comes once for each instance of an activity, after its first onResume, and carries the first frame.
	AddWindow    = binder.OneWay[Frame]{Interface: IWindowManager, Code: 1, Name: "addWindow"}
	RemoveWindow = binder.OneWay[Token]{Interface: IWindowManager, Code: 2, Name: "removeWindow"}
	// FinishInput takes the Seq of an Input that was handled.
	FinishInput = binder.OneWay[uint64]{Interface: IWindowManager, Code: 3, Name: "finishInputEvent"}
	// InjectKey is [InjectInput] for the press of a key.
	InjectKey = binder.Method[int, None]{Interface: IWindowManager, Code: 4, Name: "injectKeyEvent"}
)

// DisplayMode is a display's size before rotation, and its density.
type DisplayMode struct{ Width, Height, Density int }

// Display is the display service's state.
type Display struct {
	Physical DisplayMode
	// Override is what wm size and wm density set. A zero field means the physical value.
	Override DisplayMode
	// Rotation is in quarter turns.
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

// The display service's methods.
var (
	GetDisplay = binder.Method[None, Display]{Interface: IDisplayManager, Code: 1, Name: "getDisplayInfo"}
	// SetRotation, for root, the system and the shell, takes 0 to 3 quarter turns.
	SetRotation = binder.Method[int, None]{Interface: IDisplayManager, Code: 3, Name: "setRotation"}
)

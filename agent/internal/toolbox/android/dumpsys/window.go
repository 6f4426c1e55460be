//go:build linux

package dumpsys

import (
	"fmt"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

// screen is what the window, display, input and power dumps draw on.
type screen struct {
	ipc.Windows
	ipc.Display
	android.Configuration
	awake bool
}

func withScreen(c *remote.Call, show func(*remote.Call, *screen)) (err error) {
	var s screen
	s.Windows, err = remote.Get(c, ipc.GetWindows)
	if err != nil {
		return err
	}
	s.Display, err = remote.Get(c, ipc.GetDisplay)
	if err != nil {
		return err
	}
	s.awake, err = remote.Get(c, ipc.IsAwake)
	if err != nil {
		return err
	}
	s.Configuration = s.Display.Configuration()
	show(c, &s)
	return nil
}

func (s *screen) either(awake, asleep string) string {
	if s.awake {
		return awake
	}
	return asleep
}

func windowName(w *ipc.Window) string {
	if w == nil {
		return "null"
	}
	return fmt.Sprintf("Window{%s u0 %s}", identity("window", w.Token), w.Component)
}

func appToken(w *ipc.Window) string {
	if w == nil {
		return "null"
	}
	return fmt.Sprintf("AppWindowToken{%s token=Token{%s %s}}",
		identity("app", w.Token), identity("token", w.Token), activityRecord(uint64(w.Token), w.Component, w.TaskID))
}

func window(c *remote.Call) error {
	// Tools made for Android 10 look for the focus under "displays". A whole dump has it once, as theirs does.
	alone := len(c.Args) > 0
	return choose(c, "window", []section{
		{"policy p", func(c *remote.Call) error { return withScreen(c, printPolicy) }},
		{"displays d", func(c *remote.Call) error {
			return withScreen(c, func(c *remote.Call, s *screen) {
				printDisplays(c, s)
				if alone {
					printFocus(c, s)
				}
			})
		}},
		{"windows w visible visible-apps", func(c *remote.Call) error { return withScreen(c, printWindows) }},
	})
}

func printPolicy(c *remote.Call, s *screen) {
	c.Println("WINDOW MANAGER POLICY STATE (dumpsys window policy)")
	c.Printf("    mAwake=%t\n    mScreenOnEarly=%[1]t mScreenOnFully=%[1]t\n", s.awake)
	c.Printf("    mUnrestrictedScreen=(0,0) %dx%d\n    mShowingLockscreen=false mDreamingLockscreen=false\n", s.Width, s.Height)
}

func printDisplays(c *remote.Call, s *screen) {
	c.Println("WINDOW MANAGER DISPLAY CONTENTS (dumpsys window displays)\n  Display: mDisplayId=0")
	c.Printf("    init=%dx%d %ddpi cur=%dx%d app=%[4]dx%[5]d\n", s.Physical.Width, s.Physical.Height, s.Physical.Density, s.Width, s.Height)
}

func printFocus(c *remote.Call, s *screen) {
	c.Printf("\n  mCurrentFocus=%s\n  mFocusedApp=%s\n", windowName(s.Focus), appToken(s.FocusedApp))
}

func printWindows(c *remote.Call, s *screen) {
	c.Println("WINDOW MANAGER WINDOWS (dumpsys window windows)")
	for i, w := range s.All {
		c.Printf("  Window #%d %s:\n", i, windowName(&w))
		c.Printf("    mDisplayId=0 pid=%d\n    mOwnerUid=%d package=%s\n    isVisible=%t\n", w.PID, w.UID, w.Component.Package, w.Visible)
	}
	printFocus(c, s)
	c.Printf("  mRotation=%d\n", s.Display.Rotation)
}

func display(c *remote.Call) error {
	return withScreen(c, func(c *remote.Call, s *screen) {
		state := s.either("ON", "OFF")
		c.Println("DISPLAY MANAGER (dumpsys display)")
		c.Printf("  mDefaultViewport=DisplayViewport{valid=true, displayId=0, orientation=%d, deviceWidth=%d, deviceHeight=%d}\n",
			s.Display.Rotation, s.Width, s.Height)
		c.Printf("\nDisplay Devices: size=1\n  DisplayDeviceInfo{\"Built-in Screen\": %d x %d, density %d, state %s}\n",
			s.Physical.Width, s.Physical.Height, s.Physical.Density, state)
		c.Printf("\nLogical Displays: size=1\n  Display 0:\n    mOverrideDisplayInfo=DisplayInfo{\"Built-in Screen\", app %d x %d, real %[1]d x %[2]d, "+
			"rotation %d, density %d, state %s}\n", s.Width, s.Height, s.Display.Rotation, s.Density, state)
		c.Println("\nDisplay Power State:\n  mScreenState=" + state)
	})
}

func input(c *remote.Call) error {
	return withScreen(c, func(c *remote.Call, s *screen) {
		c.Printf("INPUT MANAGER (dumpsys input)\n\nInput Reader State:\n      SurfaceWidth: %dpx\n      SurfaceHeight: %dpx\n      SurfaceOrientation: %d\n",
			s.Width, s.Height, s.Display.Rotation)
		c.Printf("\nInput Dispatcher State:\n  FocusedApplication: name='%s'\n  FocusedWindow: name='%s'\n", appToken(s.FocusedApp), windowName(s.Focus))
	})
}

func power(c *remote.Call) error {
	return withScreen(c, func(c *remote.Call, s *screen) {
		c.Println("POWER MANAGER (dumpsys power)\n\nPower Manager State:\n  mWakefulness=" + s.either("Awake", "Asleep"))
		c.Printf("  mHoldingDisplaySuspendBlocker=%t\n\nDisplay Power: state=%s\n", s.awake, s.either("ON", "OFF"))
	})
}

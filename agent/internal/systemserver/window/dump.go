//go:build linux

package window

import (
	"fmt"
	"slices"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// dumpWindow is dumpsys window.
func (s *Service) dumpWindow(c *shellcmd.Call) error {
	// Android 10 moved the focus from "windows" to "displays". On Android 9, "displays" has it too when asked for by name.
	focusInDisplays := s.apiLevel >= android.Android10 || slices.ContainsFunc(c.Args, func(arg string) bool { return arg != "-a" })
	sections := []dump.Section{
		{Names: "policy p", Print: s.dumper(s.printPolicyLocked)},
		{Names: "displays d", Print: s.dumper(func(c *shellcmd.Call, display ipc.Display) {
			printDisplays(c, display)
			if focusInDisplays {
				s.printFocusLocked(c)
			}
		})},
	}
	onlyVisible := slices.Contains(c.Args, "visible") || slices.Contains(c.Args, "visible-apps")
	return dump.Sections(c, "window", append(sections, dump.Section{
		Names: "windows w visible visible-apps",
		Print: s.dumper(func(c *shellcmd.Call, display ipc.Display) { s.printWindowsLocked(c, display, onlyVisible) }),
	}))
}

// dumpInput is dumpsys input.
func (s *Service) dumpInput(c *shellcmd.Call) error {
	if err := dump.NoArguments(c); err != nil {
		return err
	}
	return s.dumper(s.printInputLocked)(c)
}

// dumper returns a dump that checks its caller, and then prints with the lock held.
func (s *Service) dumper(printLocked func(*shellcmd.Call, ipc.Display)) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		if err := system.CheckPrivileged(c.Context, "dump"); err != nil {
			return err
		}
		display := s.display.Info()
		s.mu.Lock()
		defer s.mu.Unlock()
		printLocked(c, display)
		return nil
	}
}

func (s *Service) printPolicyLocked(c *shellcmd.Call, display ipc.Display) {
	current := display.Configuration()
	c.Println("WINDOW MANAGER POLICY STATE (dumpsys window policy)")
	c.Printf("    mAwake=%t\n    mScreenOnEarly=%[1]t mScreenOnFully=%[1]t\n", s.power.Awake())
	c.Printf("    mUnrestrictedScreen=(0,0) %dx%d\n    mShowingLockscreen=false mDreamingLockscreen=false\n", current.Width, current.Height)
	screen := "OFF"
	if s.power.Awake() {
		screen = "ON"
	}
	c.Printf("    KeyguardServiceDelegate\n      showing=false\n      secure=false\n      screenState=SCREEN_STATE_%s\n", screen)
}

func printDisplays(c *shellcmd.Call, display ipc.Display) {
	physical, current := display.Physical, display.Configuration()
	c.Println("WINDOW MANAGER DISPLAY CONTENTS (dumpsys window displays)\n  Display: mDisplayId=0")
	c.Printf("    init=%dx%d %ddpi cur=%dx%d app=%[4]dx%[5]d\n", physical.Width, physical.Height, physical.Density, current.Width, current.Height)
}

func (s *Service) printFocusLocked(c *shellcmd.Call) {
	c.Printf("\n  mCurrentFocus=%s\n  mFocusedApp=%s\n", windowName(s.focusLocked()), s.focusedAppLocked())
}

func (s *Service) printWindowsLocked(c *shellcmd.Call, display ipc.Display, onlyVisible bool) {
	c.Println("WINDOW MANAGER WINDOWS (dumpsys window windows)")
	printed := 0
	for _, a := range s.layout.Activities {
		if !s.windows[a.Token].added || onlyVisible && !a.Visible {
			continue
		}
		c.Printf("  Window #%d %s:\n    mDisplayId=0 pid=%d\n", printed, windowName(&a), a.Process.PID)
		c.Printf("    mOwnerUid=%d package=%s\n    isVisible=%t\n", a.Process.UID, a.Component.Package, a.Visible)
		printed++
	}
	if s.apiLevel < android.Android10 {
		s.printFocusLocked(c)
	}
	c.Printf("  mRotation=%d\n", display.Rotation)
}

func (s *Service) printInputLocked(c *shellcmd.Call, display ipc.Display) {
	current := display.Configuration()
	c.Println("INPUT MANAGER (dumpsys input)\n\nInput Reader State:")
	c.Printf("      SurfaceWidth: %dpx\n      SurfaceHeight: %dpx\n      SurfaceOrientation: %d\n", current.Width, current.Height, current.Rotation)
	app, window := s.focusedAppLocked(), windowName(s.focusLocked())
	c.Println("\nInput Dispatcher State:")
	if s.apiLevel < android.Android10 {
		c.Printf("  FocusedApplication: name='%s'\n  FocusedWindow: name='%s'\n", app, window)
		return
	}
	c.Printf("  FocusedDisplayId: 0\n  FocusedApplications:\n    displayId=0, name='%s'\n", app)
	c.Printf("  FocusedWindows:\n    displayId=0, name='%s'\n", window)
}

func windowName(a *system.Activity) string {
	if a == nil {
		return "null"
	}
	return fmt.Sprintf("Window{%s u0 %s}", dump.Identity("window", a.Token), a.Component)
}

// focusedAppLocked names the top activity. Android 11 merged AppWindowToken into ActivityRecord.
func (s *Service) focusedAppLocked() string {
	a := s.activityLocked(s.layout.Top)
	if a == nil {
		return "null"
	}
	record := dump.ActivityRecord(s.apiLevel, uint64(a.Token), a.Component, a.TaskID)
	if s.apiLevel >= android.Android11 {
		return record
	}
	return fmt.Sprintf("AppWindowToken{%s token=Token{%s %s}}", dump.Identity("app", a.Token), dump.Identity("token", a.Token), record)
}

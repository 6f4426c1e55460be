//go:build linux

package window

import (
	"fmt"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/dump"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// dumpWindow is dumpsys window.
func (s *Service) dumpWindow(c *shellcmd.Call) error {
	// Tools made for Android 10 look for the focus under "displays". A whole dump prints the focus once, under "windows".
	oneSection := len(c.Args) > 0
	return dump.Sections(c, "window", []dump.Section{
		{Names: "policy p", Print: s.dumper(s.printPolicyLocked)},
		{Names: "displays d", Print: s.dumper(func(c *shellcmd.Call, display ipc.Display) {
			printDisplays(c, display)
			if oneSection {
				s.printFocusLocked(c)
			}
		})},
		{Names: "windows w visible visible-apps", Print: s.dumper(s.printWindowsLocked)},
	})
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
}

func printDisplays(c *shellcmd.Call, display ipc.Display) {
	physical, current := display.Physical, display.Configuration()
	c.Println("WINDOW MANAGER DISPLAY CONTENTS (dumpsys window displays)\n  Display: mDisplayId=0")
	c.Printf("    init=%dx%d %ddpi cur=%dx%d app=%[4]dx%[5]d\n", physical.Width, physical.Height, physical.Density, current.Width, current.Height)
}

func (s *Service) printFocusLocked(c *shellcmd.Call) {
	c.Printf("\n  mCurrentFocus=%s\n  mFocusedApp=%s\n", windowName(s.focusLocked()), appTokenName(s.activityLocked(s.layout.Top)))
}

func (s *Service) printWindowsLocked(c *shellcmd.Call, display ipc.Display) {
	c.Println("WINDOW MANAGER WINDOWS (dumpsys window windows)")
	printed := 0
	for _, a := range s.layout.Activities {
		if !s.windows[a.Token].added {
			continue
		}
		c.Printf("  Window #%d %s:\n    mDisplayId=0 pid=%d\n", printed, windowName(&a), a.Process.PID)
		c.Printf("    mOwnerUid=%d package=%s\n    isVisible=%t\n", a.Process.UID, a.Component.Package, a.Visible)
		printed++
	}
	s.printFocusLocked(c)
	c.Printf("  mRotation=%d\n", display.Rotation)
}

// printInputLocked is dumpsys input.
func (s *Service) printInputLocked(c *shellcmd.Call, display ipc.Display) {
	current := display.Configuration()
	c.Println("INPUT MANAGER (dumpsys input)\n\nInput Reader State:")
	c.Printf("      SurfaceWidth: %dpx\n      SurfaceHeight: %dpx\n      SurfaceOrientation: %d\n", current.Width, current.Height, current.Rotation)
	c.Printf("\nInput Dispatcher State:\n  FocusedApplication: name='%s'\n  FocusedWindow: name='%s'\n",
		appTokenName(s.activityLocked(s.layout.Top)), windowName(s.focusLocked()))
}

func windowName(a *system.Activity) string {
	if a == nil {
		return "null"
	}
	return fmt.Sprintf("Window{%s u0 %s}", dump.Identity("window", a.Token), a.Component)
}

func appTokenName(a *system.Activity) string {
	if a == nil {
		return "null"
	}
	return fmt.Sprintf("AppWindowToken{%s token=Token{%s %s}}",
		dump.Identity("app", a.Token), dump.Identity("token", a.Token), dump.ActivityRecord(uint64(a.Token), a.Component, a.TaskID))
}

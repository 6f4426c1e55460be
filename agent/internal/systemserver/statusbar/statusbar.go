//go:build linux

// Package statusbar keeps which panel of the status bar is open, and the tiles that apps have in
// quick settings. The panels do not appear on the screen, and no window loses the focus.
package statusbar

import (
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

var tiles = system.Secure("sysui_qs_tiles")

// Service is the status bar service.
type Service struct {
	system *system.Context
	// panel is "notifications", "settings", or empty while the bar is collapsed.
	panel string
}

// New publishes the "statusbar" service.
func New(sys *system.Context) (*Service, error) {
	s := &Service{system: sys}
	sys.PublishCommands("statusbar", "com.android.internal.statusbar.IStatusBarService", system.PlainDump(s.dump), s.shellCommand)
	sys.State.PackageChanged.Listen(func(change system.PackageChange) {
		if change.Action == android.ActionPackageRemoved {
			system.LogFailure("StatusBarManagerService", s.removeTiles("custom("+change.Package+"/"))
		}
	})
	return s, nil
}

func (s *Service) shellCommand(c *shellcmd.Call) error {
	show := func(panel string) func(*shellcmd.Call) error {
		return func(c *shellcmd.Call) error {
			if c.CheckEnd() == nil {
				s.panel = panel
			}
			return c.Err()
		}
	}
	return c.Dispatch("Status bar", []shellcmd.Verb{
		{Names: "expand-notifications", Run: show("notifications")},
		{Names: "expand-settings", Run: show("settings")},
		{Names: "collapse", Run: show("")},
		{Names: "add-tile", Usage: "COMPONENT", Run: s.runAddTile},
		{Names: "remove-tile", Usage: "COMPONENT", Run: func(c *shellcmd.Call) error {
			name := c.Component(c.Required("remove-tile"))
			if err := c.CheckEnd(); err != nil {
				return err
			}
			return s.removeTiles(tileOf(name))
		}},
		{Names: "check-support", Run: func(c *shellcmd.Call) error {
			c.Println("true")
			return c.CheckEnd()
		}},
	})
}

func tileOf(name android.ComponentName) string { return "custom(" + name.Short() + ")" }

func (s *Service) tiles() []string {
	return strings.FieldsFunc(s.system.State.Settings.Get(tiles), func(r rune) bool { return r == ',' })
}

func (s *Service) runAddTile(c *shellcmd.Call) error {
	name := c.Component(c.Required("add-tile"))
	if err := c.CheckEnd(); err != nil {
		return err
	}
	if s.system.Packages.ResolveService(android.Intent{Component: name}) == nil {
		return c.Fail(shellcmd.Failed, "Error: %s is not an installed service", name.Short())
	}
	if slices.Contains(s.tiles(), tileOf(name)) {
		return nil
	}
	return s.system.State.Settings.Put(tiles, strings.Join(slices.Insert(s.tiles(), 0, tileOf(name)), ","))
}

// removeTiles removes the tiles that start with prefix.
func (s *Service) removeTiles(prefix string) error {
	kept := slices.DeleteFunc(s.tiles(), func(tile string) bool { return strings.HasPrefix(tile, prefix) })
	if len(kept) == len(s.tiles()) {
		return nil
	}
	return s.system.State.Settings.Put(tiles, strings.Join(kept, ","))
}

func (s *Service) dump(c *shellcmd.Call) {
	c.Printf("  mDisabled1=0x0\n  mDisabled2=0x0\n  mDisableRecords.size=0\n  mCurrentUserId=0\n")
	c.Printf("  mPanelExpanded=%t\n  mQsExpanded=%t\n  mTiles=%s\n", s.panel != "", s.panel == "settings", strings.Join(s.tiles(), ","))
}

//go:build linux

package window

import (
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// wmCommand is wm, and cmd window.
func (s *Service) wmCommand(c *shellcmd.Call) error {
	return c.Dispatch("Window manager (window)", []shellcmd.Verb{
		{Names: "size", Usage: "[reset|WxH]", Run: s.wmSize},
		{Names: "density", Usage: "[reset|DENSITY]", Run: s.wmDensity},
		// There is no lock screen, so there is nothing to dismiss.
		{Names: "dismiss-keyguard", Run: func(*shellcmd.Call) error { return nil }},
	})
}

func (s *Service) wmSize(c *shellcmd.Call) error {
	display := s.display.Info()
	mode := display.Override
	switch size := c.Next(); size {
	case "":
		c.Printf("Physical size: %dx%d\n", display.Physical.Width, display.Physical.Height)
		if mode.Width != 0 {
			c.Printf("Override size: %dx%d\n", mode.Width, mode.Height)
		}
		return nil
	case "reset":
		mode.Width, mode.Height = 0, 0
	default:
		width, height, _ := strings.Cut(size, "x")
		mode.Width, mode.Height = parsePositive(width), parsePositive(height)
		if mode.Width == 0 || mode.Height == 0 {
			return c.Fail(shellcmd.Failed, "Error: bad size %s", size)
		}
	}
	return s.overrideDisplay(c, mode)
}

func (s *Service) wmDensity(c *shellcmd.Call) error {
	display := s.display.Info()
	mode := display.Override
	switch density := c.Next(); density {
	case "":
		c.Printf("Physical density: %d\n", display.Physical.Density)
		if mode.Density != 0 {
			c.Printf("Override density: %d\n", mode.Density)
		}
		return nil
	case "reset":
		mode.Density = 0
	default:
		mode.Density = parsePositive(density)
		if mode.Density == 0 {
			return c.Fail(shellcmd.Failed, "Error: bad number %s", density)
		}
	}
	return s.overrideDisplay(c, mode)
}

func (s *Service) overrideDisplay(c *shellcmd.Call, mode ipc.DisplayMode) error {
	if err := system.CheckPrivileged(c.Context, "setOverride"); err != nil {
		return err
	}
	return s.display.SetOverride(mode)
}

// parsePositive returns 0 unless the text is a number above 0.
func parsePositive(text string) int {
	if n, err := strconv.Atoi(text); err == nil && n > 0 {
		return n
	}
	return 0
}

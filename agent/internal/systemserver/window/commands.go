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
		{Names: "size", Usage: "[reset|WxH] [-d 0]", Run: s.wmSize},
		{Names: "density", Usage: "[reset|DENSITY] [-d 0]", Run: s.wmDensity},
		// There is no lock screen, so there is nothing to dismiss.
		{Names: "dismiss-keyguard", Run: (*shellcmd.Call).CheckEnd},
	})
}

// displayValue reads the arguments of "wm size" and "wm density": an optional value, and -d before or after it.
func displayValue(c *shellcmd.Call) (value string, err error) {
	for len(c.Args) > 0 && (value == "" || c.Args[0] == "-d") {
		if arg := c.Next(); arg != "-d" {
			value = arg
		} else if id := c.Int(arg); id != 0 {
			c.Reject("Unknown display %d: the device has only display 0", id)
		}
	}
	return value, c.CheckEnd()
}

func (s *Service) wmSize(c *shellcmd.Call) error {
	size, err := displayValue(c)
	if err != nil {
		return err
	}
	display := s.display.Info()
	mode := display.Override
	switch size {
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
	density, err := displayValue(c)
	if err != nil {
		return err
	}
	display := s.display.Info()
	mode := display.Override
	switch density {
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

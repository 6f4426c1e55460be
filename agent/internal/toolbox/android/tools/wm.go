//go:build linux

package tools

import (
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

func wm(c *remote.Call) error {
	return c.Dispatch("Window manager (window)", []remote.Verb{
		{Names: "size", Usage: "[reset|WxH]", Run: displaySize},
		{Names: "density", Usage: "[reset|DENSITY]", Run: displayDensity},
		// There is no lock screen, so what is asked for already holds.
		{Names: "dismiss-keyguard", Run: func(*remote.Call) error { return nil }},
	})
}

func displaySize(c *remote.Call) error {
	display, err := remote.Get(c, ipc.GetDisplay)
	if err != nil {
		return err
	}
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
		mode.Width, mode.Height = positive(width), positive(height)
		if mode.Width == 0 || mode.Height == 0 {
			return c.Fail(remote.Failed, "Error: bad size %s", size)
		}
	}
	return remote.Tell(c, ipc.SetDisplayOverride, mode)
}

func displayDensity(c *remote.Call) error {
	display, err := remote.Get(c, ipc.GetDisplay)
	if err != nil {
		return err
	}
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
		mode.Density = positive(density)
		if mode.Density == 0 {
			return c.Fail(remote.Failed, "Error: bad number %s", density)
		}
	}
	return remote.Tell(c, ipc.SetDisplayOverride, mode)
}

// positive returns a number above 0, or else 0.
func positive(text string) int {
	if n, err := strconv.Atoi(text); err == nil && n > 0 {
		return n
	}
	return 0
}

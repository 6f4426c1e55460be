//go:build linux

package tools

import "github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"

func wm(c *remote.Call) error { return c.ShellCommand("window") }

//go:build linux

package dumpsys

import "github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"

func window(c *remote.Call) error  { return c.Dump("window") }
func display(c *remote.Call) error { return c.Dump("display") }
func input(c *remote.Call) error   { return c.Dump("input") }
func power(c *remote.Call) error   { return c.Dump("power") }

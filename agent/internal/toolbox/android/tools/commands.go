//go:build linux

// Package tools has the table of Android's commands, and the smaller ones among them.
package tools

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/am"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/dumpsys"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/pm"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// Commands is the package's table.
var Commands = []command.Command{
	{Name: "am", Run: remote.Run(am.Run)},
	{Name: "cmd", Usage: "-l | SERVICE [ARGUMENT...]", Run: remote.Run(cmd)},
	{Name: "content", Run: remote.Run(content)},
	{Name: "dumpsys", Usage: "[-l | SERVICE [ARGUMENT...]]", Run: remote.Run(dumpsys.Run)},
	{Name: "getprop", Usage: "[NAME [DEFAULT]]", Options: "+", MaxArgs: 2, Run: getprop},
	{Name: "input", Usage: inputUsage, Run: remote.Run(input)},
	{Name: "monkey", Usage: monkeyUsage, Run: remote.Run(monkey)},
	{Name: "pm", Run: remote.Run(pm.Run)},
	{Name: "reboot", Usage: "[-p]", Options: "p", MaxArgs: 1, Run: remote.Run(reboot)},
	{Name: "service", Usage: serviceUsage, Run: remote.Run(service)},
	{Name: "setprop", Usage: "NAME VALUE", MinArgs: 2, MaxArgs: 2, Run: remote.Run(setprop)},
	{Name: "settings", Run: remote.Run(settings)},
	{Name: "wm", Run: remote.Run(wm)},
}

const serviceUsage = "list | check SERVICE"

func cmd(c *remote.Call) error {
	name := c.Next()
	switch name {
	case "":
		return c.Fail(20, "cmd: No service specified; use -l to list all services")
	case "-l":
		services, err := c.List()
		c.Println("Currently running services:")
		for _, s := range services {
			c.Println("  " + s.Name)
		}
		return err
	case ipc.ServiceActivity:
		return am.Run(c)
	case ipc.ServicePackage:
		return pm.Run(c)
	case ipc.ServiceSettings:
		return settings(c)
	case ipc.ServiceWindow:
		return wm(c)
	}
	return c.ShellCommand(name)
}

func service(c *remote.Call) error {
	switch verb := c.Next(); {
	case verb == "list":
		services, err := c.List()
		c.Printf("Found %d services:\n", len(services))
		for i, s := range services {
			c.Printf("%d\t%s: [%s]\n", i, s.Name, s.Interface)
		}
		return err
	case verb == "check" && len(c.Args) > 0:
		found, err := c.Check(c.Args[0])
		if found != nil {
			c.Printf("Service %s: found\n", c.Args[0])
		} else if err == nil {
			c.Printf("Service %s: not found\n", c.Args[0])
		}
		return err
	case verb == "call":
		return c.Fail(10, "service: call is not supported: this device's transactions are not numbered as Android's are")
	}
	return c.Fail(10, "Usage: service %s", serviceUsage)
}

func getprop(c *command.Call) error {
	properties, err := sysprop.Load()
	if err != nil {
		return err
	}
	if len(c.Args) > 0 {
		c.Println(cmp.Or(properties[c.Args[0]], strings.Join(c.Args[1:], "")))
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(properties)) {
		c.Printf("[%s]: [%s]\n", name, properties[name])
	}
	return nil
}

func setprop(c *remote.Call) error {
	err := remote.Tell(c, ipc.SetProperty, ipc.Property{Name: c.Args[0], Value: c.Args[1]})
	if refusal, ok := errors.AsType[*binder.Error](err); ok {
		return c.Fail(1, "setprop: failed to set property '%s' to '%s': %s", c.Args[0], c.Args[1], refusal.Message)
	}
	return err
}

func reboot(c *remote.Call) error {
	if len(c.Args) > 0 {
		return fmt.Errorf("the device has no %s to boot into", c.Args[0])
	}
	action := "reboot"
	if c.Has("p") {
		action = "shutdown"
	}
	return remote.Tell(c, ipc.SetProperty, ipc.Property{Name: android.PropPowerControl, Value: action})
}

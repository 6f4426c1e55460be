//go:build linux

// Package tools lists the toolbox's Android commands, and implements the small ones.
// Most pass their arguments to a service, which does the work.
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
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/monkey"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// Commands lists the Android commands, apart from those of package logcat.
var Commands = []command.Command{
	{Name: "am", Run: cmdAlias(ipc.ServiceActivity)},
	{Name: "appops", Run: cmdAlias("appops")},
	{Name: "cmd", Usage: "-l | SERVICE [ARGUMENT...]", Run: remote.RunShell(cmd)},
	{Name: "content", Run: remote.RunShell(content)},
	{Name: "dumpsys", Usage: dumpsysUsage, Run: remote.RunShell(dumpsys)},
	{Name: "getprop", Usage: "[NAME [DEFAULT]]", Options: "+", MaxArgs: 2, Run: getprop},
	{Name: "ime", Run: cmdAlias("input_method")},
	{Name: "input", Usage: "[SOURCE] COMMAND [ARGUMENT...]", Run: cmdAlias(ipc.ServiceInput)},
	{Name: "locksettings", Run: cmdAlias("lock_settings")},
	{Name: "monkey", Usage: monkey.Usage, Run: remote.RunShell(monkey.Run)},
	{Name: "pm", Run: cmdAlias(ipc.ServicePackage)},
	{Name: "reboot", Usage: "[-p]", Options: "p", MaxArgs: 1, Run: remote.Run(reboot)},
	{Name: "service", Usage: serviceUsage, Run: remote.RunShell(service)},
	{Name: "setprop", Usage: "NAME VALUE", MinArgs: 2, MaxArgs: 2, Run: remote.Run(setprop)},
	{Name: "settings", Run: cmdAlias("settings")},
	{Name: "svc", Run: remote.RunShell(svc)},
	{Name: "wm", Run: cmdAlias(ipc.ServiceWindow)},
}

const serviceUsage = "list | check SERVICE"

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

func setprop(c *remote.Client) error {
	err := shellcmd.InvokeNoResult(c.Shell, ipc.SetProperty, ipc.Property{Name: c.Args[0], Value: c.Args[1]})
	if refusal, ok := errors.AsType[*binder.Error](err); ok {
		return c.Fail(1, "setprop: failed to set property '%s' to '%s': %s", c.Args[0], c.Args[1], refusal.Message)
	}
	return err
}

func reboot(c *remote.Client) error {
	if len(c.Args) > 0 {
		return fmt.Errorf("the device has no %s to boot into", c.Args[0])
	}
	action := "reboot"
	if c.Has("p") {
		action = "shutdown"
	}
	return shellcmd.InvokeNoResult(c.Shell, ipc.SetProperty, ipc.Property{Name: android.PropPowerControl, Value: action})
}

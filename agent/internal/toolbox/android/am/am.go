//go:build linux

// Package am is the activity manager's command.
package am

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/dumpsys"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

// Run is am, and cmd activity.
func Run(c *remote.Call) error {
	return c.Dispatch("Activity manager (activity)", []remote.Verb{
		{Names: "start start-activity", Usage: "[-W] [-S] [-R COUNT] " + remote.IntentUsage, Run: start},
		{Names: "startservice start-service", Usage: "INTENT", Run: startService(false)},
		{Names: "start-foreground-service startforegroundservice start-fg-service", Usage: "INTENT", Run: startService(true)},
		{Names: "stopservice stop-service", Usage: "INTENT", Run: stopService},
		{Names: "broadcast", Usage: "[--receiver-permission PERMISSION] INTENT", Run: broadcast},
		{Names: "instrument", Usage: "[-w] [-r] [-e NAME VALUE]... PACKAGE[/RUNNER]", Run: instrument},
		{Names: "force-stop", Usage: "PACKAGE", Run: onPackage("force-stop", ipc.ForceStopPackage)},
		{Names: "kill", Usage: "PACKAGE", Run: onPackage("kill", ipc.KillBackgroundProcesses)},
		{Names: "kill-all", Run: func(c *remote.Call) error { return remote.Tell(c, ipc.KillBackgroundProcesses, "") }},
		{Names: "crash", Usage: "PACKAGE", Run: onPackage("crash", ipc.CrashApplication)},
		{Names: "hang", Run: hang},
		{Names: "stack", Usage: "list", Run: stack},
		{Names: "get-config", Run: getConfig},
		{Names: "get-current-user", Run: func(c *remote.Call) error { c.Println("0"); return nil }},
	})
}

func onPackage(verb string, method binder.Method[string, ipc.None]) func(*remote.Call) error {
	return func(c *remote.Call) error { return remote.Tell(c, method, c.Operand(verb)) }
}

func hang(c *remote.Call) error {
	c.Println("Hanging the system...")
	return remote.Tell(c, ipc.Hang, ipc.None{})
}

func startService(foreground bool) func(*remote.Call) error {
	return func(c *remote.Call) error {
		intent := c.Intent(nil)
		if c.Err() != nil {
			return c.Err()
		}
		c.Println("Starting service: " + intent.String())
		started, err := remote.Ask(c, ipc.StartService, ipc.ServiceStart{Intent: intent, Foreground: foreground})
		if err == nil && started.IsZero() {
			return c.Fail(remote.Failed, "Error: Not found; no service started.")
		}
		return err
	}
}

func stopService(c *remote.Call) error {
	intent := c.Intent(nil)
	if c.Err() != nil {
		return c.Err()
	}
	c.Println("Stopping service: " + intent.String())
	stopped, err := remote.Ask(c, ipc.StopService, intent)
	if err != nil {
		return err
	}
	if !stopped {
		return c.Fail(remote.Failed, "Service not stopped: was not running.")
	}
	c.Errorf("Service stopped")
	return nil
}

func broadcast(c *remote.Call) error {
	const flagFromShell = 0x400000
	request := ipc.Broadcast{Ordered: true}
	request.Intent = c.Intent(func(option string) bool {
		if option == "--receiver-permission" {
			request.Permission = c.Required(option)
		}
		return option == "--receiver-permission"
	})
	if c.Err() != nil {
		return c.Err()
	}
	request.Intent.Flags |= flagFromShell
	c.Println("Broadcasting: " + request.Intent.String())
	result, err := remote.Ask(c, ipc.BroadcastAndWait, request)
	if err != nil {
		return err
	}
	c.Printf("Broadcast completed: result=%d", result.Code)
	if result.Data != "" {
		c.Print(`, data="` + result.Data + `"`)
	}
	var extras []string
	for _, key := range slices.Sorted(maps.Keys(result.Extras)) {
		extras = append(extras, key+"="+result.Extras[key])
	}
	if extras != nil {
		c.Print(", extras: Bundle[{" + strings.Join(extras, ", ") + "}]")
	}
	c.Println("")
	return nil
}

func stack(c *remote.Call) error {
	if verb := c.Required("stack"); verb != "list" && c.Err() == nil {
		return c.Fail(remote.Failed, "Error: unknown command '%s'", verb)
	}
	tasks, err := remote.Get(c, ipc.GetTasks)
	if err != nil {
		return err
	}
	display, err := remote.Get(c, ipc.GetDisplay)
	if err != nil {
		return err
	}
	config := display.Configuration()
	bounds := fmt.Sprintf("bounds=[0,0][%d,%d]", config.Width, config.Height)
	for i, task := range tasks {
		if n := len(task.Activities); n > 0 {
			c.Printf("Stack id=%d %s displayId=0 userId=0\n", dumpsys.StackID(task), bounds)
			c.Printf("  taskId=%d: %s %s userId=0 visible=%t topActivity=ComponentInfo{%s}\n\n",
				task.ID, task.Activities[n-1].Component, bounds, i == 0, task.Activities[0].Component)
		}
	}
	return nil
}

func getConfig(c *remote.Call) error {
	display, err := remote.Get(c, ipc.GetDisplay)
	if err != nil {
		return err
	}
	properties, err := sysprop.Load()
	if err != nil {
		return err
	}
	config := display.Configuration()
	width, height := config.Width*160/config.Density, config.Height*160/config.Density
	orientation := "port"
	if config.Landscape() {
		orientation = "land"
	}
	locale := strings.Replace(cmp.Or(properties["persist.sys.locale"], properties["ro.product.locale"]), "-", "-r", 1)
	c.Printf("config: %s-ldltr-sw%ddp-w%ddp-h%ddp-%s-notnight-%ddpi-notouch-%dx%d-v%d\n", locale, min(width, height), width, height,
		orientation, config.Density, max(config.Width, config.Height), min(config.Width, config.Height), android.SDKVersion)
	c.Println("abi: " + properties["ro.product.cpu.abilist"])
	return nil
}

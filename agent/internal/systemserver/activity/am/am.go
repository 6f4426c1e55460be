//go:build linux

// Package am is the activity manager's shell command, and the part of its dump that shows activities and processes.
// It works through the activity manager's Binder methods, which check the uid of the user who typed the command.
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
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/sysprop"
)

// Run answers "cmd activity", and so "am".
func Run(c *shellcmd.Call, platform android.Platform) error {
	return c.Dispatch("Activity manager (activity)", []shellcmd.Verb{
		{Names: "start start-activity", Usage: "[-W] [-S] [-R COUNT] " + shellcmd.IntentUsage, Run: func(c *shellcmd.Call) error {
			return start(c, platform.Formats)
		}},
		{Names: "startservice start-service", Usage: "INTENT", Run: startService(false)},
		{Names: "start-foreground-service startforegroundservice start-fg-service", Usage: "INTENT", Run: startService(true)},
		{Names: "stopservice stop-service", Usage: "INTENT", Run: stopService},
		{Names: "broadcast", Usage: "[--receiver-permission PERMISSION] INTENT", Run: broadcast},
		// As on Android, the client runs this verb, so that it can report a crash of the system server during the tests.
		{Names: "instrument", Usage: "[-w] [-r] [-e NAME VALUE]... PACKAGE[/RUNNER]", Run: shellcmd.InClient(ipc.ClientInstrument)},
		{Names: "force-stop", Usage: "PACKAGE", Run: onPackage("force-stop", ipc.ForceStopPackage)},
		{Names: "kill", Usage: "PACKAGE", Run: onPackage("kill", ipc.KillBackgroundProcesses)},
		{Names: "kill-all", Run: func(c *shellcmd.Call) error { return shellcmd.InvokeNoResult(c, ipc.KillBackgroundProcesses, "") }},
		{Names: "crash", Usage: "PACKAGE", Run: onPackage("crash", ipc.CrashApplication)},
		{Names: "hang", Run: hang},
		{Names: "stack", Usage: "list", Run: stack},
		{Names: "get-config", Run: func(c *shellcmd.Call) error { return getConfig(c, platform) }},
		{Names: "get-current-user", Run: func(c *shellcmd.Call) error { c.Println("0"); return nil }},
	})
}

// onPackage returns a verb that calls the method with a package name.
func onPackage(verb string, method binder.Method[string, ipc.None]) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error { return shellcmd.InvokeNoResult(c, method, c.Operand(verb)) }
}

func hang(c *shellcmd.Call) error {
	c.Println("Hanging the system...")
	return shellcmd.InvokeNoResult(c, ipc.Hang, ipc.None{})
}

func startService(foreground bool) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		intent := c.Intent(nil)
		if c.Err() != nil {
			return c.Err()
		}
		c.Println("Starting service: " + intent.String())
		started, err := shellcmd.Invoke(c, ipc.StartService, ipc.ServiceStart{Intent: intent, Foreground: foreground})
		if err == nil && started.IsZero() {
			return c.Fail(shellcmd.Failed, "Error: Not found; no service started.")
		}
		return err
	}
}

func stopService(c *shellcmd.Call) error {
	intent := c.Intent(nil)
	if c.Err() != nil {
		return c.Err()
	}
	c.Println("Stopping service: " + intent.String())
	stopped, err := shellcmd.Invoke(c, ipc.StopService, intent)
	if err != nil {
		return err
	}
	if !stopped {
		return c.Fail(shellcmd.Failed, "Service not stopped: was not running.")
	}
	c.Errorf("Service stopped")
	return nil
}

func broadcast(c *shellcmd.Call) error {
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
	result, err := shellcmd.Invoke(c, ipc.BroadcastAndWait, request)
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

func stack(c *shellcmd.Call) error {
	if verb := c.Required("stack"); verb != "list" && c.Err() == nil {
		return c.Fail(shellcmd.Failed, "Error: unknown command '%s'", verb)
	}
	tasks, err := shellcmd.InvokeNoArgs(c, ipc.GetTasks)
	if err != nil {
		return err
	}
	display, err := shellcmd.InvokeNoArgs(c, ipc.GetDisplay)
	if err != nil {
		return err
	}
	config := display.Configuration()
	bounds := fmt.Sprintf("bounds=[0,0][%d,%d]", config.Width, config.Height)
	for i, task := range tasks {
		if n := len(task.Activities); n > 0 {
			c.Printf("Stack id=%d %s displayId=0 userId=0\n", stackID(task), bounds)
			c.Printf("  taskId=%d: %s %s userId=0 visible=%t topActivity=ComponentInfo{%s}\n\n",
				task.ID, task.Activities[n-1].Component, bounds, i == 0, task.Activities[0].Component)
		}
	}
	return nil
}

func getConfig(c *shellcmd.Call, platform android.Platform) error {
	display, err := shellcmd.InvokeNoArgs(c, ipc.GetDisplay)
	if err != nil {
		return err
	}
	properties, err := sysprop.Load() // The locale can change while the device runs.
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
		orientation, config.Density, max(config.Width, config.Height), min(config.Width, config.Height), platform.APILevel)
	c.Println("abi: " + strings.Join(platform.ABIs, ","))
	return nil
}

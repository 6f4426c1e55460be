//go:build linux

// Package am is the activity manager's shell command, and the part of its dump that shows activities and processes.
// It works through the activity manager's Binder methods, which check the uid of the user who typed the command.
package am

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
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
			return start(c, platform.APILevel)
		}},
		{Names: "startservice start-service", Usage: "INTENT", Run: startService(false)},
		{Names: "start-foreground-service startforegroundservice start-fg-service", Usage: "INTENT", Run: startService(true)},
		{Names: "stopservice stop-service", Usage: "INTENT", Run: stopService},
		{Names: "broadcast", Usage: "[--receiver-permission PERMISSION] INTENT", Run: broadcast},
		// As on Android, the client runs this verb, so that it can report a crash of the system server during the tests.
		{
			Names: "instrument", Run: shellcmd.InClient(ipc.ClientInstrument),
			Usage: "[-w] [-r] [-m] [-f [PATH]] [-e NAME VALUE]... [--no-window-animation] [--abi ABI] PACKAGE[/RUNNER]",
		},
		{Names: "force-stop", Usage: "PACKAGE", Run: onPackage("force-stop", ipc.ForceStopPackage)},
		{Names: "kill", Usage: "PACKAGE", Run: onPackage("kill", ipc.KillBackgroundProcesses)},
		{Names: "kill-all", Run: killAll},
		{Names: "crash", Usage: "PACKAGE", Run: onPackage("crash", ipc.CrashApplication)},
		{Names: "send-trim-memory", Usage: "PROCESS RUNNING_{MODERATE,LOW,CRITICAL}|HIDDEN|BACKGROUND|MODERATE|COMPLETE", Run: sendTrimMemory},
		{Names: "hang", Usage: "[--allow-restart]", Run: hang},
		{Names: "stack", Usage: "list", Run: taskFormat{platform.APILevel}.stack},
		{Names: "get-config", Run: func(c *shellcmd.Call) error { return getConfig(c, platform) }},
		{Names: "get-current-user", Run: getCurrentUser},
	})
}

// onPackage returns a verb that calls the method with a package name.
func onPackage(verb string, method binder.Method[string, ipc.None]) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		pkg := c.Operand(verb)
		if err := c.CheckEnd(); err != nil {
			return err
		}
		return shellcmd.InvokeNoResult(c, method, pkg)
	}
}

func killAll(c *shellcmd.Call) error {
	if err := c.CheckEnd(); err != nil {
		return err
	}
	return shellcmd.InvokeNoResult(c, ipc.KillBackgroundProcesses, "")
}

func getCurrentUser(c *shellcmd.Call) error {
	if err := c.CheckEnd(); err != nil {
		return err
	}
	c.Println("0")
	return nil
}

func sendTrimMemory(c *shellcmd.Call) error {
	process := c.Operand("send-trim-memory")
	name := c.Required(process)
	if err := c.CheckEnd(); err != nil {
		return err
	}
	level, named := map[string]int{
		"RUNNING_MODERATE": 5, "RUNNING_LOW": 10, "RUNNING_CRITICAL": 15, "HIDDEN": 20, "BACKGROUND": 40, "MODERATE": 60, "COMPLETE": 80,
	}[name]
	if !named {
		var err error
		level, err = strconv.Atoi(name)
		if err != nil {
			return c.Fail(shellcmd.Failed, "Error: Unknown level option: %s", name)
		}
	}
	return shellcmd.InvokeNoResult(c, ipc.SetTrimLevel, ipc.Trim{Process: process, Level: level})
}

func hang(c *shellcmd.Call) error {
	for option := range c.Flags {
		if option != "--allow-restart" { // the watchdog always restarts a hung system server
			c.Unknown(option)
		}
	}
	if err := c.CheckEnd(); err != nil {
		return err
	}
	c.Println("Hanging the system...")
	return shellcmd.InvokeNoResult(c, ipc.Hang, ipc.None{})
}

func startService(foreground bool) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		intent := c.Intent(nil)
		if c.CheckEnd() != nil {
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
	if c.CheckEnd() != nil {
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
	if c.CheckEnd() != nil {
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

func (f taskFormat) stack(c *shellcmd.Call) error {
	if verb := c.Required("stack"); verb != "list" && c.Err() == nil {
		return c.Fail(shellcmd.Failed, "Error: unknown command '%s'", verb)
	}
	if err := c.CheckEnd(); err != nil {
		return err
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
	kind := "Stack"
	if f.apiLevel >= android.Android12 {
		kind = "RootTask"
	}
	for i, task := range tasks {
		if n := len(task.Activities); n > 0 {
			c.Printf("%s id=%d %s displayId=0 userId=0\n", kind, f.stackID(task), bounds)
			c.Printf("  taskId=%d: %s %s userId=0 visible=%t topActivity=ComponentInfo{%s}\n\n",
				task.ID, task.Activities[n-1].Component, bounds, i == 0, task.Activities[0].Component)
		}
	}
	return nil
}

func getConfig(c *shellcmd.Call, platform android.Platform) error {
	if err := c.CheckEnd(); err != nil {
		return err
	}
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

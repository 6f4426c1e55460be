//go:build linux

package radios

import (
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// USB is the usb service. It keeps the function that the port offers beside adb, until a reboot.
type USB struct {
	system *system.Context
	// function is empty for a port that only charges.
	function string
}

// NewUSB publishes the "usb" service.
func NewUSB(sys *system.Context) (*USB, error) {
	u := &USB{system: sys}
	sys.PublishCommands("usb", "android.hardware.usb.IUsbManager", system.PlainDump(u.dump), func(c *shellcmd.Call) error {
		return c.Dispatch("USB (usb)", []shellcmd.Verb{
			{Names: "set-functions", Usage: "[mtp|ptp|rndis|midi]", Run: u.runSet},
			{Names: "get-functions", Run: u.runGet},
		})
	})
	sys.Broadcasts.SendStickyBroadcast(u.stateIntent())
	return u, nil
}

func (u *USB) runGet(c *shellcmd.Call) error {
	if err := c.CheckEnd(); err != nil {
		return err
	}
	c.Errorf("%s", u.function) // Android's svc prints the function on the standard error.
	return nil
}

func (u *USB) runSet(c *shellcmd.Call) error {
	function := strings.TrimSuffix(c.Next(), ",adb")
	if function == "none" || function == "adb" {
		function = ""
	}
	if !slices.Contains([]string{"", "mtp", "ptp", "rndis", "midi"}, function) {
		c.Reject("Invalid usb function %s: use mtp, ptp, rndis or midi", function)
	}
	if err := c.CheckEnd(); err != nil {
		return err
	}
	config := strings.TrimPrefix(function+",adb", ",")
	err := u.system.SetProperties([]ipc.Property{{Name: "sys.usb.config", Value: config}, {Name: "sys.usb.state", Value: config}})
	if err == nil && function != u.function {
		u.function = function
		u.system.Broadcasts.SendStickyBroadcast(u.stateIntent())
	}
	return err
}

func (u *USB) stateIntent() android.Intent {
	extras := android.Bundle{"connected": "true", "configured": "true", "adb": "true"}
	if u.function != "" {
		extras[u.function] = "true"
	}
	return android.Intent{Action: "android.hardware.usb.action.USB_STATE", Extras: extras}
}

func (u *USB) dump(c *shellcmd.Call) {
	c.Println("USB MANAGER STATE (dumpsys usb):\n{\n  device_manager={\n    handler={")
	if u.function != "" {
		c.Println("      current_functions=" + strings.ToUpper(u.function))
	}
	c.Println("      current_functions_applied=true\n      connected=true\n      configured=true\n    }\n  }\n}")
}

//go:build linux

package tools

import (
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

const svcUsage = `Available commands:
    help       Show information about the subcommands
    power      stayon [true|false|usb|ac|wireless] | reboot | shutdown
    data       enable | disable
    wifi       enable | disable
    usb        setFunctions [mtp|ptp|rndis|midi] | getFunctions
    nfc        enable | disable
    bluetooth  enable | disable`

// svcCommands returns the command lines for cmd that a line of svc stands for, or nil.
func svcCommands(args []string) []string {
	verb := ""
	if len(args) > 1 {
		verb = args[1]
	}
	switch line := strings.Join(args, " "); line {
	case "wifi enable", "wifi disable":
		return []string{"wifi set-wifi-enabled " + verb + "d"}
	case "data enable", "data disable":
		return []string{"phone data " + verb}
	case "bluetooth enable", "bluetooth disable":
		return []string{"bluetooth_manager " + verb}
	case "nfc enable", "nfc disable":
		return []string{"nfc " + verb + "-nfc"}
	case "usb getFunctions", "usb getFunction":
		return []string{"usb get-functions"}
	case "power stayon false":
		return []string{"settings put global stay_on_while_plugged_in 0"}
	case "power stayon true", "power stayon ac", "power stayon usb", "power stayon wireless":
		chargers := map[string]string{"true": "7", "ac": "1", "usb": "2", "wireless": "4"}[strings.TrimPrefix(line, "power stayon ")]
		return []string{"power wakeup", "settings put global stay_on_while_plugged_in " + chargers}
	}
	if (verb == "setFunctions" || verb == "setFunction") && args[0] == "usb" {
		return []string{"usb set-functions " + strings.Join(args[2:], " ")}
	}
	return nil
}

// svc is a short way to the services' own commands, as it is on recent releases of Android.
func svc(c *shellcmd.Call, client *remote.Client) error {
	switch {
	case len(c.Args) == 0 || c.Args[0] == "help":
		c.Println(svcUsage)
		return nil
	case slices.Equal(c.Args, []string{"power", "reboot"}), slices.Equal(c.Args, []string{"power", "shutdown"}):
		return shellcmd.InvokeNoResult(c, ipc.SetProperty, ipc.Property{Name: android.PropPowerControl, Value: c.Args[1]})
	}
	lines := svcCommands(c.Args)
	if lines == nil {
		return c.Fail(1, "svc: cannot run '%s'\n%s", strings.Join(c.Args, " "), svcUsage)
	}
	for _, line := range lines {
		words := strings.Fields(line)
		if _, err := client.Forward(binder.ShellCommand, words[0], words[1:]); err != nil {
			return err
		}
	}
	return nil
}

//go:build linux

package instrument

import (
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// options are the command's own. The runner's are in arguments.
type options struct {
	wait, raw                  bool
	protoToOutput, protoToFile bool
	// protoPath is relative to the shared storage, and empty for the default.
	protoPath             string
	noLogcat, noAnimation bool
	abi                   string
	arguments             android.Bundle
	target                string
}

// parseOptions reads the command line, and leaves any mistake in c.
func parseOptions(c *shellcmd.Call) options {
	verb := c.Next()
	o := options{arguments: android.Bundle{}}
	for option := range c.Flags {
		switch option {
		case "-w":
			o.wait = true
		case "-r":
			o.raw = true
		case "-m":
			o.wait, o.protoToOutput = true, true
		case "-f":
			o.wait, o.protoToFile = true, true
			if len(c.Args) > 1 && !strings.HasPrefix(c.Args[0], "-") {
				o.protoPath = c.Next()
			}
		case "-e":
			name := c.Required(option)
			o.arguments[name] = c.Required(option)
		case "--abi":
			o.abi = c.Required(option)
		case "--no-logcat":
			o.noLogcat = true
		case "--no-window-animation", "--no_window_animation":
			o.noAnimation = true
		case "--no-hidden-api-checks", "--no-isolated-storage":
			// These lift restrictions that the device never applies.
		case "-p":
			c.Reject("-p cannot write a method trace, because the device runs no DEX: leave it out")
		default:
			c.Unknown(option)
		}
	}
	o.target = c.Required(verb)
	if len(c.Args) > 0 {
		c.Reject("Unexpected argument after the runner: %s (options come before the runner)", c.Args[0])
	}
	return o
}

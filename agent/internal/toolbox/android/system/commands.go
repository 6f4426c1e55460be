//go:build linux

// Package system has the toolbox's commands that change the user, control init's services, and report on the whole device.
package system

import (
	"github.com/zygotelab/zygotelab/agent/internal/elevate"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// Commands lists the package's commands.
var Commands = []command.Command{
	{Name: "bugreport", MaxArgs: command.NoArgs, NeedsOwnProcess: true, Run: bugreport},
	{Name: "bugreportz", Usage: "[-h | -v | -p]", Options: "hvp", MaxArgs: command.NoArgs, NeedsOwnProcess: true, Run: bugreportz},
	{Name: "run-as", NeedsOwnProcess: true, Run: runAs},
	{Name: "start", Usage: "[SERVICE...]", Options: "+", Run: remote.Run(start)},
	{Name: "stop", Usage: "[SERVICE...]", Options: "+", Run: remote.Run(stop)},
	{Name: "su", NeedsOwnProcess: true, Run: su},
	{Name: elevate.HelperName, NeedsOwnProcess: true, Run: func(*command.Call) error { return elevate.Serve() }},
}

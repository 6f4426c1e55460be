//go:build linux

package tools

import (
	"fmt"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/installer"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/instrument"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// cmd passes its arguments to the service that the first one names.
func cmd(c *shellcmd.Call, client *remote.Client) error {
	name := c.Next()
	switch name {
	case "":
		return c.Fail(remote.StatusNoService, "cmd: No service specified; use -l to list all services")
	case "-l":
		services, err := client.List()
		printServices(client, services)
		return err
	}
	return runInService(c, client, name)
}

// cmdAlias returns a command that is short for "cmd SERVICE".
func cmdAlias(service string) func(*command.Call) error {
	return remote.RunShell(func(c *shellcmd.Call, client *remote.Client) error { return runInService(c, client, service) })
}

// runInService has a service run the remaining arguments, and runs them here if the service hands them back.
func runInService(c *shellcmd.Call, client *remote.Client, service string) error {
	result, err := client.Forward(binder.ShellCommand, service, c.Args)
	if err != nil {
		return err
	}
	if !result.Handled {
		return c.Fail(shellcmd.Failed, "No shell command implementation.")
	}
	switch result.ClientCommand {
	case "":
		return nil
	case ipc.ClientInstall:
		return installer.Run(c, client)
	case ipc.ClientInstrument:
		return instrument.Run(c, client)
	}
	return fmt.Errorf("the %s service asked for %q, which this toolbox cannot run", service, result.ClientCommand)
}

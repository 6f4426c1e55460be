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
		if err := c.CheckEnd(); err != nil {
			return err
		}
		services, err := client.List()
		printServices(client, services, nil)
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

func service(c *shellcmd.Call, client *remote.Client) error {
	switch verb := c.Next(); {
	case verb == "list" && len(c.Args) == 0:
		services, err := client.List()
		c.Printf("Found %d services:\n", len(services))
		for i, s := range services {
			c.Printf("%d\t%s: [%s]\n", i, s.Name, s.Interface)
		}
		return err
	case verb == "check" && len(c.Args) == 1:
		found, err := client.Check(c.Args[0])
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

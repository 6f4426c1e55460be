//go:build linux

package tools

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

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

// dumpsys has one service, or every service that has a dump, print its state.
func dumpsys(c *shellcmd.Call, client *remote.Client) error {
	listOnly := false
	for option := range c.Flags {
		switch option {
		case "-l":
			listOnly = true
		case "-t", "-T":
			c.Int(option)
		default:
			return c.Fail(shellcmd.Failed, "usage: dumpsys [-t SECONDS] [-l | SERVICE [ARGUMENT...]]")
		}
	}
	services, err := client.List()
	if err := cmp.Or(c.Err(), err); err != nil {
		return err
	}
	services = slices.DeleteFunc(services, func(s ipc.NamedService) bool { return !s.HasDump })
	if name := c.Next(); name != "" {
		if !slices.ContainsFunc(services, func(s ipc.NamedService) bool { return s.Name == name }) {
			// Android's dumpsys also exits with status 0 here.
			return c.Fail(0, "Can't find service: %s", name)
		}
		_, err := client.Forward(binder.Dump, name, c.Args)
		return err
	}
	printServices(client, services)
	if listOnly {
		return nil
	}
	for _, service := range services {
		client.Printf("%s\nDUMP OF SERVICE %s:\n", strings.Repeat("-", 79), service.Name)
		if _, err := client.Forward(binder.Dump, service.Name, nil); err != nil {
			return err
		}
	}
	return nil
}

func printServices(c *remote.Client, services []ipc.NamedService) {
	c.Println("Currently running services:")
	for _, s := range services {
		c.Println("  " + s.Name)
	}
}

func service(c *shellcmd.Call, client *remote.Client) error {
	switch verb := c.Next(); {
	case verb == "list":
		services, err := client.List()
		c.Printf("Found %d services:\n", len(services))
		for i, s := range services {
			c.Printf("%d\t%s: [%s]\n", i, s.Name, s.Interface)
		}
		return err
	case verb == "check" && len(c.Args) > 0:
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

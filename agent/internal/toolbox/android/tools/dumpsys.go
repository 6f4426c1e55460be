//go:build linux

package tools

import (
	"cmp"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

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

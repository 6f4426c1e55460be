//go:build linux

package tools

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/binder"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

const dumpsysUsage = "[-t SECONDS | -T MILLISECONDS] [-l | --skip SERVICE... | SERVICE [ARGUMENT...]]"

// dumpsys has one service, or every service, print its state. A service that has no dump prints nothing.
func dumpsys(c *shellcmd.Call, client *remote.Client) (err error) {
	listOnly, skipping := false, false
	for option := range c.Flags {
		switch option {
		case "-l":
			listOnly = true
		case "--skip":
			skipping = true
		case "-t":
			client.Timeout, err = readTimeout(c, time.Second, "seconds")
		case "-T":
			client.Timeout, err = readTimeout(c, time.Millisecond, "milliseconds")
		default:
			return c.Fail(shellcmd.Failed, "usage: dumpsys %s", dumpsysUsage)
		}
		if err != nil {
			return err
		}
	}
	services, err := client.List()
	switch {
	case c.Err() != nil || err != nil:
		return err
	case skipping && len(c.Args) == 0, listOnly && !skipping && len(c.Args) > 0:
		return c.Fail(shellcmd.Failed, "usage: dumpsys %s", dumpsysUsage)
	case skipping || len(c.Args) == 0:
		return dumpAll(client, services, c.Args, listOnly)
	}
	name := c.Next()
	if !slices.ContainsFunc(services, func(s ipc.NamedService) bool { return s.Name == name }) {
		// Android's dumpsys also exits with status 0 here.
		return c.Fail(0, "Can't find service: %s", name)
	}
	return dumpOne(client, name, c.Args)
}

func readTimeout(c *shellcmd.Call, unit time.Duration, unitName string) (time.Duration, error) {
	text := c.Next()
	count, err := strconv.ParseInt(text, 10, 32)
	if err != nil || count <= 0 {
		return 0, c.Fail(shellcmd.Failed, "Error: invalid timeout(%s) number: '%s'", unitName, text)
	}
	return time.Duration(count) * unit, nil
}

func dumpAll(client *remote.Client, services []ipc.NamedService, skipped []string, listOnly bool) error {
	printServices(client, services, skipped)
	for _, service := range services {
		if listOnly || slices.Contains(skipped, service.Name) {
			continue
		}
		client.Printf("%s\nDUMP OF SERVICE %s:\n", strings.Repeat("-", 79), service.Name)
		if err := dumpOne(client, service.Name, nil); err != nil {
			return err
		}
	}
	return nil
}

func dumpOne(client *remote.Client, name string, args []string) error {
	_, err := client.Forward(binder.Dump, name, args)
	if errors.Is(err, context.DeadlineExceeded) {
		client.Printf("\n*** SERVICE '%s' DUMP TIMEOUT (%dms) EXPIRED ***\n\n", name, client.Timeout.Milliseconds())
		return nil
	}
	return err
}

func printServices(c *remote.Client, services []ipc.NamedService, skipped []string) {
	c.Println("Currently running services:")
	for _, s := range services {
		if slices.Contains(skipped, s.Name) {
			c.Println("  " + s.Name + " (skipped)")
		} else {
			c.Println("  " + s.Name)
		}
	}
}

//go:build linux

// Package dumpsys prints the state of the device's services in the layout that tools parse.
package dumpsys

import (
	"fmt"
	"hash/fnv"
	"maps"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

// section is a service, or a part of one that an argument selects.
type section struct {
	// names are its spellings, with spaces between.
	names string
	dump  func(*remote.Call) error
}

func find(sections []section, name string) int {
	return slices.IndexFunc(sections, func(s section) bool { return slices.Contains(strings.Fields(s.names), name) })
}

// Run is dumpsys.
func Run(c *remote.Call) error {
	services := []section{
		{"activity", activity}, {"display", display}, {"input", input}, {"meminfo", meminfo},
		{"package", func(c *remote.Call) error { return Package(c, c.Next()) }},
		{"power", power}, {"settings", settings}, {"window", window},
	}
	listOnly := false
	for option := range c.Flags {
		switch option {
		case "-l":
			listOnly = true
		case "-t", "-T":
			c.Int(option)
		default:
			return c.Fail(remote.Failed, "usage: dumpsys [-t SECONDS] [-l | SERVICE [ARGUMENT...]]")
		}
	}
	if name := c.Next(); name != "" {
		running, err := c.List()
		if err != nil {
			return err
		}
		if slices.ContainsFunc(running, func(s ipc.NamedService) bool { return s.Name == name && s.HasDump }) {
			return c.Dump(name)
		}
		if i := find(services, name); i >= 0 {
			return services[i].dump(c)
		}
		// Android's dumpsys ends with status 0 all the same.
		c.Errorf("Can't find service: %s", name)
		return nil
	}
	c.Println("Currently running services:")
	for _, service := range services {
		c.Println("  " + service.names)
	}
	if listOnly {
		return nil
	}
	for _, service := range services {
		c.Printf("%s\nDUMP OF SERVICE %s:\n", strings.Repeat("-", 79), service.names)
		if err := service.dump(c); err != nil {
			return err
		}
	}
	return nil
}

// choose dumps the part that the next argument names, or all.
func choose(c *remote.Call, service string, parts []section) error {
	for option := range c.Flags {
		if option != "-a" && option != "-c" {
			return c.Fail(1, "Unknown argument: %s", option)
		}
	}
	var names []string
	for _, part := range parts {
		names = append(names, strings.Fields(part.names)[0])
	}
	if name := c.Next(); name != "" {
		i := find(parts, name)
		if i < 0 {
			return c.Fail(1, "Bad %s command: %s\nUse one of: %s", service, name, strings.Join(names, ", "))
		}
		return parts[i].dump(c)
	}
	for _, part := range parts {
		if err := part.dump(c); err != nil {
			return err
		}
		c.Println("")
	}
	return nil
}

// identity stands for Java's identity hash: the same object has the same one in every dump.
func identity(kind string, key ...any) string {
	sum := fnv.New32a()
	fmt.Fprintln(sum, kind, key)
	return fmt.Sprintf("%07x", sum.Sum32()>>4)
}

func settings(c *remote.Call) error {
	for _, name := range []string{"global", "secure", "system"} {
		table, err := remote.Ask(c, ipc.GetSettings, name)
		if err != nil {
			return err
		}
		c.Printf("%s SETTINGS (user 0)\n", strings.ToUpper(name))
		for i, key := range slices.Sorted(maps.Keys(table)) {
			c.Printf("_id:%d name:%s value:%s\n", i, key, table[key])
		}
		c.Println("")
	}
	return nil
}

//go:build linux

package settings

import (
	"maps"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// shellCommand answers "cmd settings", and so "settings".
func (s *Service) shellCommand(c *shellcmd.Call) error {
	for option := range c.Flags {
		if option != "-h" && option != "--help" {
			c.Unknown(option)
		}
		c.Args = []string{"help"}
	}
	return c.Dispatch("Settings provider (settings)", []shellcmd.Verb{
		{Names: "get", Usage: "NAMESPACE KEY", Run: s.runGet},
		{Names: "put", Usage: "NAMESPACE KEY VALUE", Run: s.runPut},
		{Names: "delete", Usage: "NAMESPACE KEY", Run: s.runDelete},
		{Names: "list", Usage: "system|secure|global", Run: s.runList},
	})
}

// readEntry takes a table and a name from the arguments.
func readEntry(c *shellcmd.Call, verb string) entry {
	table := strings.ToLower(c.Operand(verb))
	return entry{table: table, name: c.Required(table)}
}

func (s *Service) runGet(c *shellcmd.Call) error {
	setting := readEntry(c, "get")
	table, err := shellcmd.Do(c, s.list, setting.table)
	if value, ok := table[setting.name]; ok {
		c.Println(value)
	} else if err == nil {
		c.Println("null")
	}
	return err
}

func (s *Service) runPut(c *shellcmd.Call) error {
	setting := readEntry(c, "put")
	setting.value = new(c.Required(setting.name))
	_, err := shellcmd.Do(c, s.put, setting)
	return err
}

func (s *Service) runDelete(c *shellcmd.Call) error {
	existed, err := shellcmd.Do(c, s.put, readEntry(c, "delete"))
	if existed {
		c.Println("Deleted 1 rows")
	} else if err == nil {
		c.Println("Deleted 0 rows")
	}
	return err
}

func (s *Service) runList(c *shellcmd.Call) error {
	table, err := shellcmd.Do(c, s.list, strings.ToLower(c.Operand("list")))
	for _, name := range slices.Sorted(maps.Keys(table)) {
		c.Println(name + "=" + table[name])
	}
	return err
}

// dump answers "dumpsys settings".
func (s *Service) dump(c *shellcmd.Call) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, name := range []string{"global", "secure", "system"} {
		c.Printf("%s SETTINGS (user 0)\n", strings.ToUpper(name))
		for i, key := range slices.Sorted(maps.Keys(s.tables[name])) {
			c.Printf("_id:%d name:%s value:%s\n", i, key, s.tables[name][key])
		}
		c.Println("")
	}
	return nil
}

//go:build linux

package settings

import (
	"maps"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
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
		{Names: "put", Usage: "NAMESPACE KEY VALUE [TAG] [default]", Run: s.runPut},
		{Names: "reset", Usage: "secure|global PACKAGE [TAG] | untrusted_defaults | untrusted_clear | trusted_defaults", Run: s.runReset},
		{Names: "delete", Usage: "NAMESPACE KEY", Run: s.runDelete},
		{Names: "list", Usage: "system|secure|global", Run: s.runList},
	})
}

// readSetting takes a table and a name from the arguments.
func readSetting(c *shellcmd.Call, verb string) system.Setting {
	table := strings.ToLower(c.Operand(verb))
	return system.Setting{Table: table, Name: c.Required(table)}
}

func (s *Service) runGet(c *shellcmd.Call) error {
	setting := readSetting(c, "get")
	if err := c.CheckEnd(); err != nil {
		return err
	}
	table, err := s.table(setting.Table)
	if value, ok := table[setting.Name]; ok {
		c.Println(value)
	} else if err == nil {
		c.Println("null")
	}
	return err
}

func (s *Service) runPut(c *shellcmd.Call) error {
	setting := readSetting(c, "put")
	value := c.Required(setting.Name)
	var tag string
	if len(c.Args) > 0 && !strings.EqualFold(c.Args[0], "default") {
		tag = c.Next()
	}
	makeDefault := len(c.Args) > 0 && strings.EqualFold(c.Args[0], "default")
	if makeDefault {
		c.Next()
	}
	if len(c.Args) > 0 {
		c.Reject("Too many arguments: quote a value that has spaces")
	}
	if err := c.Err(); err != nil {
		return err
	}
	return s.putUndoably(setting, edit{Value: value, Package: callingPackage(c), Tag: tag}, makeDefault)
}

func (s *Service) runDelete(c *shellcmd.Call) error {
	setting := readSetting(c, "delete")
	if err := c.CheckEnd(); err != nil {
		return err
	}
	rows, err := s.deleteRows(setting)
	if err == nil {
		c.Printf("Deleted %d rows\n", rows)
	}
	return err
}

func (s *Service) deleteRows(setting system.Setting) (int, error) {
	existed, err := s.change(setting, nil)
	if existed {
		return 1, err
	}
	return 0, err
}

func (s *Service) runList(c *shellcmd.Call) error {
	name := strings.ToLower(c.Operand("list"))
	if err := c.CheckEnd(); err != nil {
		return err
	}
	table, err := s.table(name)
	for _, name := range slices.Sorted(maps.Keys(table)) {
		c.Println(name + "=" + table[name])
	}
	return err
}

// dump answers "dumpsys settings".
func (s *Service) dump(c *shellcmd.Call) {
	for _, name := range []string{"global", "secure", "system"} {
		c.Printf("%s SETTINGS (user 0)\n", strings.ToUpper(name))
		table, _ := s.table(name) // fails only for an unknown name
		for i, key := range slices.Sorted(maps.Keys(table)) {
			c.Printf("_id:%d name:%s value:%s\n", i, key, table[key])
		}
		c.Println("")
	}
}

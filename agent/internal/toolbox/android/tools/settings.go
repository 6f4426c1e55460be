//go:build linux

package tools

import (
	"maps"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

func settings(c *remote.Call) error {
	for option := range c.Flags {
		if option != "-h" && option != "--help" {
			c.Unknown(option)
		}
		c.Args = []string{"help"}
	}
	return c.Dispatch("Settings provider (settings)", []remote.Verb{
		{Names: "get", Usage: "NAMESPACE KEY", Run: getSetting},
		{Names: "put", Usage: "NAMESPACE KEY VALUE", Run: putSetting},
		{Names: "delete", Usage: "NAMESPACE KEY", Run: deleteSetting},
		{Names: "list", Usage: "system|secure|global", Run: listSettings},
	})
}

func namedSetting(c *remote.Call, verb string) ipc.Setting {
	table := strings.ToLower(c.Operand(verb))
	return ipc.Setting{Table: table, Name: c.Required(table)}
}

func getSetting(c *remote.Call) error {
	setting := namedSetting(c, "get")
	table, err := remote.Ask(c, ipc.GetSettings, setting.Table)
	if value, ok := table[setting.Name]; ok {
		c.Println(value)
	} else if err == nil {
		c.Println("null")
	}
	return err
}

func putSetting(c *remote.Call) error {
	setting := namedSetting(c, "put")
	setting.Value = new(c.Required(setting.Name))
	_, err := remote.Ask(c, ipc.PutSetting, setting)
	return err
}

func deleteSetting(c *remote.Call) error {
	existed, err := remote.Ask(c, ipc.PutSetting, namedSetting(c, "delete"))
	if existed {
		c.Println("Deleted 1 rows")
	} else if err == nil {
		c.Println("Deleted 0 rows")
	}
	return err
}

func listSettings(c *remote.Call) error {
	table, err := remote.Ask(c, ipc.GetSettings, strings.ToLower(c.Operand("list")))
	for _, name := range slices.Sorted(maps.Keys(table)) {
		c.Println(name + "=" + table[name])
	}
	return err
}

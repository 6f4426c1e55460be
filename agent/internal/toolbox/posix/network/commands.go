//go:build linux

// Package network has the commands that show the device's interfaces, routes and sockets. They change nothing.
package network

import (
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// Commands lists the commands of this package.
var Commands = []command.Command{
	{Name: "ifconfig", Usage: "[-a] [INTERFACE]", Options: "+a", Run: ifconfig},
	{Name: "ip", Usage: "[-4|-6|-f FAMILY] [-o] address|link|route [show [[dev] INTERFACE]]", Options: "+46of:", MinArgs: 1, Run: ip},
	{Name: "netstat", Usage: "[-alnptuWwx]", Options: "alnptuWwx", MaxArgs: command.NoArgs, Run: netstat},
}

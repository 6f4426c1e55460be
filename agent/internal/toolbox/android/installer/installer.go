//go:build linux

// Package installer runs "pm install" and the verbs for install sessions. It reads and parses
// the user's APKs, puts them in the staging directory, and then calls the package manager.
package installer

import (
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/android/remote"
)

// Run runs a command line that the package manager has handed back. The first argument is the verb.
func Run(c *shellcmd.Call, client *remote.Client) error {
	return c.Dispatch("Package installer", []shellcmd.Verb{
		{Names: "install", Run: func(c *shellcmd.Call) error { return install(c, client.Open) }},
		{Names: "install-create", Run: createSession},
		{Names: "install-write", Run: func(c *shellcmd.Call) error { return writeSession(c, client.Open) }},
		{Names: "install-commit", Run: commitSession},
		{Names: "install-abandon install-destroy", Run: abandonSession},
	})
}

func printStatus(c *shellcmd.Call, status ipc.PackageStatus) error {
	c.Println(status.String())
	if status.Code != "" {
		return shellcmd.Exit(1)
	}
	return nil
}

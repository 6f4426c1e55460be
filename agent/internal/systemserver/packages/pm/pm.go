//go:build linux

// Package pm is the package manager's shell command and its dump. It works through the
// package manager's Binder methods, which check the uid of the user who typed the command.
package pm

import (
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
)

// Run answers "cmd package", and so "pm".
func Run(c *shellcmd.Call) error {
	const query = "[--brief] [--components] INTENT"
	// The client installs: it has the user's files, and an APK parser would make the system server much larger.
	install := shellcmd.InClient(ipc.ClientInstall)
	return c.Dispatch("Package manager (package)", []shellcmd.Verb{
		{Names: "list", Usage: "packages [-f] [-d] [-e] [-s] [-3] [-i] [-U] [--show-versioncode] [--uid UID] [FILTER]\n" +
			"  list instrumentation [-f] [TARGET]\n  list features|libraries|users", Run: list},
		{Names: "path", Usage: "PACKAGE", Run: path},
		{Names: "dump", Usage: "PACKAGE", Run: func(c *shellcmd.Call) error { return dumpPackage(c, c.Operand("dump")) }},
		{Names: "resolve-activity", Usage: query, Run: resolveActivity},
		{Names: "query-activities", Usage: query, Run: queryFor(ipc.KindActivity, "activities", "Activity")},
		{Names: "query-services", Usage: query, Run: queryFor(ipc.KindService, "services", "Service")},
		{Names: "query-receivers", Usage: query, Run: queryFor(ipc.KindReceiver, "receivers", "Receiver")},
		{Names: "install", Usage: "[-r] [-R] [-t] [-d] [-g] [-S BYTES] [PATH...|-]", Run: install},
		{Names: "install-create", Usage: "[-r] [-R] [-t] [-d] [-g]", Run: install},
		{Names: "install-write", Usage: "[-S BYTES] SESSION NAME [PATH|-]", Run: install},
		{Names: "install-commit", Usage: "SESSION", Run: install},
		{Names: "install-abandon install-destroy", Usage: "SESSION", Run: install},
		{Names: "uninstall", Usage: "[-k] PACKAGE", Run: uninstall},
		{Names: "clear", Usage: "PACKAGE", Run: clearData},
		{Names: "grant", Usage: "PACKAGE PERMISSION", Run: setGrant("grant", true)},
		{Names: "revoke", Usage: "PACKAGE PERMISSION", Run: setGrant("revoke", false)},
		{Names: "enable", Usage: "PACKAGE|COMPONENT", Run: setState("enable", "enabled")},
		{Names: "disable", Usage: "PACKAGE|COMPONENT", Run: setState("disable", "disabled")},
		{Names: "disable-user", Usage: "PACKAGE|COMPONENT", Run: setState("disable-user", "disabled-user")},
		{Names: "default-state", Usage: "PACKAGE|COMPONENT", Run: setState("default-state", "default")},
		{Names: "has-feature", Usage: "FEATURE", Run: hasFeature},
		{Names: "get-max-users", Run: func(c *shellcmd.Call) error { c.Println("Maximum supported users: 1"); return nil }},
	})
}

func path(c *shellcmd.Call) error {
	info, err := shellcmd.Invoke(c, ipc.GetPackage, c.Operand("path"))
	if err != nil {
		return err
	}
	if info == nil {
		return shellcmd.Exit(1)
	}
	for _, apk := range info.Paths {
		c.Println("package:" + apk)
	}
	return nil
}

func uninstall(c *shellcmd.Call) error {
	var request ipc.Uninstall
	for option := range c.Flags {
		request.KeepData = true
		if option != "-k" {
			c.Unknown(option)
		}
	}
	request.Package = c.Required("uninstall")
	if len(c.Args) > 0 {
		c.Reject("Cannot remove the split %s alone: install the package again without it", c.Args[0])
	}
	status, err := shellcmd.Invoke(c, ipc.UninstallPackage, request)
	if err != nil {
		return err
	}
	c.Println(status.String())
	if status.Code != "" {
		return shellcmd.Exit(1)
	}
	return nil
}

func clearData(c *shellcmd.Call) error {
	cleared, err := shellcmd.Invoke(c, ipc.ClearAppData, c.Operand("clear"))
	if err != nil {
		return err
	}
	if !cleared {
		return c.Fail(1, "Failed")
	}
	c.Println("Success")
	return nil
}

func setGrant(verb string, granted bool) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		pkg := c.Operand(verb)
		return shellcmd.InvokeNoResult(c, ipc.SetGrant, ipc.Grant{Package: pkg, Permission: c.Required(pkg), Granted: granted})
	}
}

func setState(verb, state string) func(*shellcmd.Call) error {
	return func(c *shellcmd.Call) error {
		target := c.Operand(verb)
		request := ipc.Enablement{Component: android.ComponentName{Package: target}, Enabled: state == "enabled", Default: state == "default"}
		subject := "Package " + target
		if strings.Contains(target, "/") {
			request.Component = c.Component(target)
			subject = "Component {" + request.Component.String() + "}"
		}
		if err := shellcmd.InvokeNoResult(c, ipc.SetEnabled, request); err != nil {
			return err
		}
		c.Println(subject + " new state: " + state)
		return nil
	}
}

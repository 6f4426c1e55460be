//go:build linux

// Package pm is the package manager's shell command and its dump. It works through the
// package manager's Binder methods, which check the uid of the user who typed the command.
package pm

import (
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/internal/shellcmd"
	"github.com/zygotelab/zygotelab/agent/internal/systemserver/system"
)

// Command is "pm" and "dumpsys package" on one device.
type Command struct {
	system *system.Context
	// level is the API level of the release whose commands and wording apply.
	level int
}

// New returns the command of a device.
func New(sys *system.Context) *Command { return &Command{system: sys, level: sys.Platform.APILevel} }

// Run answers "cmd package", and so "pm".
func (p *Command) Run(c *shellcmd.Call) error {
	if len(c.Args) > 0 { // The short forms from before "list" and "path".
		switch c.Args[0] {
		case "-l":
			c.Args = slices.Replace(c.Args, 0, 1, "list", "packages")
		case "-lf":
			c.Args = slices.Replace(c.Args, 0, 1, "list", "packages", "-f")
		case "-p":
			c.Args[0] = "path"
		}
	}
	if len(c.Args) > 0 && slices.Contains(strings.Fields(unsupportedVerbs), c.Args[0]) {
		return c.Fail(shellcmd.Failed, "Error: %s is not supported on this device: see \"pm help\" for the commands that are", c.Args[0])
	}
	return c.Dispatch("Package manager (package)", slices.Concat(p.queryVerbs(), p.installVerbs(), p.stateVerbs(), p.userVerbs()))
}

// unsupportedVerbs are Android's commands for parts that a device lacks, such as other volumes, app links, rollbacks and profiles.
const unsupportedVerbs = `move-package move-primary-storage install-streaming install-incremental install-archived archive request-unarchive
	get-stagedsessions rollback-app get-moduleinfo uninstall-system-updates dump-profiles snapshot-profile reconcile-secondary-dex-files art
	get-app-link set-app-link get-app-links set-app-links verify-app-links reset-app-links set-permission-enforced set-user-restriction
	get-privapp-permissions get-privapp-deny-permissions get-oem-permissions get-instantapp-resolver set-distracting-restriction log-visibility`

// since returns the verbs if the device's release is at least the one that added them.
func (p *Command) since(level int, verbs ...shellcmd.Verb) []shellcmd.Verb {
	if p.level < level {
		return nil
	}
	return verbs
}

func (p *Command) queryVerbs() []shellcmd.Verb {
	const query = "[--brief] [--components] INTENT"
	return append([]shellcmd.Verb{
		{Names: "list", Usage: "packages [-f] [-d] [-e] [-s] [-3] [-i] [-u] [-U] [--show-versioncode] [--uid UID] [FILTER]\n" +
			"  list instrumentation [-f] [TARGET]\n  list permissions [-g] [-f] [-d] [-u] [-s] [GROUP]\n" +
			"  list features|libraries|permission-groups|users", Run: p.list},
		{Names: "path", Usage: "PACKAGE", Run: path},
		{Names: "dump", Usage: "PACKAGE", Run: p.dumpOne},
		{Names: "resolve-activity", Usage: query, Run: resolveActivity},
		{Names: "query-activities", Usage: query, Run: queryFor(ipc.KindActivity, "activities", "Activity")},
		{Names: "query-services", Usage: query, Run: queryFor(ipc.KindService, "services", "Service")},
		{Names: "query-receivers", Usage: query, Run: queryFor(ipc.KindReceiver, "receivers", "Receiver")},
		{Names: "has-feature", Usage: "FEATURE [VERSION]", Run: hasFeature},
	}, p.since(android.Android15, shellcmd.Verb{Names: "dump-package", Usage: "PACKAGE", Run: p.dumpOne})...)
}

// The client installs: it has the user's files, and an APK parser would make the system server much larger.
func inInstaller(c *shellcmd.Call) error { return shellcmd.InClient(ipc.ClientInstall)(c) }

func (p *Command) installVerbs() []shellcmd.Verb {
	const options = "[-r] [-R] [-t] [-d] [-g] [-i INSTALLER] [-p INHERITED] [--pkg PACKAGE] [--abi ABI] [--dont-kill] [-S BYTES]"
	return []shellcmd.Verb{
		{Names: "install", Usage: options + " [PATH...|-]", Run: inInstaller},
		{Names: "install-create", Usage: options, Run: inInstaller},
		{Names: "install-write", Usage: "[-S BYTES] SESSION NAME [PATH|-]", Run: inInstaller},
		{Names: "install-remove", Usage: "SESSION SPLIT...", Run: inInstaller},
		{Names: "install-add-session", Usage: "MULTI_PACKAGE_SESSION SESSION...", Run: inInstaller},
		{Names: "install-commit", Usage: "SESSION", Run: inInstaller},
		{Names: "install-abandon install-destroy", Usage: "SESSION", Run: inInstaller},
		{Names: "install-existing", Usage: "PACKAGE", Run: p.installExisting},
		{Names: "uninstall", Usage: "[-k] [--user 0] [--versionCode CODE] PACKAGE [SPLIT...]", Run: uninstall},
		{Names: "get-install-location", Run: p.getInstallLocation},
		{Names: "set-install-location", Usage: "0|1|2", Run: p.setInstallLocation},
	}
}

func (p *Command) stateVerbs() []shellcmd.Verb {
	const target, flags = "PACKAGE|COMPONENT", "PACKAGE PERMISSION FLAG..."
	return append([]shellcmd.Verb{
		{Names: "clear", Usage: "PACKAGE", Run: p.clear},
		{Names: "trim-caches", Usage: "BYTES[K|M|G] [internal]", Run: trimCaches},
		{Names: "grant", Usage: "PACKAGE PERMISSION", Run: p.setGrant(true)},
		{Names: "revoke", Usage: "PACKAGE PERMISSION", Run: p.setGrant(false)},
		{Names: "reset-permissions", Run: resetPermissions},
		{Names: "enable", Usage: target, Run: setEnabled(ipc.StateEnabled, "enabled")},
		{Names: "disable", Usage: target, Run: setEnabled(ipc.StateDisabled, "disabled")},
		{Names: "disable-user", Usage: target, Run: setEnabled(ipc.StateDisabledUser, "disabled-user")},
		{Names: "disable-until-used", Usage: "PACKAGE", Run: setEnabled(ipc.StateDisabledUntilUsed, "disabled-until-used")},
		{Names: "default-state", Usage: target, Run: setEnabled(ipc.StateDefault, "default")},
		{Names: "hide", Usage: "PACKAGE", Run: setHidden(true)},
		{Names: "unhide", Usage: "PACKAGE", Run: setHidden(false)},
		{Names: "suspend", Usage: "[--dialogMessage MESSAGE] PACKAGE...", Run: setSuspended(true)},
		{Names: "unsuspend", Usage: "PACKAGE...", Run: setSuspended(false)},
		{Names: "set-home-activity", Usage: "COMPONENT", Run: p.setHome},
		{Names: "set-installer", Usage: "PACKAGE INSTALLER", Run: setInstaller},
		{Names: "set-harmful-app-warning", Usage: "PACKAGE [WARNING]", Run: setHarmfulWarning},
		{Names: "get-harmful-app-warning", Usage: "PACKAGE", Run: getHarmfulWarning},
		{Names: "compile", Usage: "[-m FILTER | -r REASON | --reset] [-f] [-c] (-a | PACKAGE)", Run: p.compile},
		{Names: "force-dex-opt", Usage: "PACKAGE", Run: p.forceDexopt},
		{Names: "bg-dexopt-job", Usage: "[PACKAGE...]", Run: p.backgroundDexopt},
	}, p.since(android.Android13,
		shellcmd.Verb{Names: "delete-dexopt", Usage: "PACKAGE", Run: deleteDexopt},
		shellcmd.Verb{Names: "set-permission-flags", Usage: flags, Run: setPermissionFlags(true)},
		shellcmd.Verb{Names: "clear-permission-flags", Usage: flags, Run: setPermissionFlags(false)},
	)...)
}

// userVerbs answer as a phone does that allows only one user.
func (p *Command) userVerbs() []shellcmd.Verb {
	answer := func(line string) func(*shellcmd.Call) error {
		return func(c *shellcmd.Call) error { return printAnswer(c, line) }
	}
	return append([]shellcmd.Verb{
		{Names: "get-max-users", Run: answer("Maximum supported users: 1")},
		{Names: "get-max-running-users", Run: answer("Maximum supported running users: 1")},
		{Names: "create-user", Usage: "NAME", Run: func(c *shellcmd.Call) error { return c.Fail(1, "Error: couldn't create User.") }},
		{Names: "remove-user", Usage: "USER", Run: func(c *shellcmd.Call) error {
			return c.Fail(1, "Error: couldn't remove user id %d", c.Int("remove-user"))
		}},
	}, p.since(android.Android14, shellcmd.Verb{Names: "supports-multiple-users", Run: answer("Is multiuser supported: false")})...)
}

// printAnswer prints the lines of a command that takes no more arguments.
func printAnswer(c *shellcmd.Call, lines ...string) error {
	if err := c.CheckEnd(); err != nil {
		return err
	}
	for _, line := range lines {
		c.Println(line)
	}
	return nil
}

// printError is [shellcmd.Call.Fail] for the errors that pm prints on the standard output.
func printError(c *shellcmd.Call, format string, args ...any) error {
	c.Printf(format+"\n", args...)
	return shellcmd.Exit(1)
}

// operands takes the arguments of a verb whose only option is --user. There is one argument for each of
// missing, which holds pm's words for the lack of that argument.
func operands(c *shellcmd.Call, missing ...string) ([]string, error) {
	for option := range c.Flags {
		c.Unknown(option)
	}
	if c.Err() == nil && len(c.Args) < len(missing) {
		return nil, c.Fail(1, "%s", missing[len(c.Args)])
	}
	args := make([]string, len(missing))
	for i := range args {
		args[i] = c.Next()
	}
	return args, c.CheckEnd()
}

// What pm prints for a missing argument.
const (
	noPackage     = "Error: no package specified"
	noPackageName = "Error: package name not specified"
	noTarget      = "Error: no package or component specified"
	noPermission  = "Error: no permission specified"
)

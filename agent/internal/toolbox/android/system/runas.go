//go:build linux

package system

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/elevate"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// packageList has a line for each package: its name, its uid, 1 if it is debuggable, its data directory, and more.
const packageList = "/data/system/packages.list"

// firstSharedGID is the group that the first app has in every Android user.
const firstSharedGID = 50000

var errRunAsUsage = errors.New("usage: run-as <package-name> [--user <uid>] <command> [<args>]")

func runAs(c *command.Call) error {
	if len(c.Args) == 0 {
		return errRunAsUsage
	}
	if !elevate.Allowed(os.Getuid()) {
		return errors.New("only 'shell' or 'root' users can run this program")
	}
	args, err := cutUser(c.Args[1:])
	if err != nil {
		return err
	}
	if os.Getuid() != 0 {
		return rerunAsRoot(c)
	}
	list, err := os.ReadFile(packageList)
	if err != nil {
		return err
	}
	uid, home, err := findDebuggable(string(list), c.Args[0])
	if err != nil {
		return err
	}
	// As on a phone, the command keeps the shell's groups, and so can copy files to and from /sdcard.
	groups, err := os.Getgroups()
	if err != nil {
		return err
	}
	app := identity{uid: uid, gid: uid, groups: append(groups, firstSharedGID+uid-android.FirstAppUID)}
	if err := app.assume(); err != nil {
		return err
	}
	if err := os.Chdir(home); err != nil {
		return fmt.Errorf("couldn't chdir to package's data directory: %s", command.Describe(err))
	}
	if err := errors.Join(os.Setenv("HOME", home), os.Setenv("PWD", home), os.Setenv("SHELL", shellPath)); err != nil {
		return err
	}
	return execute(c, args, "exec failed for")
}

// cutUser removes a leading "--user N" from args. A device has only the user 0.
func cutUser(args []string) ([]string, error) {
	if len(args) < 2 || args[0] != "--user" {
		return args, nil
	}
	switch user, err := strconv.Atoi(args[1]); {
	case err != nil:
		return nil, errRunAsUsage
	case user < 0:
		return nil, fmt.Errorf("negative user id: %d", user)
	case user > 0:
		return nil, fmt.Errorf("couldn't stat /data/user/%d: No such file or directory", user)
	}
	return args[2:], nil
}

// findDebuggable returns the uid and the data directory of a debuggable app in the text of packageList.
func findDebuggable(list, name string) (uid int, home string, err error) {
	for line := range strings.Lines(list) {
		fields := strings.Fields(line)
		if len(fields) < 4 || fields[0] != name {
			continue
		}
		uid, err := strconv.Atoi(fields[1])
		if err != nil || uid < android.FirstAppUID || uid > android.LastAppUID {
			return 0, "", fmt.Errorf("package not an application: %s", name)
		}
		if fields[2] != "1" {
			return 0, "", fmt.Errorf("package not debuggable: %s", name)
		}
		return uid, fields[3], nil
	}
	return 0, "", fmt.Errorf("unknown package: %s", name)
}

//go:build linux

package system

import (
	"errors"
	"fmt"
	"os"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/internal/elevate"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const (
	shellPath   = "/system/bin/sh"
	defaultPath = "/system/bin"
)

// rerunAsRoot has init run the call again as root, and returns the status to exit with.
func rerunAsRoot(c *command.Call) error {
	status, err := elevate.Run(append([]string{c.Name}, c.Args...))
	if err != nil {
		return err
	}
	return command.Exit(status)
}

// identity is a user and its groups.
type identity struct {
	uid, gid int
	// groups replace the supplementary groups, unless there are none.
	groups []int
}

// assume gives this process the identity for good, and the variables that go with it.
func (id identity) assume() error {
	if len(id.groups) > 0 {
		if err := syscall.Setgroups(id.groups); err != nil {
			return command.WithSubject("setgroups failed", err)
		}
	}
	if err := syscall.Setgid(id.gid); err != nil {
		return command.WithSubject("setgid failed", err)
	}
	if err := syscall.Setuid(id.uid); err != nil {
		return command.WithSubject("setuid failed", err)
	}
	if err := elevate.RestoreEnvironment(); err != nil {
		return err
	}
	name := command.Users.Name(id.uid)
	return errors.Join(os.Setenv("PATH", defaultPath), os.Setenv("USER", name), os.Setenv("LOGNAME", name), os.Unsetenv("IFS"))
}

// execute replaces this process with a program, or with the shell if args is empty. failure words the error if that fails.
func execute(c *command.Call, args []string, failure string) error {
	if len(args) == 0 {
		args = []string{shellPath}
	}
	return fmt.Errorf("%s %s: %s", failure, args[0], command.Reason(c.Program(args).Exec()))
}

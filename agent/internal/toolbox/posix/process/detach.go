//go:build linux

package process

import (
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// nohup runs a program that outlives its terminal: SIGHUP is ignored, and files take the terminal's place.
func nohup(c *command.Call) error {
	signal.Ignore(syscall.SIGHUP)
	for fd, path := range []string{os.DevNull, "nohup.out", "nohup.out"} {
		if !term.IsTerminal(fd) {
			continue
		}
		file := c.Std.Out
		if fd != syscall.Stderr {
			var err error
			file, err = os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o600)
			if err != nil {
				return err
			}
		}
		if err := unix.Dup3(int(file.Fd()), fd, 0); err != nil {
			return err
		}
	}
	program := c.Program(c.Args)
	return c.CannotRun(program, program.Exec())
}

func setsid(c *command.Call) error {
	program := c.Program(c.Args)
	if _, err := unix.Setsid(); err == nil {
		return c.CannotRun(program, program.Exec())
	}
	// The leader of a process group cannot start a session, so a child does.
	program.Path, program.Args = command.SelfPath, append([]string{"setsid", "--"}, c.Args...)
	_, err := c.Start(program)
	return err
}

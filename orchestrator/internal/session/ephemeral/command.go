package ephemeral

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/orchestrator/internal/session/labenv"
)

// commandGrace is how long a command that was asked to end may take.
const commandGrace = 10 * time.Second

// Run runs a command with the lab's variables, and returns its status as a shell would. When
// ctx ends the command gets the signal that why returns, and after a grace it is killed.
//
// In a terminal's foreground the command shares our process group, so that it can read the
// keyboard. Elsewhere it leads its own, and what it leaves running there ends with it.
func (l *Lab) Run(ctx context.Context, cmd *exec.Cmd, why func() syscall.Signal) (status int, err error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	shared := inForeground()
	cmd.Env = labenv.Apply(os.Environ(), l.Variables())
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: !shared}
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	target := cmd.Process.Pid
	send := func(signal syscall.Signal) { _ = cmd.Process.Signal(signal) }
	if !shared {
		target = -target
		send = func(signal syscall.Signal) { _ = syscall.Kill(target, signal) }
	}
	l.reaper.watch(target)
	defer l.reaper.watch(0)
	defer send(syscall.SIGKILL)

	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	select {
	case err = <-ended:
	case <-ctx.Done():
		// The terminal has sent Ctrl-C to the command too, and a second could cut its clean-up short.
		if signal := why(); !shared || signal != syscall.SIGINT {
			send(signal)
		}
		defer time.AfterFunc(commandGrace, func() { send(syscall.SIGKILL) }).Stop()
		err = <-ended
	}
	exit, ok := errors.AsType[*exec.ExitError](err)
	if !ok {
		return 0, err
	}
	if wait := exit.Sys().(syscall.WaitStatus); wait.Signaled() {
		return 128 + int(wait.Signal()), nil
	}
	return exit.ExitCode(), nil
}

func inForeground() bool {
	terminal, err := os.Open("/dev/tty")
	if err != nil {
		return false
	}
	defer terminal.Close()
	group, err := unix.IoctlGetInt(int(terminal.Fd()), unix.TIOCGPGRP)
	return err == nil && group == syscall.Getpgrp()
}

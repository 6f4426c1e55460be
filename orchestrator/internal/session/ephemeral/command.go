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

// commandExitTimeout is how long a command may take to exit after a signal, before it is killed.
const commandExitTimeout = 10 * time.Second

// Run runs a command with the lab's variables, and returns its exit status as a shell would. When
// ctx ends, the command gets the signal that stopSignal returns, and SIGKILL after commandExitTimeout.
//
// In a terminal's foreground, the command shares this process's group, so that it can read the keyboard.
// Otherwise the command gets a new process group, which is killed when the command exits.
func (l *Lab) Run(ctx context.Context, cmd *exec.Cmd, stopSignal func() syscall.Signal) (status int, err error) {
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
	l.reaper.setKillTarget(target)
	defer l.reaper.setKillTarget(0)
	defer send(syscall.SIGKILL)

	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	select {
	case err = <-ended:
	case <-ctx.Done():
		// In a shared group the terminal has already sent Ctrl-C to the command, and a second SIGINT could cut its clean-up short.
		if signal := stopSignal(); !shared || signal != syscall.SIGINT {
			send(signal)
		}
		defer time.AfterFunc(commandExitTimeout, func() { send(syscall.SIGKILL) }).Stop()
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

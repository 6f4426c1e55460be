//go:build linux

package adbd

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

// sighupTimeout is how long a shell has between SIGHUP and SIGKILL.
const sighupTimeout = 500 * time.Millisecond

// process is a shell that leads a session. It stays a zombie until reap is called,
// so its pid cannot be reused while kill may still signal its process group.
type process struct {
	pid    int
	exited chan struct{}
}

func (d *Daemon) startShell(command adbwire.Command, u user, files *stdio) (*process, error) {
	shell := d.shellPath
	args := []string{shell}
	if command.Line != "" {
		args = append(args, "-c", command.Line)
	}
	pidfd := -1
	pid, err := syscall.ForkExec(shell, args, &syscall.ProcAttr{
		Dir:   "/",
		Env:   d.environment(command, u),
		Files: files.childStdio,
		// Pdeathsig hangs up the shell when adbd is stopped or restarted.
		Sys: &syscall.SysProcAttr{Setsid: true, Setctty: command.PTY, Credential: u.credential, PidFD: &pidfd, Pdeathsig: syscall.SIGHUP},
	})
	if err != nil {
		return nil, fmt.Errorf("cannot start %s: %w", shell, err)
	}
	p := &process{pid: pid, exited: make(chan struct{})}
	go p.watch(pidfd)
	return p, nil
}

// environment returns the agent's environment without the lab's own variables, plus the user's login variables.
func (d *Daemon) environment(command adbwire.Command, u user) []string {
	own := []string{
		"HOME=/", "LOGNAME=" + u.name, "USER=" + u.name, "SHELL=" + d.shellPath, "TMPDIR=/data/local/tmp",
		"HOSTNAME=" + d.hostname,
	}
	if command.Term != "" {
		own = append(own, "TERM="+command.Term)
	}
	inherited := slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return strings.HasPrefix(name, bootenv.Prefix) ||
			slices.ContainsFunc(own, func(v string) bool { return strings.HasPrefix(v, name+"=") })
	})
	return append(inherited, own...)
}

// watch closes p.exited when the shell exits. It polls the pidfd if the kernel gave one,
// because a blocking wait costs a thread for each command, and Go never ends its threads.
func (p *process) watch(pidfd int) {
	defer close(p.exited)
	if pidfd >= 0 {
		file := pollable(pidfd)
		defer file.Close()
		if raw, err := file.SyscallConn(); err == nil && raw.Read(func(uintptr) bool { return p.hasExited(unix.WNOHANG) }) == nil {
			return
		}
	}
	p.hasExited(0)
}

func (p *process) hasExited(options int) bool {
	for {
		var info unix.Siginfo
		err := unix.Waitid(unix.P_PID, p.pid, &info, unix.WEXITED|unix.WNOWAIT|options, nil)
		if !errors.Is(err, unix.EINTR) {
			return err != nil || info.Signo != 0
		}
	}
}

// kill ends the whole process group.
func (p *process) kill() {
	_ = unix.Kill(-p.pid, unix.SIGHUP)
	select {
	case <-p.exited:
	case <-time.After(sighupTimeout):
	}
	_ = unix.Kill(-p.pid, unix.SIGKILL)
}

// reap waits for the shell to exit, and returns its status, or 128 plus the signal that killed it.
func (p *process) reap() byte {
	<-p.exited
	var status unix.WaitStatus
	if _, err := unix.Wait4(p.pid, &status, unix.WNOHANG, nil); err != nil {
		return 255
	}
	if status.Signaled() {
		return 128 + byte(status.Signal())
	}
	return byte(status.ExitStatus())
}

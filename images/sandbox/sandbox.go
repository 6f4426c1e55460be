//go:build linux

// Package sandbox starts a device from an unpacked root, in Linux namespaces of its
// own and with no engine. It is not a public API.
package sandbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/link/bootenv"
)

// Config describes a device.
type Config struct {
	// Root is an image's unpacked root.
	Root string
	// LinkDir, if set, appears as bootenv.LinkDir.
	LinkDir string
	// Env is init's environment: the variables of package bootenv.
	Env []string
	// Console gets what init prints. Nil discards it.
	Console *os.File
	// Detached lets the device outlive this process.
	Detached bool
	// Admit, if set, is called once init exists and before init does anything. If Admit fails, init is killed.
	Admit func(*Process) error
}

// Start starts a device, and returns once init has switched to the device's root and dropped its
// privileges. If Start fails, no process is left running. The caller must close the Process.
func Start(ctx context.Context, config Config) (*Process, error) {
	ids, err := findIDs()
	if err != nil {
		return nil, err
	}
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socketpair", err)
	}
	_ = unix.SetNonblock(pair[0], true) // If this fails, only canceling through a deadline stops working.
	stageSocket := os.NewFile(uintptr(pair[0]), "first stage")
	defer stageSocket.Close()
	p, err := spawn(config, pair[1], ids != nil)
	_ = unix.Close(pair[1])
	if err != nil {
		return nil, err
	}
	if ids != nil {
		err = ids.apply(p.PID)
	}
	if err == nil && config.Admit != nil {
		err = config.Admit(p)
	}
	if err == nil {
		err = runFirstStage(ctx, stageSocket)
	}
	if err != nil {
		return nil, errors.Join(err, p.Stop(), p.Close())
	}
	return p, nil
}

// spawn starts init in new namespaces. Init gets stageFD as its bootenv.FirstStageFD.
func spawn(config Config, stageFD int, unprivileged bool) (*Process, error) {
	null, err := os.OpenFile(os.DevNull, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	defer null.Close()
	console := cmp.Or(config.Console, null)
	pidfd := -1
	attr := &syscall.SysProcAttr{
		Cloneflags: unix.CLONE_NEWNS | unix.CLONE_NEWPID | unix.CLONE_NEWNET | unix.CLONE_NEWUTS | unix.CLONE_NEWIPC,
		Setsid:     true,
		PidFD:      &pidfd,
	}
	if !config.Detached {
		attr.Pdeathsig = unix.SIGKILL
	}
	if unprivileged {
		attr.Cloneflags |= unix.CLONE_NEWUSER
		// Init is not yet uid 0 when it is executed, so it keeps only ambient capabilities across the exec.
		attr.AmbientCaps = []uintptr{
			unix.CAP_CHOWN, unix.CAP_DAC_OVERRIDE, unix.CAP_KILL, unix.CAP_SETGID, unix.CAP_SETUID,
			unix.CAP_SETPCAP, unix.CAP_NET_ADMIN, unix.CAP_SYS_ADMIN,
		}
	}
	root, err := filepath.Abs(config.Root)
	if err != nil {
		return nil, err
	}
	env := append([]string{"GOMAXPROCS=1", bootenv.FirstStageRoot + "=" + root, bootenv.FirstStageLink + "=" + config.LinkDir}, config.Env...)
	pid, err := syscall.ForkExec(root+bootenv.Init, []string{bootenv.Init}, &syscall.ProcAttr{
		Env:   env,
		Files: []uintptr{null.Fd(), console.Fd(), console.Fd(), bootenv.FirstStageFD: uintptr(stageFD)},
		Sys:   attr,
	})
	if err != nil {
		return nil, explainSpawn(root, err, unprivileged)
	}
	return newProcess(pid, pidfd), nil
}

func explainSpawn(root string, err error, unprivileged bool) error {
	switch {
	case errors.Is(err, unix.EPERM) && unprivileged:
		return fmt.Errorf("%w: %s", ErrNotAllowed, userNamespaceFix)
	case errors.Is(err, unix.EPERM):
		return errRootConfined
	case errors.Is(err, unix.ENOSPC):
		return errors.New("the kernel's limit on namespaces is reached: raise the user.max_*_namespaces sysctls")
	case errors.Is(err, unix.EAGAIN):
		return errors.New("the limit on processes is reached: `lab doctor` says which to raise")
	case errors.Is(err, unix.EACCES):
		return fmt.Errorf("starting init in %s: %w: is that filesystem mounted noexec?", root, err)
	}
	return fmt.Errorf("starting init in %s: %w", root, err)
}

// runFirstStage tells init's first stage to go ahead, and waits for its answer.
func runFirstStage(ctx context.Context, stage *os.File) error {
	defer context.AfterFunc(ctx, func() { _ = stage.SetDeadline(time.Now()) })()
	_, _ = stage.Write([]byte{0}) // If init has died, the empty answer below reports it.
	answer, _ := io.ReadAll(stage)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case len(answer) == 0:
		return errors.New("init ended before it had set up its namespaces")
	case string(answer) != bootenv.FirstStageDone:
		return fmt.Errorf("setting up the device's namespaces: %s", answer)
	}
	return nil
}

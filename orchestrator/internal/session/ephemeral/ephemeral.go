// Package ephemeral runs a temporary lab, which is removed when the process that started it exits or is killed.
//
// The controller runs in that process, the owner, on free ports and in a temporary home.
// A second process, the reaper, removes the lab if the owner dies without doing so. If the reaper
// dies too, each device shuts down by itself, and the next lab's reaper deletes what is left.
package ephemeral

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/internal/session/labenv"
)

const (
	homePrefix = "zygotelab-run-"
	freePort   = "127.0.0.1:0"
	// removeTimeout limits Remove, so that an unresponsive container engine cannot hang the owner.
	removeTimeout = 5 * time.Minute
	// orphanTimeout is how long a device outlives a controller that was killed together with its reaper.
	orphanTimeout = 30 * time.Second
)

// Lab is a running ephemeral lab.
type Lab struct {
	*orchestrator.Controller
	// Home is the lab's temporary LAB_HOME.
	Home   string
	reaper *reaper
}

// Start starts a lab with no fleets. It ignores the config's home, token and listening addresses.
func Start(ctx context.Context, config orchestrator.Config) (*Lab, error) {
	home, err := filepath.Abs(filepath.Join(os.TempDir(), homePrefix+strings.ToLower(rand.Text()[:12])))
	if err != nil {
		return nil, err
	}
	// Start the reaper before creating anything, so that a kill at any moment leaves nothing behind.
	r, err := startReaper(home)
	if err != nil {
		return nil, err
	}
	if err := os.Mkdir(home, 0o700); err != nil {
		r.stop()
		return nil, fmt.Errorf("cannot make a home for the lab: %w: set TMPDIR to a directory that you can write", err)
	}
	l := &Lab{Home: home, reaper: r}
	config.Home, config.Listen, config.ADBListen = home, freePort, freePort
	config.Token, config.FirstToken, config.TLSCert, config.TLSKey = "", "", "", ""
	config.OrphanTimeout = cmp.Or(config.OrphanTimeout, orphanTimeout)
	l.Controller, err = orchestrator.Start(ctx, config)
	if err != nil {
		defer r.stop()
		return nil, errors.Join(err, os.RemoveAll(home))
	}
	return l, nil
}

// Variables returns the environment variables that point other programs at the lab.
func (l *Lab) Variables() []labenv.Variable {
	return append(labenv.Lab{URL: l.URL(), Token: l.Token(), ADBServer: l.ADBServer()}.Variables(),
		labenv.Variable{Name: "LAB_HOME", Value: l.Home})
}

// Remove removes the devices, the controller and the home. If that fails, the reaper keeps trying in the background.
func (l *Lab) Remove() error {
	ctx, cancel := context.WithTimeout(context.Background(), removeTimeout)
	defer cancel()
	if err := l.Destroy(ctx); err != nil {
		l.reaper.reapNow()
		return fmt.Errorf("cannot remove the lab yet: %w (it is tried again in the background; `lab down --home %s` does so too)", err, l.Home)
	}
	defer l.reaper.stop()
	return os.RemoveAll(l.Home)
}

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

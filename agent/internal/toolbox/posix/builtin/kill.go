//go:build linux

package builtin

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const killUsage = "[-l [SIGNAL] | -s SIGNAL | -SIGNAL] PID..."

// Kill is the kill command, which delivers its signals through send.
func Kill(c *command.Call, send func(pid int, sig syscall.Signal) error) error {
	if len(c.Args) > 0 && c.Args[0] == "-l" {
		return listSignals(c, c.Args[1:])
	}
	sig, pids, err := CutSignal(c.Args)
	if err != nil {
		return err
	}
	if len(pids) == 0 {
		return c.UsageError("Needs a process ID")
	}
	return c.Each(pids, func(arg string) error {
		pid, err := strconv.ParseInt(arg, 10, 32)
		if err != nil {
			return fmt.Errorf("%s: arguments must be jobs or process IDs", arg)
		}
		return command.WithSubject(arg, send(int(pid), sig))
	})
}

// CutSignal removes a leading -SIGNAL or -s SIGNAL from args, and returns that signal. The default is SIGTERM.
func CutSignal(args []string) (sig syscall.Signal, rest []string, err error) {
	name := "TERM"
	switch {
	case len(args) > 1 && args[0] == "-s":
		name, args = args[1], args[2:]
	case len(args) > 0 && args[0] != "--" && strings.HasPrefix(args[0], "-"):
		name, args = args[0][1:], args[1:]
	}
	if len(args) > 0 && args[0] == "--" {
		args = args[1:]
	}
	sig, err = command.ParseSignal(name)
	return sig, args, err
}

func listSignals(c *command.Call, names []string) error {
	if len(names) == 0 {
		for sig := syscall.Signal(1); sig <= command.LastSignal; sig++ {
			c.Printf("%2d %6s %s\n", int(sig), command.SignalName(sig), sig)
		}
	}
	return c.Each(names, func(name string) error {
		if n, err := strconv.Atoi(name); err == nil {
			c.Println(cmp.Or(command.SignalName(syscall.Signal(n%command.StatusSignal)), name))
			return nil
		}
		sig, err := command.ParseSignal(name)
		if err == nil {
			c.Printf("%d\n", int(sig))
		}
		return err
	})
}

//go:build linux

package process

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/posix/builtin"
)

// selectionOptions are the options that pgrep and pkill share.
const selectionOptions = "fnovxP:s:u:"

// otherProcesses returns the matching processes, except for the calling process.
func otherProcesses(matches func(process) bool) ([]process, error) {
	list, err := processes()
	return slices.DeleteFunc(list, func(p process) bool { return p.PID == os.Getpid() || !matches(p) }), err
}

func processesNamed(names ...string) ([]process, error) {
	return otherProcesses(func(p process) bool {
		return slices.Contains(names, p.Name) || slices.Contains(names, p.baseName()) || slices.Contains(names, p.threadName)
	})
}

func pidof(c *command.Call) error {
	list, err := processesNamed(c.Args...)
	if err != nil || len(list) == 0 {
		c.Status = 1
		return err
	}
	var pids []string
	for _, p := range list {
		if pids == nil || !c.Has("s") {
			pids = append(pids, strconv.Itoa(p.PID))
		}
	}
	c.Println(strings.Join(pids, " "))
	return nil
}

func killall(c *command.Call) error {
	signal, names, err := builtin.CutSignal(c.Args)
	if err != nil {
		return err
	}
	if len(names) == 0 {
		return c.UsageError("Needs a process name")
	}
	return c.Each(names, func(name string) error {
		list, err := processesNamed(name)
		if err == nil && len(list) == 0 {
			err = command.WithSubject(name, syscall.ESRCH)
		}
		signalAll(c, list, signal)
		return err
	})
}

func signalAll(c *command.Call, list []process, signal syscall.Signal) {
	for _, p := range list {
		c.Warn(command.WithSubject(fmt.Sprint("pid ", p.PID), syscall.Kill(p.PID, signal)))
	}
}

// selectProcesses returns the processes that pgrep's pattern and options select.
func selectProcesses(c *command.Call) ([]process, error) {
	if len(c.Args) == 0 && !c.Has("P", "s", "u") {
		return nil, c.UsageError("No PATTERN")
	}
	source := strings.Join(c.Args, "")
	if c.Has("x") {
		source = "^(" + source + ")$"
	}
	pattern, err := command.Regexp(source, true, false)
	if err != nil {
		return nil, err
	}
	selectors, err := parseSelectors(c)
	if err != nil {
		return nil, err
	}
	list, err := otherProcesses(func(p process) bool {
		matches := pattern.MatchString(p.baseName()) || pattern.MatchString(p.threadName)
		if c.Has("f") {
			matches = pattern.MatchString(p.commandLine())
		}
		return c.Has("v") != (matches && !slices.ContainsFunc(selectors, func(wants selector) bool { return !wants(p) }))
	})
	byStart := func(a, b process) int {
		return cmp.Or(cmp.Compare(a.number(statStart), b.number(statStart)), a.PID-b.PID)
	}
	switch {
	case len(list) == 0:
		c.Status = 1
	case c.Last("n", "o") == "n":
		list = []process{slices.MaxFunc(list, byStart)}
	case c.Has("o"):
		list = []process{slices.MinFunc(list, byStart)}
	}
	return list, err
}

func pgrep(c *command.Call) error {
	list, err := selectProcesses(c)
	if err == nil && c.Has("c") {
		c.Printf("%d\n", len(list))
		return nil
	}
	for _, p := range list {
		c.Print(strconv.Itoa(p.PID))
		if c.Has("l") && c.Has("f") {
			c.Print(" " + p.commandLine())
		} else if c.Has("l") {
			c.Print(" " + p.baseName())
		}
		c.Println("")
	}
	return err
}

// pkill removes the signal from its arguments, since the option parser would refuse -9, and parses the rest as pgrep does.
func pkill(c *command.Call) error {
	signal, args := syscall.SIGTERM, c.Args
	name, taken := strings.TrimPrefix(args[0], "-"), 1
	if args[0] == "-l" && len(args) > 1 {
		name, taken = args[1], 2
	}
	if given, err := command.ParseSignal(name); err == nil && strings.HasPrefix(args[0], "-") {
		signal, args = given, args[taken:]
	}
	signalMatches := command.Command{Name: c.Name, Options: selectionOptions, MaxArgs: 1, ErrorStatus: 2, Run: func(c *command.Call) error {
		list, err := selectProcesses(c)
		signalAll(c, list, signal)
		return err
	}}
	return command.Exit(signalMatches.Invoke(args, c.Std))
}

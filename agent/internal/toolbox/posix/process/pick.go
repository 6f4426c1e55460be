//go:build linux

package process

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/posix/builtin"
)

const pickOptions = "cflnovxP:u:"

// others returns the processes, but for this one, that match.
func others(matches func(process) bool) ([]process, error) {
	list, err := processes()
	return slices.DeleteFunc(list, func(p process) bool { return p.PID == os.Getpid() || !matches(p) }), err
}

func named(names ...string) ([]process, error) {
	return others(func(p process) bool { return slices.Contains(names, p.Name) || slices.Contains(names, p.name()) })
}

func pidof(c *command.Call) error {
	list, err := named(c.Args...)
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
	return c.Each(names, func(name string) error {
		list, err := named(name)
		if err == nil && len(list) == 0 {
			err = command.About(name, syscall.ESRCH)
		}
		signalAll(c, list, signal)
		return err
	})
}

func signalAll(c *command.Call, list []process, signal syscall.Signal) {
	for _, p := range list {
		c.Warn(command.About(fmt.Sprint("pid ", p.PID), syscall.Kill(p.PID, signal)))
	}
}

// pick returns the processes that pgrep's options choose.
func pick(c *command.Call) ([]process, error) {
	if len(c.Args) == 0 && !c.Has("P", "u") {
		return nil, c.Misuse("No PATTERN")
	}
	source := strings.Join(c.Args, "")
	if c.Has("x") {
		source = "^(" + source + ")$"
	}
	pattern, err := command.Regexp(source, true, false)
	if err != nil {
		return nil, err
	}
	list, err := others(func(p process) bool {
		text := p.name()
		if c.Has("f") {
			text = p.commandLine()
		}
		return c.Has("v") != (pattern.MatchString(text) &&
			(!c.Has("P") || slices.Contains(commaList(c, "P"), strconv.Itoa(p.Parent))) && (!c.Has("u") || p.belongsTo(commaList(c, "u"))))
	})
	switch {
	case len(list) == 0:
		c.Status = 1
	case c.Has("n"):
		list = list[len(list)-1:]
	case c.Has("o"):
		list = list[:1]
	}
	return list, err
}

func pgrep(c *command.Call) error {
	list, err := pick(c)
	if err == nil && c.Has("c") {
		c.Printf("%d\n", len(list))
		return nil
	}
	for _, p := range list {
		c.Print(strconv.Itoa(p.PID))
		if c.Has("l") {
			c.Print(" " + p.name())
		}
		c.Println("")
	}
	return err
}

// pkill takes its signal first, since -9 is no option, and then reads the rest as pgrep does.
func pkill(c *command.Call) error {
	signal, args := syscall.SIGTERM, c.Args
	name, taken := strings.TrimPrefix(args[0], "-"), 1
	if args[0] == "-l" && len(args) > 1 {
		name, taken = args[1], 2
	}
	if given, err := command.ParseSignal(name); err == nil && strings.HasPrefix(args[0], "-") {
		signal, args = given, args[taken:]
	}
	rest := command.Command{Name: c.Name, Options: pickOptions, MaxArgs: 1, Trouble: 2, Run: func(c *command.Call) error {
		list, err := pick(c)
		signalAll(c, list, signal)
		return err
	}}
	return command.Exit(rest.Invoke(args, c.Std))
}

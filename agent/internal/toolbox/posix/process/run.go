//go:build linux

package process

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// The exit statuses of timeout and xargs.
const (
	statusTimedOut   = 124
	statusSomeFailed = 123
	statusAborted    = 124
)

func parseDuration(text string) (time.Duration, error) {
	number := strings.TrimRight(text, "smhd")
	units := map[string]time.Duration{"": time.Second, "s": time.Second, "m": time.Minute, "h": time.Hour, "d": 24 * time.Hour}
	unit, known := units[text[len(number):]]
	n, err := strconv.ParseFloat(number, 64)
	if err != nil || !known || !(n >= 0) {
		return 0, fmt.Errorf("not a duration: '%s'", text)
	}
	return time.Duration(min(n*float64(unit), 1<<62)), nil
}

func sleep(c *command.Call) error {
	for _, arg := range c.Args {
		length, err := parseDuration(arg)
		if err != nil {
			return err
		}
		time.Sleep(length)
	}
	return nil
}

func usleep(c *command.Call) error {
	microseconds, err := strconv.ParseUint(c.Args[0], 10, 50)
	if err != nil {
		return fmt.Errorf("not integer: %s", c.Args[0])
	}
	time.Sleep(time.Duration(microseconds) * time.Microsecond)
	return nil
}

func env(c *command.Call) error {
	search := os.Getenv("PATH")
	dash := len(c.Args) > 0 && c.Args[0] == "-"
	if dash {
		c.Args = c.Args[1:]
	}
	if dash || c.Has("i") {
		os.Clearenv()
	}
	for _, name := range c.Values("u") {
		c.Warn(os.Unsetenv(name))
	}
	for ; len(c.Args) > 0 && strings.Contains(c.Args[0], "="); c.Args = c.Args[1:] {
		name, value, _ := strings.Cut(c.Args[0], "=")
		c.Warn(os.Setenv(name, value))
	}
	if len(c.Args) == 0 {
		return printenv(c)
	}
	program := c.Program(c.Args)
	program.Path = command.LookPath(c.Args[0], cmp.Or(os.Getenv("PATH"), search), "")
	return c.CannotRun(program, program.Exec())
}

func timeout(c *command.Call) error {
	limit, limitErr := parseDuration(c.Args[0])
	grace, graceErr := parseDuration(c.Value("k", "0"))
	signal, signalErr := command.ParseSignal(c.Value("s", "TERM"))
	if err := cmp.Or(limitErr, graceErr, signalErr); err != nil {
		return err
	}
	pid, err := c.Start(c.Program(c.Args[1:]))
	if err != nil {
		return err
	}
	if limit == 0 {
		return command.Exit(command.Wait(pid))
	}
	// Kill's errors are ignored: they mean that the process has already ended.
	timer := time.AfterFunc(limit, func() {
		_ = syscall.Kill(pid, signal)
		if grace > 0 {
			time.AfterFunc(grace, func() { _ = syscall.Kill(pid, syscall.SIGKILL) })
		}
	})
	if status := command.Wait(pid); timer.Stop() || status == command.StatusSignal+int(syscall.SIGKILL) {
		return command.Exit(status)
	}
	return command.Exit(statusTimedOut)
}

func xargs(c *command.Call) error {
	const batch = 256
	if count := c.Number("n", 1); count < 1 || count > 1 && c.Has("I") {
		return c.UsageError("-n must be at least 1, and exactly 1 with -I")
	}
	input, err := io.ReadAll(c.Std.In)
	if err != nil {
		return err
	}
	items, err := splitItems(c, string(input))
	if err != nil {
		return err
	}
	if len(c.Args) == 0 {
		c.Args = []string{"echo"}
	}
	var commands [][]string
	if c.Has("I") {
		for _, item := range items {
			argv := slices.Clone(c.Args)
			for i := range argv {
				argv[i] = strings.ReplaceAll(argv[i], c.Value("I", ""), item)
			}
			commands = append(commands, argv)
		}
	} else {
		for some := range slices.Chunk(items, int(c.Number("n", batch))) {
			commands = append(commands, slices.Concat(c.Args, some))
		}
		if len(items) == 0 && !c.Has("r") {
			commands = append(commands, c.Args)
		}
	}
	return runAll(c, commands)
}

func runAll(c *command.Call, commands [][]string) error {
	for _, argv := range commands {
		if c.Has("t") {
			c.Errorf("%s", strings.Join(argv, " "))
		}
		pid, err := c.Start(c.Program(argv))
		if err != nil {
			return err
		}
		if status := command.Wait(pid); status == 255 {
			return command.Exit(statusAborted)
		} else if status != 0 {
			c.Status = statusSomeFailed
		}
	}
	return nil
}

func splitItems(c *command.Call, input string) (items []string, err error) {
	switch {
	case c.Has("0") && input != "":
		return strings.Split(strings.TrimSuffix(input, "\x00"), "\x00"), nil
	case c.Has("I"):
		for line := range strings.SplitSeq(input, "\n") {
			if item := strings.TrimLeft(line, " \t"); item != "" {
				items = append(items, item)
			}
		}
		return items, nil
	}
	const blanks = " \t\r\n"
	for input = strings.TrimLeft(input, blanks); input != ""; input = strings.TrimLeft(input, blanks) {
		item := ""
		for input != "" && !strings.Contains(blanks, input[:1]) {
			part, rest, closed := input[:1], input[1:], true
			if part == `"` || part == "'" {
				part, rest, closed = strings.Cut(rest, part)
			} else if part == `\` && rest != "" {
				part, rest = rest[:1], rest[1:]
			}
			item, input = item+part, rest
			if !closed {
				return nil, errors.New("unmatched quote: use -0")
			}
		}
		items = append(items, item)
	}
	return items, nil
}

//go:build linux

package builtin

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func bracket(c *command.Call) error {
	last := len(c.Args) - 1
	if last < 0 || c.Args[last] != "]" {
		return errors.New("missing ]")
	}
	c.Args = c.Args[:last]
	return test(c)
}

func test(c *command.Call) error {
	e := condition{std: c.Std, args: c.Args}
	holds := len(e.args) > 0 && e.or()
	if len(e.args) > 0 {
		return fmt.Errorf("%s: unexpected operator/operand", e.args[0])
	}
	if !holds {
		c.Status = 1
	}
	return e.err
}

// condition evaluates test's arguments by recursive descent.
type condition struct {
	std  command.Streams
	args []string
	err  error
}

func (e *condition) accept(word string) bool {
	if len(e.args) == 0 || e.args[0] != word {
		return false
	}
	e.args = e.args[1:]
	return true
}

func (e *condition) or() bool {
	holds := e.and()
	for e.accept("-o") {
		holds = e.and() || holds
	}
	return holds
}

func (e *condition) and() bool {
	holds := e.primary()
	for e.accept("-a") {
		holds = e.primary() && holds
	}
	return holds
}

func (e *condition) primary() bool {
	args := e.args
	switch {
	case len(args) == 0:
		e.err = errors.New("argument expected")
		return false
	case len(args) >= 3 && slices.Contains(binaryOperators, args[1]):
		holds, err := Binary(e.std.Dir, args[0], args[1], args[2])
		e.args, e.err = args[3:], cmp.Or(e.err, err)
		return holds
	case len(args) >= 2 && e.accept("!"):
		return !e.primary()
	case len(args) >= 3 && e.accept("("):
		holds := e.or()
		if !e.accept(")") {
			e.err = errors.New("missing )")
		}
		return holds
	case len(args) >= 2 && len(args[0]) == 2 && args[0][0] == '-':
		holds, err := Unary(e.std, args[0], args[1])
		e.args, e.err = args[2:], cmp.Or(e.err, err)
		return holds
	}
	e.args = args[1:]
	return args[0] != ""
}

var binaryOperators = []string{"=", "==", "!=", "<", ">", "-eq", "-ne", "-lt", "-le", "-gt", "-ge", "-nt", "-ot", "-ef"}

// Unary evaluates one of test's operators, such as -f.
func Unary(std command.Streams, op, arg string) (bool, error) {
	path, stat := command.Resolve(std.Dir, arg), syscall.Stat
	switch op {
	case "-n", "-z":
		return (arg == "") == (op == "-z"), nil
	case "-t":
		file := map[string]*os.File{"0": std.In, "1": std.Out, "2": std.Err}[arg]
		return term.IsTerminal(int(file.Fd())), nil
	case "-x", "-w", "-r":
		return unix.Access(path, 1<<strings.Index("xwr", op[1:])) == nil, nil
	case "-h", "-L":
		op, stat = "-l", syscall.Lstat
	}
	var st syscall.Stat_t
	exists := stat(path, &st) == nil
	switch op {
	case "-e", "-a":
		return exists, nil
	case "-s":
		return st.Size > 0, nil
	case "-k", "-g", "-u":
		return st.Mode&(syscall.S_ISVTX<<strings.Index("kgu", op[1:])) != 0, nil
	case "-O":
		return exists && int(st.Uid) == os.Geteuid(), nil
	case "-G":
		return exists && int(st.Gid) == os.Getegid(), nil
	case "-b", "-c", "-d", "-f", "-l", "-p", "-S":
		return command.TypeLetter(st.Mode) == strings.ToLower(op[1:]), nil
	}
	return false, fmt.Errorf("%s: unknown operator", op)
}

// Binary evaluates one of test's comparisons, such as -lt.
func Binary(dir, left, op, right string) (bool, error) {
	switch op {
	case "-nt", "-ot", "-ef":
		a, errA := os.Stat(command.Resolve(dir, left))
		b, errB := os.Stat(command.Resolve(dir, right))
		if errA != nil || errB != nil {
			return op == "-nt" && errA == nil || op == "-ot" && errB == nil, nil
		}
		order := a.ModTime().Compare(b.ModTime())
		return op == "-nt" && order > 0 || op == "-ot" && order < 0 || op == "-ef" && os.SameFile(a, b), nil
	case "-eq", "-ne", "-lt", "-le", "-gt", "-ge":
		a, errA := strconv.ParseInt(strings.TrimSpace(left), 10, 64)
		b, errB := strconv.ParseInt(strings.TrimSpace(right), 10, 64)
		if errA != nil || errB != nil {
			return false, fmt.Errorf("'%s' %s '%s': bad number", left, op, right)
		}
		return Ordered(cmp.Compare(a, b), op), nil
	}
	return Ordered(strings.Compare(left, right), op), nil
}

// Ordered reports whether the result of a comparison satisfies an operator of test or expr.
func Ordered(order int, op string) bool {
	switch op {
	case "-lt", "<":
		return order < 0
	case "-le", "<=":
		return order <= 0
	case "-gt", ">":
		return order > 0
	case "-ge", ">=":
		return order >= 0
	case "-ne", "!=":
		return order != 0
	}
	return order == 0
}

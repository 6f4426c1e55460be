//go:build linux

package shellcmd

import (
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// Verb is a command's first argument, such as the "start" of "am start".
type Verb struct {
	// Names are the verb's name and its aliases, separated by spaces.
	Names string
	Usage string
	Run   func(*Call) error
}

// Dispatch runs the verb that the next argument names. For "help" or no argument, it prints the title and the list of verbs.
func (c *Call) Dispatch(title string, verbs []Verb) error {
	name := c.Next()
	for _, verb := range verbs {
		if slices.Contains(strings.Fields(verb.Names), name) {
			return verb.Run(c)
		}
	}
	if !slices.Contains([]string{"", "help", "-h", "--help"}, name) {
		c.Println("Unknown command: " + name)
		return Failed
	}
	c.Println(title + " commands:")
	for _, verb := range verbs {
		c.Println(strings.TrimRight("  "+strings.ReplaceAll(verb.Names, " ", ", ")+" "+verb.Usage, " "))
	}
	if name == "" {
		return Failed
	}
	return nil
}

// Next takes the next argument, or returns "".
func (c *Call) Next() string {
	if len(c.Args) == 0 {
		return ""
	}
	arg := c.Args[0]
	c.Args = c.Args[1:]
	return arg
}

// Required takes the next argument. If there is none, it rejects the command line and names the argument that came before.
func (c *Call) Required(after string) string {
	if len(c.Args) == 0 {
		c.Reject("Argument expected after \"%s\"", after)
	}
	return c.Next()
}

// Int is Required for a number.
func (c *Call) Int(after string) int64 {
	text := c.Required(after)
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		c.Reject("For input string: \"%s\"", text)
	}
	return n
}

// Flags is an iterator that takes the options at the start of the remaining arguments. It checks and skips --user itself.
func (c *Call) Flags(yield func(option string) bool) {
	for c.usageErr == nil && len(c.Args) > 0 && len(c.Args[0]) > 1 && c.Args[0][0] == '-' {
		switch option := c.Next(); {
		case option == "--":
			return
		case option == "--user":
			c.checkUser()
		case !yield(option):
			return
		}
	}
}

// checkUser takes the value of --user.
func (c *Call) checkUser() {
	if user := c.Required("--user"); !slices.Contains([]string{"0", "current", "cur", "all", "-1", "-2"}, user) {
		c.Reject("Bad user number: %s (the device has only user 0)", user)
	}
}

// Operand takes the one argument of a verb whose only option is --user.
func (c *Call) Operand(verb string) string {
	for option := range c.Flags {
		c.Unknown(option)
	}
	operand := c.Required(verb)
	if operand == "" {
		c.Reject("The argument of \"%s\" is empty", verb)
	}
	return operand
}

// Unknown rejects an option.
func (c *Call) Unknown(option string) { c.Reject("Unknown option: %s", option) }

// Reject records a mistake in the arguments. The command fails with the first mistake, whatever it returns.
func (c *Call) Reject(format string, args ...any) {
	if c.usageErr == nil {
		c.usageErr = binder.Errorf(binder.IllegalArgument, format, args...)
	}
}

// Err returns the first mistake in the arguments, or nil.
func (c *Call) Err() error { return c.usageErr }

// Component reads a component's name.
func (c *Call) Component(text string) android.ComponentName {
	name, err := android.ParseComponent(text)
	if err != nil {
		c.Reject("Bad component name: %s", text)
	}
	return name
}

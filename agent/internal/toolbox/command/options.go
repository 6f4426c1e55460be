//go:build linux

package command

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Option is one option from the command line. Name is its letter, or its long name if it has no letter.
type Option struct{ Name, Value string }

// Options returns the options in the order given.
func (c *Call) Options() []Option { return c.options }

// Has reports whether any of the options was given.
func (c *Call) Has(names ...string) bool { return c.Last(names...) != "" }

// Last returns whichever of the options was given last, or "".
func (c *Call) Last(names ...string) string {
	for _, o := range slices.Backward(c.options) {
		if slices.Contains(names, o.Name) {
			return o.Name
		}
	}
	return ""
}

// Values returns each value given for an option.
func (c *Call) Values(name string) []string {
	var values []string
	for _, o := range c.options {
		if o.Name == name {
			values = append(values, o.Value)
		}
	}
	return values
}

// Value returns an option's last value, or fallback.
func (c *Call) Value(name, fallback string) string {
	if values := c.Values(name); len(values) > 0 {
		return values[len(values)-1]
	}
	return fallback
}

// Number is Value for an option that takes a number.
func (c *Call) Number(name string, fallback int64) int64 {
	if n, err := ParseSize(c.Value(name, "")); err == nil {
		return n
	}
	return fallback
}

// ParseSize reads a number with one of toybox's optional unit suffixes: c (1), w (2), b (512), k, m or g.
func ParseSize(text string) (int64, error) {
	digits, unit := text, int64(1)
	if n := len(text); n > 1 {
		if i := strings.IndexByte("cwbkmg", text[n-1]|0x20); i >= 0 {
			digits, unit = text[:n-1], [...]int64{1, 2, 512, 1 << 10, 1 << 20, 1 << 30}[i]
		}
	}
	n, err := strconv.ParseInt(digits, 10, 64)
	if err != nil || n*unit/unit != n {
		return 0, fmt.Errorf("not integer: %s", text)
	}
	return n * unit, nil
}

// UsageError returns an error about the command's arguments, with a pointer to --help.
func (c *Call) UsageError(format string, args ...any) error {
	return fmt.Errorf("%s (see \"%s --help\")", fmt.Sprintf(format, args...), c.Name)
}

// Refuse returns an error if one of the options was given. They would have no effect in the named context, such as "with -c".
func (c *Call) Refuse(context string, names ...string) error {
	name := c.Last(names...)
	if name == "" {
		return nil
	}
	if len(name) > 1 {
		name = "-" + name
	}
	return c.UsageError("-%s has no effect %s", name, context)
}

// optionParser takes the options out of a call's arguments.
type optionParser struct {
	*Call
	letters string
	long    []string
	rest    []string
}

func (cmd *Command) parse(c *Call) error {
	if cmd.Usage != "" && len(c.Args) > 0 && c.Args[0] == "--help" {
		c.Printf("usage: %s %s\n", cmd.Name, cmd.Usage)
		return Exit(0)
	}
	if cmd.Options != "" {
		fields := strings.Split(cmd.Options, " ")
		p := optionParser{Call: c, letters: fields[0], long: fields[1:], rest: c.Args}
		if err := p.parse(); err != nil {
			return err
		}
	}
	if len(c.Args) < cmd.MinArgs {
		return c.UsageError("Needs %d argument(s)", cmd.MinArgs)
	}
	if limit := max(cmd.MaxArgs, 0); cmd.MaxArgs != 0 && len(c.Args) > limit {
		return c.UsageError("Max %d argument(s)", limit)
	}
	return nil
}

func (p *optionParser) parse() error {
	letters, ordered := strings.CutPrefix(p.letters, "+")
	p.letters, p.Args = letters, nil
	for len(p.rest) > 0 {
		arg := p.rest[0]
		operand := len(arg) < 2 || arg[0] != '-'
		if operand && ordered {
			break
		}
		p.rest = p.rest[1:]
		if arg == "--" {
			break
		}
		var err error
		switch {
		case operand:
			p.Args = append(p.Args, arg)
		case arg[1] == '-':
			err = p.longOption(arg[2:])
		case arg[1] >= '0' && arg[1] <= '9' && slices.ContainsFunc(p.long, func(f string) bool { return strings.HasPrefix(f, "0-9=") }):
			err = p.longOption("0-9=" + arg[1:])
		default:
			err = p.shortOptions(arg[1:])
		}
		if err != nil {
			return err
		}
	}
	p.Args = append(p.Args, p.rest...)
	return nil
}

// kindOf returns the marker that follows a letter in Command.Options: ":" for text, "#" for a number, or "".
func (p *optionParser) kindOf(letter string) (kind string, known bool) {
	_, after, known := strings.Cut(p.letters, letter)
	if after != "" && (after[0] == ':' || after[0] == '#') {
		kind = after[:1]
	}
	return kind, known && letter != ":" && letter != "#"
}

func (p *optionParser) shortOptions(group string) error {
	for i := range len(group) {
		name := group[i : i+1]
		kind, known := p.kindOf(name)
		if !known {
			return p.UsageError("Unknown option %s", group[i:])
		}
		if kind != "" {
			return p.add(name, kind, group[i+1:], i+1 < len(group))
		}
		p.options = append(p.options, Option{Name: name})
	}
	return nil
}

func (p *optionParser) longOption(arg string) error {
	name, value, attached := strings.Cut(arg, "=")
	for _, field := range p.long {
		switch kind, ok := strings.CutPrefix(field, name); {
		case !ok:
		case kind == "" || kind == ":" || kind == "#" || kind == "?":
			return p.add(name, kind, value, attached)
		case kind[0] == '=':
			letterKind, _ := p.kindOf(kind[1:])
			return p.add(kind[1:], letterKind, value, attached)
		}
	}
	return p.UsageError("Unknown option %s", name)
}

func (p *optionParser) add(name, kind, value string, attached bool) error {
	if kind == "" && attached {
		return p.UsageError("Option %s takes no value", name)
	}
	if kind != "" && kind != "?" && !attached {
		if len(p.rest) == 0 {
			return p.UsageError("Missing argument to -%s", name)
		}
		value, p.rest = p.rest[0], p.rest[1:]
	}
	if kind == "#" {
		if n, err := ParseSize(value); err != nil {
			return err
		} else if n < 0 {
			return p.UsageError("-%s < 0", name)
		}
	}
	p.options = append(p.options, Option{Name: name, Value: value})
	return nil
}

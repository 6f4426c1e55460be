//go:build linux

package builtin

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// Echo is the echo command. escapes says whether escapes are read without -e: mksh's builtin does so, and toybox's echo does not.
func Echo(c *command.Call, escapes bool) error {
	args, end := c.Args, "\n"
	for len(args) > 0 && len(args[0]) > 1 && args[0][0] == '-' && strings.Trim(args[0][1:], "neE") == "" {
		for _, option := range args[0][1:] {
			if option == 'n' {
				end = ""
			} else {
				escapes = option == 'e'
			}
		}
		args = args[1:]
	}
	line := strings.Join(args, " ") + end
	if escapes {
		line, _ = unescapeAll(line)
	}
	c.Print(line)
	return nil
}

// unescapeAll reads the escapes of echo and of %b, and reports whether \c cut the text short.
func unescapeAll(s string) (string, bool) {
	var out strings.Builder
	for {
		before, rest, found := strings.Cut(s, `\`)
		out.WriteString(before)
		if !found || strings.HasPrefix(rest, "c") {
			return out.String(), found
		}
		var value string
		switch {
		case strings.HasPrefix(rest, "0"):
			n, after := cutNumber(rest[1:], 8, 3)
			value, s = string([]byte{byte(n)}), after
		case rest != "" && rest[0] >= '1' && rest[0] <= '7':
			value, s = `\`, rest
		default:
			value, s = Unescape(rest)
		}
		out.WriteString(value)
	}
}

// Unescape decodes the C escape at the start of s, where s is the text after the backslash.
func Unescape(s string) (value, rest string) {
	if s == "" {
		return `\`, ""
	}
	if i := strings.IndexByte(`abefnrtv\`, s[0]); i >= 0 {
		return "\a\b\x1b\f\n\r\t\v\\"[i : i+1], s[1:]
	}
	if n, rest := cutNumber(s, 8, 3); rest != s {
		return string([]byte{byte(n)}), rest
	}
	if n, rest := cutNumber(s[1:], 16, 2); s[0] == 'x' && rest != s[1:] {
		return string([]byte{byte(n)}), rest
	}
	return `\`, s
}

func cutNumber(s string, base, maxDigits int) (n int, rest string) {
	for ; maxDigits > 0 && s != ""; maxDigits-- {
		digit, err := strconv.ParseUint(s[:1], base, 8)
		if err != nil {
			break
		}
		n, s = n*base+int(digit), s[1:]
	}
	return n, s
}

func printf(c *command.Call) error {
	args := c.Args
	if args[0] == "--" && len(args) > 1 {
		args = args[1:]
	}
	format, p := args[0], printer{Call: c, args: args[1:]}
	// The format is repeated until all the arguments are used.
	for {
		before := len(p.args)
		if err := p.print(format); err != nil || len(p.args) == 0 || len(p.args) == before {
			return err
		}
	}
}

type printer struct {
	*command.Call
	args []string
}

func (p *printer) next() (arg string) {
	if len(p.args) > 0 {
		arg, p.args = p.args[0], p.args[1:]
	}
	return arg
}

func (p *printer) print(format string) error {
	for {
		i := strings.IndexAny(format, `\%`)
		if i < 0 {
			p.Print(format)
			return nil
		}
		p.Print(format[:i])
		if format[i] == '\\' {
			var value string
			value, format = Unescape(format[i+1:])
			p.Print(value)
			continue
		}
		rest := strings.TrimLeft(format[i+1:], "-+ #0123456789.*")
		spec := format[i : len(format)-len(rest)]
		rest = strings.TrimLeft(rest, "lh")
		if rest == "" {
			return fmt.Errorf("bad format %s", spec)
		}
		for strings.Contains(spec, "*") {
			spec = strings.Replace(spec, "*", strconv.FormatInt(p.integer(false), 10), 1)
		}
		if strings.Contains(fmt.Sprintf(spec+"d", 0), "%!") { // This is how fmt marks flags that it cannot read.
			return fmt.Errorf("bad format %s%s", spec, rest[:1])
		}
		if err := p.convert(spec, rest[:1]); err != nil {
			return err
		}
		format = rest[1:]
	}
}

func (p *printer) convert(spec, verb string) error {
	switch verb {
	case "%":
		p.Print("%")
	case "s":
		p.Printf(spec+"s", p.next())
	case "c":
		p.Printf(spec+".1s", p.next())
	case "b":
		value, stop := unescapeAll(p.next())
		p.Printf(spec+"s", value)
		if stop {
			return command.Exit(p.Status)
		}
	case "d", "i":
		p.Printf(spec+"d", p.integer(false))
	case "u", "o", "x", "X":
		p.Printf(spec+strings.Replace(verb, "u", "d", 1), uint64(p.integer(true)))
	case "e", "E", "f", "F", "g", "G":
		arg := p.next()
		n, err := strconv.ParseFloat(cmp.Or(arg, "0"), 64)
		if err != nil {
			p.Warn(fmt.Errorf("bad number %s", arg))
		}
		if !strings.Contains(spec, ".") {
			spec += ".6"
		}
		p.Printf(spec+verb, n)
	default:
		return fmt.Errorf("bad format %s%s", spec, verb)
	}
	return nil
}

func (p *printer) integer(unsigned bool) int64 {
	arg := strings.TrimLeft(p.next(), " ")
	if len(arg) > 1 && (arg[0] == '\'' || arg[0] == '"') {
		char, _ := utf8.DecodeRuneInString(arg[1:])
		return int64(char)
	}
	if strings.ContainsAny(arg, "_oO") || strings.HasPrefix(strings.ToLower(arg), "0b") { // Go reads these forms, and C does not.
		p.Warn(fmt.Errorf("bad number %s", arg))
		return 0
	}
	if n, err := strconv.ParseUint(arg, 0, 64); err == nil && unsigned {
		return int64(n)
	}
	n, err := strconv.ParseInt(cmp.Or(arg, "0"), 0, 64)
	if err != nil {
		p.Warn(fmt.Errorf("bad number %s", arg))
	}
	return n
}

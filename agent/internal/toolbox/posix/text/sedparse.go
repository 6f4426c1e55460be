//go:build linux

package text

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// sedAddress picks a line by number, by being the last, or by a pattern.
type sedAddress struct {
	line    int
	last    bool
	pattern *regexp.Regexp
}

type sedCommand struct {
	from, to *sedAddress
	negated  bool
	name     byte
	// text is the replacement of s, the label of :, b or t, or the text of a, i or c.
	text string
	// jump is the index of the command to skip to: the label of b or t, or the "}" that closes a "{".
	jump int
	// The pattern and flags of s. nth is the first match to replace, counted from 0.
	pattern       *regexp.Regexp
	nth           int
	global, print bool
	// characters is the mapping of y.
	characters *strings.Replacer
	// inRange is set while the input is between the addresses from and to.
	inRange bool
}

type sedParser struct {
	rest     string
	extended bool
	// previous is the most recent pattern. An empty pattern reuses it.
	previous *regexp.Regexp
	err      error
}

func parseSed(script string, extended bool) ([]sedCommand, error) {
	p := &sedParser{rest: script, extended: extended}
	var commands []sedCommand
	var open []int
	for p.skip(" \t\r\n;"); p.rest != ""; p.skip(" \t\r\n;") {
		command := p.command()
		switch {
		case p.err != nil:
			return nil, p.err
		case command.name == '{':
			open = append(open, len(commands))
		case command.name == '}' && len(open) == 0:
			return nil, errors.New("} without {")
		case command.name == '}':
			commands[open[len(open)-1]].jump, open = len(commands), open[:len(open)-1]
		}
		commands = append(commands, command)
	}
	if len(open) > 0 {
		return nil, errors.New("{ without }")
	}
	for i := range commands {
		if c := &commands[i]; c.name == 'b' || c.name == 't' {
			c.jump = len(commands)
			if c.text != "" {
				c.jump = slices.IndexFunc(commands, func(label sedCommand) bool { return label.name == ':' && label.text == c.text })
			}
			if c.jump < 0 {
				return nil, fmt.Errorf("no :%s", c.text)
			}
		}
	}
	return commands, nil
}

func (p *sedParser) fail(format string, args ...any) {
	p.rest = ""
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
}

// skip consumes any leading run of the given characters, and returns the run.
func (p *sedParser) skip(characters string) string {
	before := p.rest
	p.rest = strings.TrimLeft(p.rest, characters)
	return before[:len(before)-len(p.rest)]
}

func (p *sedParser) accept(text string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, text)
	return found
}

func (p *sedParser) next() byte {
	if p.rest == "" {
		p.fail("unfinished command")
		return 0
	}
	b := p.rest[0]
	p.rest = p.rest[1:]
	return b
}

func (p *sedParser) upTo(ends string) string {
	end := strings.IndexAny(p.rest+"\n", ends)
	text := p.rest[:end]
	p.rest = p.rest[end:]
	return text
}

// delimited consumes and returns the text up to a delimiter. In a pattern, a delimiter inside brackets does not count.
func (p *sedParser) delimited(delimiter byte, isPattern bool) string {
	var text []byte
	for p.err == nil {
		switch b := p.next(); {
		case b == delimiter:
			return string(text)
		case b == '\\' && p.accept(string(delimiter)):
			if strings.IndexByte(".*[^$&", delimiter) >= 0 || p.extended && strings.IndexByte("|+?", delimiter) >= 0 {
				text = append(text, b)
			}
			text = append(text, delimiter)
		case b == '\\':
			text = append(text, b, p.next())
		case b == '[' && isPattern:
			length := command.BracketLength(p.rest)
			text, p.rest = append(append(text, b), p.rest[:length]...), p.rest[length:]
		default:
			text = append(text, b)
		}
	}
	return ""
}

func (p *sedParser) compile(source string, ignoreCase bool) *regexp.Regexp {
	if source != "" {
		var err error
		p.previous, err = command.Regexp(source, p.extended, ignoreCase)
		if err != nil {
			p.fail("%w", err)
		}
	} else if p.previous == nil {
		p.fail("no previous regex")
	}
	return p.previous
}

func (p *sedParser) address() *sedAddress {
	if line, err := strconv.Atoi(p.skip("0123456789")); err == nil {
		return &sedAddress{line: line}
	}
	switch {
	case p.accept("$"):
		return &sedAddress{last: true}
	case p.accept(`\`), strings.HasPrefix(p.rest, "/"):
		source := p.delimited(p.next(), true)
		return &sedAddress{pattern: p.compile(source, p.accept("I"))}
	}
	return nil
}

func (p *sedParser) command() (c sedCommand) {
	c.from = p.address()
	if c.from != nil && p.accept(",") {
		c.to = p.address()
		c.inRange = *c.from == sedAddress{} // The range 0,/pattern/ is open before the first line.
		if c.to == nil {
			p.fail("no address after ,")
		}
	}
	c.negated = strings.Contains(p.skip(" !"), "!")
	c.name = p.next()
	switch c.name {
	case '{', '}', '=', 'd', 'D', 'g', 'G', 'h', 'H', 'n', 'N', 'p', 'P', 'q', 'x':
	case '#':
		p.upTo("\n")
	case ':', 'b', 't':
		c.text = strings.TrimSpace(p.upTo(";}\n"))
	case 'a', 'i', 'c':
		p.skip(" \t")
		_ = p.accept("\\\n") || p.accept(`\`)
		for c.text = p.upTo("\n"); strings.HasSuffix(c.text, `\`) && p.accept("\n"); {
			c.text = strings.TrimSuffix(c.text, `\`) + "\n" + p.upTo("\n")
		}
		c.text = unescapeText(c.text)
	case 's':
		p.substitution(&c)
	case 'y':
		c.characters = p.characterPairs()
	default:
		p.fail("bad command '%c'", c.name)
	}
	return c
}

func unescapeText(text string) string {
	var out []byte
	for text != "" {
		var b byte
		b, text = cutByte(text)
		out = append(out, b)
	}
	return string(out)
}

// characterPairs reads the two strings of y.
func (p *sedParser) characterPairs() *strings.Replacer {
	delimiter := p.next()
	from := strings.Split(unescapeText(p.delimited(delimiter, false)), "")
	to := strings.Split(unescapeText(p.delimited(delimiter, false)), "")
	if len(from) != len(to) {
		p.fail("the strings of y differ in length")
		return nil
	}
	var pairs []string
	for i := range from {
		pairs = append(pairs, from[i], to[i])
	}
	return strings.NewReplacer(pairs...)
}

func (p *sedParser) substitution(c *sedCommand) {
	delimiter := p.next()
	source := p.delimited(delimiter, true)
	c.text = p.delimited(delimiter, false)
	flags := strings.TrimSpace(p.upTo(";}\n"))
	number := strings.Trim(flags, "gpiI")
	if n, err := strconv.Atoi(number); err == nil && n > 0 {
		c.nth = n - 1
	} else if number != "" {
		p.fail("bad flags '%s'", flags)
	}
	c.global, c.print = strings.Contains(flags, "g"), strings.Contains(flags, "p")
	c.pattern = p.compile(source, strings.ContainsAny(flags, "iI"))
}

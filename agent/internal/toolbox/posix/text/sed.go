//go:build linux

package text

import (
	"bufio"
	"iter"
	"os"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const sedUsage = `[-Einr] [-e SCRIPT]... [-f FILE] [SCRIPT] [FILE...]
Commands: { } = : a b c d D g G h H i n N p P q s t x`

func sed(c *command.Call) error {
	script := c.Values("e")
	if files := c.Values("f"); files != nil {
		if err := c.EachLine(files, func(line string) { script = append(script, line) }); err != nil || c.Status != 0 {
			return err
		}
	} else if script == nil {
		if len(c.Args) == 0 {
			return c.Misuse("no pattern")
		}
		script, c.Args = []string{c.Args[0]}, c.Args[1:]
	}
	commands, err := parseSed(strings.Join(script, "\n"), c.Has("E", "r"))
	if err != nil {
		return err
	}
	if !c.Has("i") {
		edit(c, commands, c.Args, c.Out)
		return nil
	}
	if len(c.Args) == 0 {
		return c.Misuse("-i needs a file")
	}
	return c.Each(c.Args, func(path string) error { return editInPlace(c, commands, path) })
}

// editInPlace replaces the file only once all of its new text is written.
func editInPlace(c *command.Call, commands []sedCommand, path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	draft, err := os.OpenFile(path+".sed"+strconv.Itoa(os.Getpid()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	defer func() { _, _ = draft.Close(), os.Remove(draft.Name()) }()
	out, before := bufio.NewWriter(draft), c.Status
	c.Status = 0
	edit(c, commands, []string{path}, out)
	if c.Status != 0 {
		return nil
	}
	c.Status = before
	if err := out.Flush(); err != nil {
		return err
	}
	if err := draft.Chmod(info.Mode()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}

// editor is one run of a script.
type editor struct {
	commands []sedCommand
	out      *bufio.Writer
	quiet    bool
	pull     func() (string, bool)
	// ahead is the next line, if peeked is set. It is read only for "$", so that a pipe's lines pass at once.
	ahead          string
	peeked, ended  bool
	number         int
	space, hold    string
	appended       []string
	substituted    bool
	unterminated   bool
	owesNewline    bool
	quit, restarts bool
}

func edit(c *command.Call, commands []sedCommand, files []string, out *bufio.Writer) {
	pull, stop := iter.Pull(func(yield func(string) bool) {
		wanted := true
		_ = c.EachInput(files, func(in *command.Input) error { // it warns of every error
			lines := in.Lines('\n')
			for wanted && lines.Scan() {
				wanted = yield(lines.Text())
			}
			return lines.Err()
		})
	})
	defer stop()
	e := &editor{commands: append([]sedCommand(nil), commands...), out: out, quiet: c.Has("n"), pull: pull}
	for !e.quit && (e.restarts || e.advance()) {
		e.restarts = false
		e.endCycle(e.run())
	}
}

func (e *editor) isLast() bool {
	if !e.peeked {
		var more bool
		e.ahead, more = e.pull()
		e.peeked, e.ended = true, !more
	}
	return e.ended
}

func (e *editor) advance() bool {
	if e.isLast() {
		return false
	}
	line, terminated := strings.CutSuffix(e.ahead, "\n")
	e.space, e.unterminated, e.peeked, e.substituted = line, !terminated, false, false
	e.number++
	return true
}

// write holds back the newline of a line that came without one, until more follows. Errors stay in out.
func (e *editor) write(text string, unterminated bool) {
	if e.owesNewline {
		_ = e.out.WriteByte('\n')
	}
	_, _ = e.out.WriteString(text)
	e.owesNewline = unterminated
	if !unterminated {
		_ = e.out.WriteByte('\n')
	}
}

func (e *editor) endCycle(shown bool) {
	if shown && !e.quiet {
		e.write(e.space, e.unterminated)
	}
	for _, text := range e.appended {
		e.write(text, false)
	}
	e.appended = nil
}

func (e *editor) matches(a *sedAddress) bool {
	return a.line == e.number || a.last && e.isLast() || a.pattern != nil && a.pattern.MatchString(e.space)
}

func (e *editor) selects(c *sedCommand) bool {
	switch {
	case c.from == nil:
		return true
	case c.inRange:
		c.inRange = !e.matches(c.to) && (c.to.line == 0 || c.to.line > e.number)
		return true
	case e.matches(c.from):
		c.inRange = c.to != nil && (c.to.line == 0 || c.to.line > e.number)
		return true
	}
	return false
}

// run applies the script to the pattern space, and reports whether that is still to be shown.
func (e *editor) run() bool {
	for i := 0; i < len(e.commands) && !e.quit; i++ {
		c := &e.commands[i]
		switch selected := e.selects(c) != c.negated; {
		case !selected && c.name == '{', selected && c.name == 'b':
			i = c.jump
		case !selected:
		case c.name == 't' && e.substituted:
			i, e.substituted = c.jump, false
		case c.name == 'c' && !c.inRange:
			e.write(c.text, false)
			return false
		case c.name == 'D':
			_, e.space, e.restarts = strings.Cut(e.space, "\n")
			return false
		case c.name == 'c', c.name == 'd':
			return false
		default:
			e.apply(c)
		}
	}
	return true
}

func (e *editor) apply(c *sedCommand) {
	switch c.name {
	case '=':
		e.write(strconv.Itoa(e.number), false)
	case 'a':
		e.appended = append(e.appended, c.text)
	case 'i':
		e.write(c.text, false)
	case 'g':
		e.space = e.hold
	case 'G':
		e.space += "\n" + e.hold
	case 'h':
		e.hold = e.space
	case 'H':
		e.hold += "\n" + e.space
	case 'x':
		e.space, e.hold = e.hold, e.space
	case 'n', 'N':
		e.quit = e.isLast()
		if !e.quit {
			e.endCycle(c.name == 'n')
			earlier := e.space
			e.advance()
			if c.name == 'N' {
				e.space = earlier + "\n" + e.space
			}
		}
	case 'p':
		e.write(e.space, e.unterminated)
	case 'P':
		first, _, _ := strings.Cut(e.space, "\n")
		e.write(first, false)
	case 'q':
		e.quit = true
	case 's':
		e.substitute(c)
	}
}

func (e *editor) substitute(c *sedCommand) {
	found := c.pattern.FindAllStringSubmatchIndex(e.space, -1)
	if len(found) <= c.nth {
		return
	}
	found = found[c.nth:]
	if !c.global {
		found = found[:1]
	}
	var out []byte
	done := 0
	for _, groups := range found {
		out, done = appendReplacement(append(out, e.space[done:groups[0]]...), c.text, e.space, groups), groups[1]
	}
	e.space, e.substituted = string(out)+e.space[done:], true
	if c.print {
		e.write(e.space, e.unterminated)
	}
}

func appendReplacement(out []byte, template, line string, groups []int) []byte {
	for template != "" {
		group := -1
		switch {
		case template[0] == '&':
			group, template = 0, template[1:]
		case len(template) > 1 && template[0] == '\\' && template[1] >= '0' && template[1] <= '9':
			group, template = int(template[1]-'0'), template[2:]
		default:
			var b byte
			b, template = cutByte(template)
			out = append(out, b)
		}
		if group >= 0 && 2*group < len(groups) && groups[2*group] >= 0 {
			out = append(out, line[groups[2*group]:groups[2*group+1]]...)
		}
	}
	return out
}

//go:build linux

package text

import (
	"bufio"
	"iter"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const sedUsage = `[-Einr] [-e SCRIPT]... [-f FILE] [SCRIPT] [FILE...]
Commands: { } = : a b c d D g G h H i n N p P q s t x y`

func sed(c *command.Call) error {
	script, err := patternArguments(c, "no pattern")
	if err != nil {
		return err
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
		return c.UsageError("-i needs a file")
	}
	return c.Each(c.Args, func(path string) error { return editInPlace(c, commands, path) })
}

// editInPlace replaces the file only once all of its new text is written.
func editInPlace(c *command.Call, commands []sedCommand, path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	temp, err := os.OpenFile(path+".sed"+strconv.Itoa(os.Getpid()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	defer func() { _, _ = temp.Close(), os.Remove(temp.Name()) }()
	out, before := bufio.NewWriter(temp), c.Status
	c.Status = 0
	edit(c, commands, []string{path}, out)
	if c.Status != 0 {
		return nil
	}
	c.Status = before
	if err := out.Flush(); err != nil {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	_ = temp.Chown(int(owner.Uid), int(owner.Gid)) // Only root may change a file's owner, so failure is expected.
	if err := temp.Chmod(info.Mode()); err != nil {
		return err
	}
	return os.Rename(temp.Name(), path)
}

// editor holds the state of one run of a sed script.
type editor struct {
	commands []sedCommand
	out      *bufio.Writer
	quiet    bool
	nextLine func() (string, bool)
	// ahead is the next line, if peeked is set. sed reads ahead only to test for the last line, so piped lines are not delayed.
	ahead                   string
	peeked, ended           bool
	lineNumber              int
	patternSpace, holdSpace string
	appended                []string
	substituted             bool
	unterminated            bool
	newlinePending          bool
	quit, restarts          bool
}

func edit(c *command.Call, commands []sedCommand, files []string, out *bufio.Writer) {
	pull, stop := iter.Pull(func(yield func(string) bool) {
		wanted := true
		_ = c.EachInput(files, func(in *command.Input) error { // EachInput prints errors itself, and returns nil.
			lines := in.Lines('\n')
			for wanted && lines.Scan() {
				wanted = yield(lines.Text())
			}
			return lines.Err()
		})
	})
	defer stop()
	e := &editor{commands: slices.Clone(commands), out: out, quiet: c.Has("n"), nextLine: pull}
	for !e.quit && (e.restarts || e.advance()) {
		e.restarts = false
		e.endCycle(e.run())
	}
}

func (e *editor) isLast() bool {
	if !e.peeked {
		var more bool
		e.ahead, more = e.nextLine()
		e.peeked, e.ended = true, !more
	}
	return e.ended
}

func (e *editor) advance() bool {
	if e.isLast() {
		return false
	}
	line, terminated := strings.CutSuffix(e.ahead, "\n")
	e.patternSpace, e.unterminated, e.peeked, e.substituted = line, !terminated, false, false
	e.lineNumber++
	return true
}

// write prints a line. If the line is unterminated, its newline is written only when more output follows. out remembers errors.
func (e *editor) write(text string, unterminated bool) {
	if e.newlinePending {
		_ = e.out.WriteByte('\n')
	}
	_, _ = e.out.WriteString(text)
	e.newlinePending = unterminated
	if !unterminated {
		_ = e.out.WriteByte('\n')
	}
}

func (e *editor) endCycle(shown bool) {
	if shown && !e.quiet {
		e.write(e.patternSpace, e.unterminated)
	}
	for _, text := range e.appended {
		e.write(text, false)
	}
	e.appended = nil
}

func (e *editor) matches(a *sedAddress) bool {
	return a.line == e.lineNumber || a.last && e.isLast() || a.pattern != nil && a.pattern.MatchString(e.patternSpace)
}

func (e *editor) selects(c *sedCommand) bool {
	switch {
	case c.from == nil:
		return true
	case c.inRange:
		c.inRange = !e.matches(c.to) && (c.to.line == 0 || c.to.line > e.lineNumber)
		return c.to.line == 0 || c.to.line >= e.lineNumber // The range's last line may have been skipped, by n or d.
	case e.matches(c.from):
		c.inRange = c.to != nil && (c.to.line == 0 || c.to.line > e.lineNumber)
		return true
	}
	return false
}

// run applies the script to the pattern space, and reports whether the pattern space should then be printed.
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
			_, e.patternSpace, e.restarts = strings.Cut(e.patternSpace, "\n")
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
		e.write(strconv.Itoa(e.lineNumber), false)
	case 'a':
		e.appended = append(e.appended, c.text)
	case 'i':
		e.write(c.text, false)
	case 'g':
		e.patternSpace = e.holdSpace
	case 'G':
		e.patternSpace += "\n" + e.holdSpace
	case 'h':
		e.holdSpace = e.patternSpace
	case 'H':
		e.holdSpace += "\n" + e.patternSpace
	case 'x':
		e.patternSpace, e.holdSpace = e.holdSpace, e.patternSpace
	case 'n', 'N':
		e.quit = e.isLast()
		if !e.quit {
			e.endCycle(c.name == 'n')
			earlier := e.patternSpace
			e.advance()
			if c.name == 'N' {
				e.patternSpace = earlier + "\n" + e.patternSpace
			}
		}
	case 'p':
		e.write(e.patternSpace, e.unterminated)
	case 'P':
		first, _, _ := strings.Cut(e.patternSpace, "\n")
		e.write(first, false)
	case 'q':
		e.quit = true
	case 's':
		e.substitute(c)
	case 'y':
		e.patternSpace = c.characters.Replace(e.patternSpace)
	}
}

func (e *editor) substitute(c *sedCommand) {
	found := c.pattern.FindAllStringSubmatchIndex(e.patternSpace, -1)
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
		out, done = appendReplacement(append(out, e.patternSpace[done:groups[0]]...), c.text, e.patternSpace, groups), groups[1]
	}
	e.patternSpace, e.substituted = string(out)+e.patternSpace[done:], true
	if c.print {
		e.write(e.patternSpace, e.unterminated)
	}
}

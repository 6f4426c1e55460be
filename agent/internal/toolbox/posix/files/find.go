//go:build linux

package files

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const findUsage = `[-H] [DIRECTORY...] [EXPRESSION]
Tests: -name -iname -path -ipath -type -size -empty -newer -mtime -mmin -perm -user -group
Actions: -print -print0 -delete -prune -exec; options: -maxdepth -mindepth -depth; operators: ( ) ! -a -o`

type predicate func(*entry) bool

// finder parses an expression into a predicate, and holds what its options and actions set.
type finder struct {
	*command.Call
	words []string
	err   error

	minDepth, maxDepth       int
	childrenFirst, hasAction bool
	pruned                   bool
	// atEnd holds a function for each "-exec ... +", which runs the command on the files collected during the walk.
	atEnd []func()
}

func find(c *command.Call) error {
	follow := len(c.Args) > 0 && c.Args[0] == "-H"
	if follow {
		c.Args = c.Args[1:]
	}
	split := slices.IndexFunc(c.Args, func(arg string) bool { return arg == "!" || arg == "(" || strings.HasPrefix(arg, "-") })
	if split < 0 {
		split = len(c.Args)
	}
	f := &finder{Call: c, words: c.Args[split:], maxDepth: math.MaxInt}
	matches := f.parseOr()
	if len(f.words) > 0 {
		f.fail("bad arg '%s'", f.words[0])
	}
	if f.err != nil {
		return f.err
	}
	visit := func(e *entry, now bool) {
		if now && e.depth >= f.minDepth && matches(e) && !f.hasAction {
			c.Println(e.path)
		}
	}
	w := walker{Call: c, leave: func(e *entry) { visit(e, f.childrenFirst) }, enter: func(e *entry) bool {
		f.pruned = false
		visit(e, !f.childrenFirst)
		return e.depth < f.maxDepth && !f.pruned
	}}
	for _, path := range orCurrentDir(c.Args[:split]) {
		w.walk(path, 0, follow)
	}
	for _, finish := range f.atEnd {
		finish()
	}
	return nil
}

func (f *finder) fail(format string, args ...any) {
	f.words = nil
	if f.err == nil {
		f.err = fmt.Errorf(format, args...)
	}
}

func (f *finder) at(words ...string) bool {
	return len(f.words) > 0 && slices.Contains(words, f.words[0])
}

func (f *finder) accept(words ...string) bool {
	found := f.at(words...)
	if found {
		f.words = f.words[1:]
	}
	return found
}

func (f *finder) next(after string) string {
	if len(f.words) == 0 {
		f.fail("'%s' needs 1 arg", after)
		return ""
	}
	word := f.words[0]
	f.words = f.words[1:]
	return word
}

func (f *finder) parseOr() predicate {
	first := f.parseAnd()
	if !f.accept("-o", "-or") {
		return first
	}
	if len(f.words) == 0 || f.at(")", "-o", "-or") {
		f.fail("-o needs an expression after it")
	}
	rest := f.parseOr()
	return func(e *entry) bool { return first(e) || rest(e) }
}

func (f *finder) parseAnd() predicate {
	var all []predicate
	for len(f.words) > 0 && !f.at(")", "-o", "-or") {
		if !f.accept("-a", "-and") {
			all = append(all, f.parseUnary())
		}
	}
	return func(e *entry) bool { return !slices.ContainsFunc(all, func(p predicate) bool { return !p(e) }) }
}

func (f *finder) parseUnary() predicate {
	switch {
	case f.accept("!", "-not"):
		inner := f.parseUnary()
		return func(e *entry) bool { return !inner(e) }
	case f.accept("("):
		inner := f.parseOr()
		if !f.accept(")") {
			f.fail("( without )")
		}
		return inner
	}
	return f.primary(f.next("!"))
}

func (f *finder) primary(word string) predicate {
	switch word {
	case "-maxdepth":
		f.maxDepth = int(f.number(f.next(word)))
	case "-mindepth":
		f.minDepth = int(f.number(f.next(word)))
	case "-depth":
		f.childrenFirst = true
	case "-prune":
		return func(*entry) bool { f.pruned = true; return true }
	case "-print", "-print0":
		end := map[string]string{"-print": "\n", "-print0": "\x00"}[word]
		f.hasAction = true
		return func(e *entry) bool { f.Print(e.path + end); return true }
	case "-delete":
		f.hasAction, f.childrenFirst = true, true
		return func(e *entry) bool { return e.path == "." || !f.Warn(remove(e)) }
	case "-exec":
		f.hasAction = true
		return f.exec()
	default:
		return f.test(word)
	}
	return func(*entry) bool { return true }
}

func (f *finder) test(word string) predicate {
	switch word {
	case "-name", "-iname":
		pattern := command.Glob(f.next(word), word[1] == 'i')
		return func(e *entry) bool { return pattern.MatchString(filepath.Base(e.path)) }
	case "-path", "-ipath":
		pattern := command.Glob(f.next(word), word[1] == 'i')
		return func(e *entry) bool { return pattern.MatchString(e.path) }
	case "-type":
		kinds := f.next(word)
		if kinds == "" || strings.Trim(kinds, "bcdflps,") != "" {
			f.fail("bad -type '%s'", kinds)
		}
		return func(e *entry) bool { return strings.Contains(kinds, e.kind()) }
	case "-empty":
		return isEmpty
	case "-size":
		return f.size(f.next(word))
	case "-mtime", "-mmin":
		unit, holds := map[string]time.Duration{"-mtime": 24 * time.Hour, "-mmin": time.Minute}[word], f.comparison(f.next(word))
		return func(e *entry) bool { return holds(int64(time.Since(time.Unix(e.Mtim.Unix())) / unit)) }
	case "-newer":
		reference, err := statEntry(f.next(word), true)
		f.check(err)
		return func(e *entry) bool { return e.Mtim.Nano() > reference.Mtim.Nano() }
	case "-user":
		id, err := command.Users.ID(f.next(word))
		f.check(err)
		return func(e *entry) bool { return int(e.Uid) == id }
	case "-group":
		id, err := command.Groups.ID(f.next(word))
		f.check(err)
		return func(e *entry) bool { return int(e.Gid) == id }
	case "-perm":
		text, atLeast := strings.CutPrefix(f.next(word), "-")
		mode, err := command.ApplyMode(text, 0, 0)
		f.check(err)
		return func(e *entry) bool { return e.Mode&0o7777 == mode || atLeast && e.Mode&mode == mode }
	}
	f.fail("bad arg '%s'", word)
	return nil
}

func isEmpty(e *entry) bool {
	if e.isDir() {
		children, err := sortedNames(e.path)
		return err == nil && len(children) == 0
	}
	return e.kind() == "f" && e.Size == 0
}

func (f *finder) check(err error) {
	if err != nil {
		f.fail("%s", command.Describe(err))
	}
}

func (f *finder) number(text string) int64 {
	n, err := strconv.ParseUint(text, 10, 62)
	if err != nil {
		f.fail("not integer: %s", text)
	}
	return int64(n)
}

// comparison parses a numeric argument: N means exactly N, +N more than N, and -N less than N.
func (f *finder) comparison(text string) func(int64) bool {
	n := f.number(strings.TrimLeft(text, "+-"))
	return func(value int64) bool {
		switch text[0] {
		case '+':
			return value > n
		case '-':
			return value < n
		}
		return value == n
	}
}

func (f *finder) size(text string) predicate {
	count := strings.TrimRight(text, "cwbkMG")
	unit := int64(512)
	if count != text {
		unit, _ = command.ParseSize("1" + text[len(text)-1:])
	}
	holds := f.comparison(count)
	return func(e *entry) bool { return holds((e.Size + unit - 1) / unit) }
}

func (f *finder) exec() predicate {
	end := 1
	for end < len(f.words) && f.words[end] != ";" && (f.words[end] != "+" || f.words[end-1] != "{}") {
		end++
	}
	if end >= len(f.words) || f.words[0] == ";" || end == 1 && f.words[end] == "+" {
		f.fail("-exec needs a command, and then ; or {} +")
		return nil
	}
	program, batched := slices.Clone(f.words[:end]), f.words[end] == "+"
	f.words = f.words[end+1:]
	run := func(args []string) bool {
		pid, err := f.Start(f.Program(args))
		return err == nil && command.Wait(pid) == 0
	}
	if !batched {
		return func(e *entry) bool {
			args := slices.Clone(program)
			for i := range args {
				args[i] = strings.ReplaceAll(args[i], "{}", e.path)
			}
			return run(args)
		}
	}
	const batch = 256
	var paths []string
	f.atEnd = append(f.atEnd, func() {
		for some := range slices.Chunk(paths, batch) {
			if !run(slices.Concat(program[:end-1], some)) {
				f.Status = 1
			}
		}
	})
	return func(e *entry) bool { paths = append(paths, e.path); return true }
}

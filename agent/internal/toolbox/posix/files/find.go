//go:build linux

package files

import (
	"fmt"
	"math"
	"slices"
	"strings"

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

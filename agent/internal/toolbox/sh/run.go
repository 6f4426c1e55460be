//go:build linux

package sh

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"
)

// In this file, the parameter last means that the shell has nothing to do after the command, and so may exec it.

func (s *shell) list(stmts []*syntax.Stmt, last bool) {
	if len(stmts) == 0 {
		s.status = 0
	}
	for i, stmt := range stmts {
		s.stmt(stmt, last && i == len(stmts)-1)
	}
}

func (s *shell) stmt(stmt *syntax.Stmt, last bool) {
	if s.flow != flowNormal || s.options['n'] {
		return
	}
	s.line = stmt.Pos().Line()
	switch {
	case stmt.Coprocess:
		s.fatal(errors.New("co-processes are not supported"))
	case stmt.Background:
		s.background(stmt)
	case stmt.Negated:
		s.condition(func() { s.runWithRedirects(stmt, false) })
		if s.flow == flowNormal {
			s.setStatus(s.status != 0)
		}
	default:
		s.runWithRedirects(stmt, last)
	}
	s.handleSignals()
}

// condition runs commands as a test, with set -e and the ERR trap suspended, and reports whether they succeeded.
func (s *shell) condition(run func()) bool {
	s.conditionDepth++
	run()
	s.conditionDepth--
	return s.status == 0
}

// checkFailure runs the ERR trap and applies set -e, if the last command failed.
func (s *shell) checkFailure() {
	if s.status == 0 || s.conditionDepth > 0 || s.flow != flowNormal {
		return
	}
	if action := s.traps[trapError]; action != "" && !s.inTrap {
		s.runTrap(action)
	}
	if s.options['e'] {
		s.flow = flowExit
	}
}

func (s *shell) runWithRedirects(stmt *syntax.Stmt, last bool) {
	if call, ok := stmt.Cmd.(*syntax.CallExpr); ok || stmt.Cmd == nil {
		s.simpleCommand(cmp.Or(call, &syntax.CallExpr{}), stmt.Redirs, last)
		s.checkFailure()
		return
	}
	saved, ok := s.redirect(stmt.Redirs)
	if ok {
		s.compound(stmt.Cmd, last)
	} else {
		s.checkFailure()
	}
	s.files.restore(saved)
}

func (s *shell) compound(command syntax.Command, last bool) {
	switch c := command.(type) {
	case *syntax.Block:
		s.list(c.Stmts, last)
	case *syntax.BinaryCmd:
		if c.Op == syntax.Pipe {
			s.pipeline(stages(&syntax.Stmt{Cmd: c}))
			s.checkFailure()
		} else if s.condition(func() { s.stmt(c.X, false) }) == (c.Op == syntax.AndStmt) {
			s.stmt(c.Y, last)
		}
	case *syntax.IfClause:
		s.ifClause(c, last)
	case *syntax.WhileClause:
		s.loop(c.Do, func() bool { return s.condition(func() { s.list(c.Cond, false) }) != c.Until })
	case *syntax.ForClause:
		s.forClause(c)
	case *syntax.CaseClause:
		s.caseClause(c)
	case *syntax.FuncDecl:
		s.funcs[c.Name.Value], s.status = c, 0
	case *syntax.TimeClause:
		s.timeClause(c)
	default:
		s.otherCommand(command)
		s.checkFailure()
	}
}

// otherCommand runs a subshell, a declaration, [[ ]], (( )) or let. Like a simple command, each can trigger set -e.
func (s *shell) otherCommand(command syntax.Command) {
	var isTrue bool
	switch c := command.(type) {
	case *syntax.Subshell:
		sub := s.fork()
		sub.list(c.Stmts, false)
		s.status = sub.finish()
		return
	case *syntax.DeclClause:
		s.declare(c.Variant.Value, c.Args)
		return
	case *syntax.TestClause:
		isTrue = s.test(c.X)
	case *syntax.ArithmCmd:
		isTrue = s.arithmetic(c.X) != 0
	case *syntax.LetClause:
		for _, expr := range c.Exprs {
			isTrue = s.arithmetic(expr) != 0
		}
	default:
		s.fatal(fmt.Errorf("%s: not supported", format(command)))
	}
	s.setStatus(isTrue && s.flow == flowNormal)
}

func (s *shell) ifClause(c *syntax.IfClause, last bool) {
	for ; c != nil; c = c.Else {
		if len(c.Cond) == 0 || s.condition(func() { s.list(c.Cond, false) }) {
			s.list(c.Then, last)
			return
		}
	}
	if s.flow == flowNormal {
		s.status = 0
	}
}

// loop runs body for as long as again returns true, and handles break and continue.
func (s *shell) loop(body []*syntax.Stmt, again func() bool) {
	s.loops++
	defer func() { s.loops-- }()
	for status := 0; ; status = s.status {
		if !again() && s.flow == flowNormal {
			s.status = status
			return
		}
		s.list(body, false)
		if s.flow == flowBreak || s.flow == flowContinue {
			s.loopsToLeave--
			if s.loopsToLeave > 0 {
				return
			}
			s.clearFlowIf(flowContinue)
			if s.flow == flowBreak {
				s.flow = flowNormal
				return
			}
		}
		if s.flow != flowNormal {
			return
		}
	}
}

func (s *shell) forClause(c *syntax.ForClause) {
	words, ok := c.Loop.(*syntax.WordIter)
	if !ok || c.Select {
		s.fatal(errors.New("select and for ((...)) are not supported"))
		return
	}
	items := s.params
	if words.InPos.IsValid() {
		items = s.fields(words.Items...)
	}
	s.loop(c.Do, func() bool {
		if len(items) == 0 {
			return false
		}
		s.setString(words.Name.Value, items[0])
		items = items[1:]
		return true
	})
}

func (s *shell) caseClause(c *syntax.CaseClause) {
	subject := s.literal(c.Word)
	matched, fallingThrough := false, false
	for _, item := range c.Items {
		if fallingThrough || slices.ContainsFunc(item.Patterns, func(w *syntax.Word) bool { return s.matches(w, subject) }) {
			s.list(item.Stmts, false)
			if item.Op == syntax.Break {
				return
			}
			matched, fallingThrough = true, item.Op == syntax.Fallthrough
		}
	}
	if !matched && s.flow == flowNormal {
		s.status = 0
	}
}

// stages flattens a pipeline. Any other statement is a pipeline of one.
func stages(stmt *syntax.Stmt) []*syntax.Stmt {
	if c, ok := stmt.Cmd.(*syntax.BinaryCmd); ok && c.Op == syntax.Pipe && !stmt.Negated {
		return append(stages(c.X), stages(c.Y)...)
	}
	return []*syntax.Stmt{stmt}
}

// pipedSubshells returns n subshells, each piped into the next.
func (s *shell) pipedSubshells(n int) []*shell {
	subs := []*shell{s.fork()}
	for len(subs) < n {
		r, w, err := newPipe()
		if err != nil {
			for _, sub := range subs {
				sub.finish()
			}
			s.fatal(err)
			return nil
		}
		next := s.fork()
		subs[len(subs)-1].files.put(1, w)
		next.files.put(0, r)
		subs = append(subs, next)
	}
	return subs
}

func (s *shell) pipeline(stmts []*syntax.Stmt) {
	subs := s.pipedSubshells(len(stmts))
	var running sync.WaitGroup
	for i, sub := range subs {
		running.Go(func() {
			sub.stmt(stmts[i], false)
			sub.finish()
		})
	}
	running.Wait()
	var statuses []string
	for i, sub := range subs {
		if i == 0 || sub.status != 0 || !s.options[optionPipefail] {
			s.status = sub.status
		}
		statuses = append(statuses, strconv.Itoa(sub.status))
	}
	s.vars["PIPESTATUS"] = expand.Variable{Set: true, Kind: expand.Indexed, List: statuses}
}

// format prints a syntax tree as source.
func format(node syntax.Node) string {
	var source strings.Builder
	_ = syntax.NewPrinter().Print(&source, node) // Printing a parsed node into a Builder cannot fail.
	return source.String()
}

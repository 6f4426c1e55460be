//go:build linux

package sh

import (
	"cmp"
	"io"
	"os"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/posix/builtin"
)

func (s *shell) expandConfig() *expand.Config {
	config := &expand.Config{Env: s, CmdSubst: s.substitute, NoUnset: s.options['u'], ExtGlob: true}
	if !s.options['f'] {
		config.ReadDir2 = os.ReadDir
	}
	return config
}

// valueOrAbort returns an expansion's value, and aborts the script if the expansion failed.
func valueOrAbort[T any](s *shell, value T, err error) T {
	if err != nil {
		s.fatal(err)
	}
	return value
}

func (s *shell) fields(words ...*syntax.Word) (all []string) {
	config := s.expandConfig()
	for i := 0; i < len(words) && s.flow == flowNormal; i++ {
		fields, err := expand.Fields(config, s.rewriteWord(words[i], false))
		all = append(all, valueOrAbort(s, fields, err)...)
	}
	return all
}

func (s *shell) literal(word *syntax.Word) string {
	value, err := expand.Literal(s.expandConfig(), quoteEscapes(s.rewriteWord(cmp.Or(word, &syntax.Word{}), false)))
	return valueOrAbort(s, value, err)
}

func (s *shell) arithmetic(expr syntax.ArithmExpr) int {
	n, err := expand.Arithm(s.expandConfig(), expr)
	return valueOrAbort(s, n, err)
}

// pattern expands a word into a shell pattern, in which the quoted characters are escaped.
func (s *shell) pattern(word *syntax.Word) string {
	glob, err := expand.Pattern(s.expandConfig(), s.rewriteWord(word, false))
	return valueOrAbort(s, glob, err)
}

func (s *shell) matches(word *syntax.Word, subject string) bool {
	return command.Glob(s.pattern(word), false).MatchString(subject)
}

// substitute runs a command substitution.
func (s *shell) substitute(out io.Writer, subst *syntax.CmdSubst) error {
	r, w, err := newPipe()
	if err != nil {
		return err
	}
	defer r.release()
	sub := s.fork()
	sub.files.put(1, w)
	status := make(chan int, 1)
	go func() {
		if path := inputOnlyPath(subst.Stmts); path != nil {
			sub.copyFile(sub.literal(path))
		} else {
			sub.list(subst.Stmts, false)
		}
		status <- sub.finish()
	}()
	_, err = io.Copy(out, r.File)
	s.substitutionStatus = <-status
	return err
}

// inputOnlyPath returns the file name if stmts are the body of $(<file), and otherwise nil.
func inputOnlyPath(stmts []*syntax.Stmt) *syntax.Word {
	if len(stmts) == 1 && stmts[0].Cmd == nil && len(stmts[0].Redirs) == 1 && stmts[0].Redirs[0].Op == syntax.RdrIn {
		return stmts[0].Redirs[0].Word
	}
	return nil
}

func (s *shell) copyFile(path string) {
	content, err := os.ReadFile(command.Resolve(s.dir, path))
	if err == nil {
		_, err = s.files.file(1).Write(content)
	}
	s.status = 0
	if err != nil {
		s.warn(err)
	}
}

// test evaluates the expression in [[ ]].
func (s *shell) test(expr syntax.TestExpr) bool {
	word := func(e syntax.TestExpr) *syntax.Word {
		w, _ := e.(*syntax.Word)
		return w
	}
	switch e := expr.(type) {
	case *syntax.ParenTest:
		return s.test(e.X)
	case *syntax.UnaryTest:
		if e.Op == syntax.TsNot {
			return !s.test(e.X)
		}
		holds, err := builtin.Unary(s.streams(), e.Op.String(), s.literal(word(e.X)))
		return valueOrAbort(s, holds, err)
	case *syntax.BinaryTest:
		switch op := e.Op.String(); op {
		case "&&":
			return s.test(e.X) && s.test(e.Y)
		case "||":
			return s.test(e.X) || s.test(e.Y)
		case "=", "==", "!=":
			return s.matches(word(e.Y), s.literal(word(e.X))) != (op == "!=")
		default:
			holds, err := builtin.Binary(s.dir, s.literal(word(e.X)), op, s.literal(word(e.Y)))
			return valueOrAbort(s, holds, err)
		}
	}
	return s.literal(word(expr)) != ""
}

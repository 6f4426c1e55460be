//go:build linux

package sh

import (
	"cmp"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
	"github.com/zygotelab/zygotelab/agent/internal/toolbox/posix/builtin"
	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"
)

func (s *shell) expandConfig() *expand.Config {
	config := &expand.Config{Env: s, CmdSubst: s.substitute, NoUnset: s.options['u'], ExtGlob: true}
	if !s.options['f'] {
		config.ReadDir2 = s.readDirForPattern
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
		isTrue, err := builtin.Unary(s.streams(), e.Op.String(), s.literal(word(e.X)))
		return valueOrAbort(s, isTrue, err)
	case *syntax.BinaryTest:
		switch op := e.Op.String(); op {
		case "&&":
			return s.test(e.X) && s.test(e.Y)
		case "||":
			return s.test(e.X) || s.test(e.Y)
		case "=", "==", "!=":
			return s.matches(word(e.Y), s.literal(word(e.X))) != (op == "!=")
		default:
			isTrue, err := builtin.Binary(s.dir, s.literal(word(e.X)), op, s.literal(word(e.Y)))
			return valueOrAbort(s, isTrue, err)
		}
	}
	return s.literal(word(expr)) != ""
}

// The expand package departs from POSIX for a few forms. The functions below rewrite
// those forms, just before each expansion, into ones that give the right result.

// rewriteWord returns a copy of word with its parameter expansions rewritten. quoted is set inside double quotes.
func (s *shell) rewriteWord(word *syntax.Word, quoted bool) *syntax.Word {
	var parts []syntax.WordPart
	for _, part := range word.Parts {
		switch p := part.(type) {
		case *syntax.ParamExp:
			parts = append(parts, s.rewriteParameter(*p, quoted)...)
		case *syntax.DblQuoted:
			if len(p.Parts) == 0 {
				parts = append(parts, &syntax.SglQuoted{}) // expand makes no field of "" after a separator, as in $x"".
				continue
			}
			inner := s.rewriteWord(&syntax.Word{Parts: p.Parts}, true).Parts
			// expand makes a field of each parameter only if $@ is alone in its quotes, so "a$@b" becomes "a""$@""b".
			if i := slices.IndexFunc(inner, isAllParameters); i >= 0 && len(inner) > 1 {
				parts = append(parts, &syntax.DblQuoted{Parts: inner[:i]}, &syntax.DblQuoted{Parts: inner[i : i+1]})
				inner = inner[i+1:]
			}
			parts = append(parts, &syntax.DblQuoted{Parts: inner})
		default:
			parts = append(parts, part)
		}
	}
	return &syntax.Word{Parts: parts}
}

func isAllParameters(part syntax.WordPart) bool {
	p, ok := part.(*syntax.ParamExp)
	return ok && p.Param.Value == "@" && p.Exp == nil
}

// rewriteParameter corrects ${name OPERATOR operand}: expand drops the operand's quotes, and evaluates an operand that is not used.
func (s *shell) rewriteParameter(p syntax.ParamExp, quoted bool) []syntax.WordPart {
	if p.Exp == nil || p.Exp.Word == nil {
		return []syntax.WordPart{&p}
	}
	withOperand := func(parts ...syntax.WordPart) []syntax.WordPart {
		changed := p
		changed.Exp = &syntax.Expansion{Op: p.Exp.Op, Word: &syntax.Word{Parts: parts}}
		return []syntax.WordPart{&changed}
	}
	op, v := p.Exp.Op.String(), s.Get(p.Param.Value)
	missing := !v.IsSet() || op[0] == ':' && v.String() == "" && len(v.List) < 2
	if missing && op == ":-" && strings.ContainsAny(p.Param.Value, "@*") {
		p.Param = &syntax.Lit{Value: "1"} // expand ignores the default in "${@:-default}", and $1 is missing too.
	}
	switch {
	case strings.ContainsAny(op, "#%"):
		return withOperand(&syntax.SglQuoted{Value: s.pattern(p.Exp.Word)})
	case !strings.ContainsAny(op, "-+=?") || p.Index != nil || p.Excl:
		return []syntax.WordPart{&p}
	case missing == strings.HasSuffix(op, "+"):
		return withOperand()
	case quoted || strings.ContainsAny(op, "=?"):
		return withOperand(s.rewriteWord(p.Exp.Word, quoted).Parts...)
	}
	// The operand takes the expansion's place. Its unquoted text stays inside an expansion, so that it is split into fields.
	parts := quoteEscapes(s.rewriteWord(p.Exp.Word, false)).Parts
	for i, part := range parts {
		if _, isText := part.(*syntax.Lit); isText {
			parts[i] = withOperand(part)[0]
		}
	}
	return parts
}

// quoteEscapes turns each unquoted \x into 'x', because expand.Literal would keep the backslash.
func quoteEscapes(word *syntax.Word) *syntax.Word {
	var parts []syntax.WordPart
	for _, part := range word.Parts {
		for text, ok := part.(*syntax.Lit); ok; text, ok = part.(*syntax.Lit) {
			before, after, _ := strings.Cut(text.Value, `\`)
			if after == "" {
				break
			}
			parts = append(parts, &syntax.Lit{Value: before}, &syntax.SglQuoted{Value: after[:1]})
			part = &syntax.Lit{Value: after[1:]}
		}
		parts = append(parts, part)
	}
	return &syntax.Word{Parts: parts}
}

//go:build linux

package sh

import (
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// The expand package departs from POSIX for a few forms. This file rewrites
// those forms, just before each expansion, into ones that give the right result.

// rewriteWord returns a copy of word with its parameter expansions rewritten. quoted is set inside double quotes.
func (s *shell) rewriteWord(word *syntax.Word, quoted bool) *syntax.Word {
	var parts []syntax.WordPart
	for _, part := range word.Parts {
		switch p := part.(type) {
		case *syntax.ParamExp:
			parts = append(parts, s.rewriteParameter(*p, quoted)...)
		case *syntax.DblQuoted:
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

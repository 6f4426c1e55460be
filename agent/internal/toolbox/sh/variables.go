//go:build linux

package sh

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"
)

type variables map[string]expand.Variable

func stringVariable(value string) expand.Variable {
	return expand.Variable{Set: true, Kind: expand.String, Str: value}
}

func importEnvironment() variables {
	vars := variables{}
	for _, entry := range os.Environ() {
		if name, value, ok := strings.Cut(entry, "="); ok {
			v := stringVariable(value)
			v.Exported = true
			vars[name] = v
		}
	}
	return vars
}

// Get implements expand.Environ.
func (s *shell) Get(name string) expand.Variable {
	number := func(n int) expand.Variable { return stringVariable(strconv.Itoa(n)) }
	switch name {
	case "@", "*":
		return expand.Variable{Set: true, Kind: expand.Indexed, List: append([]string{}, s.params...)}
	case "#":
		return number(len(s.params))
	case "?":
		return number(s.status)
	case "$":
		return number(s.pid)
	case "!":
		if s.lastJobPID != 0 {
			return number(s.lastJobPID)
		}
	case "-":
		return stringVariable(s.optionLetters("aCefinux"))
	case "0":
		return stringVariable(s.name)
	case "RANDOM":
		return number(rand.IntN(1 << 15))
	}
	if name != "" && name[0] <= '9' {
		if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(s.params) {
			return stringVariable(s.params[n-1])
		}
	}
	return s.vars[name]
}

// Each implements expand.Environ.
func (s *shell) Each(visit func(string, expand.Variable) bool) {
	for _, name := range slices.Sorted(maps.Keys(s.vars)) {
		if !visit(name, s.vars[name]) {
			return
		}
	}
}

// Set implements expand.WriteEnviron. The variable keeps its attributes.
func (s *shell) Set(name string, v expand.Variable) error {
	old := s.vars[name]
	if old.ReadOnly {
		return fmt.Errorf("read-only: %s", name)
	}
	if name == "OPTIND" {
		s.optionOffset = 0
	}
	v.Exported = old.Exported || s.options['a']
	s.vars[name] = v
	return nil
}

func (s *shell) set(name string, v expand.Variable) {
	if err := s.Set(name, v); err != nil {
		s.fatal(err)
	}
}

func (s *shell) setString(name, value string) { s.set(name, stringVariable(value)) }

func (s *shell) value(name string) string { return s.vars[name].String() }

func (s *shell) export(name string) {
	v := s.vars[name]
	v.Exported = true
	s.vars[name] = v
}

// environment returns the exported variables, for a child.
func (s *shell) environment() []string {
	var env []string
	for name, v := range s.Each {
		if v.Exported && v.IsSet() {
			env = append(env, name+"="+v.String())
		}
	}
	return env
}

// saveVariable records a variable's current value in saved, unless saved has one already, so that restore can put it back.
func (s *shell) saveVariable(saved variables, name string) {
	if _, ok := saved[name]; !ok {
		saved[name] = s.vars[name]
	}
}

func (s *shell) restore(saved variables) {
	for name, v := range saved {
		s.vars[name] = v
		if !v.Declared() {
			delete(s.vars, name)
		}
	}
}

// maxArrayIndex limits an array's size, since every element below the highest index takes memory.
const maxArrayIndex = 1<<16 - 1

func (s *shell) assign(a *syntax.Assign) {
	name := a.Name.Value
	old := s.vars[name]
	list := slices.Clone(old.List)
	if old.Kind == expand.String {
		list = []string{old.Str}
	}
	switch {
	case a.Array != nil:
		if !a.Append {
			list = nil
		}
		for _, element := range a.Array.Elems {
			list = append(list, s.fields(element.Value)...)
		}
	case a.Index != nil:
		i := s.arithmetic(a.Index)
		if i < 0 || i > maxArrayIndex {
			s.fatal(fmt.Errorf("%s[%d]: an index runs from 0 to %d", name, i, maxArrayIndex))
			return
		}
		list = append(list, make([]string, max(0, i+1-len(list)))...)
		if !a.Append {
			list[i] = ""
		}
		list[i] += s.literal(a.Value)
	default:
		value := s.literal(a.Value)
		if a.Append {
			value = old.String() + value
		}
		s.setString(name, value)
		return
	}
	s.set(name, expand.Variable{Set: true, Kind: expand.Indexed, List: list})
}

// declare runs export, readonly, local and typeset.
func (s *shell) declare(kind string, args []*syntax.Assign) {
	flags := map[string]string{"export": "x", "readonly": "r"}[kind]
	local, listing := flags == "", true
	s.substitutionStatus = 0
	for _, a := range s.resolveDeclarations(args) {
		name := a.Name.Value
		if letters, ok := strings.CutPrefix(name, "-"); ok && strings.Trim(letters, "-prx") == "" {
			flags += letters
			continue
		}
		listing = false
		if !syntax.ValidName(name) {
			s.fatal(fmt.Errorf("%s: %s: is not an identifier or a supported option", kind, name))
			return
		}
		if local && a.Naked && strings.Contains(flags, "p") {
			s.printDeclaration(kind, name)
			continue
		}
		if n := len(s.shadowed); local && n > 0 {
			if _, already := s.shadowed[n-1][name]; !already {
				s.saveVariable(s.shadowed[n-1], name)
				if a.Naked {
					s.set(name, expand.Variable{})
				}
			}
		}
		if !a.Naked {
			s.assign(a)
		}
		v := s.vars[name]
		v.Exported = v.Exported || strings.Contains(flags, "x")
		v.ReadOnly = v.ReadOnly || strings.Contains(flags, "r")
		s.vars[name] = v
	}
	for name, v := range s.Each {
		if listing && (v.Exported || !strings.Contains(flags, "x")) && (v.ReadOnly || !strings.Contains(flags, "r")) {
			s.printDeclaration(kind, name)
		}
	}
	s.setStatus(s.flow == flowNormal)
}

func (s *shell) printDeclaration(kind, name string) {
	if v, declared := s.vars[name]; declared {
		fmt.Fprintln(s.files.file(1), kind, definition(name, v))
	}
}

// resolveDeclarations expands the arguments whose names the parser could not see, as in export "$pair".
func (s *shell) resolveDeclarations(args []*syntax.Assign) []*syntax.Assign {
	var resolved []*syntax.Assign
	for _, a := range args {
		if a.Name != nil {
			resolved = append(resolved, a)
		} else {
			resolved = append(resolved, declarations(s.fields(a.Value))...)
		}
	}
	return resolved
}

func declarations(fields []string) []*syntax.Assign {
	var assigns []*syntax.Assign
	for _, field := range fields {
		name, value, ok := strings.Cut(field, "=")
		word := &syntax.Word{Parts: []syntax.WordPart{&syntax.SglQuoted{Value: value}}}
		assigns = append(assigns, &syntax.Assign{Name: &syntax.Lit{Value: name}, Naked: !ok, Value: word})
	}
	return assigns
}

// definition returns the assignment that would recreate a variable.
func definition(name string, v expand.Variable) string {
	switch {
	case !v.IsSet():
		return name
	case v.Kind == expand.Indexed:
		return name + "=(" + quoteAll(v.List) + ")"
	}
	return name + "=" + quote(v.Str)
}

func quoteAll(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = quote(word)
	}
	return strings.Join(quoted, " ")
}

func quote(word string) string {
	if quoted, err := syntax.Quote(word, syntax.LangBash); err == nil {
		return quoted
	}
	return quote(strings.ReplaceAll(word, "\x00", "")) // Only a NUL cannot be quoted.
}

//go:build linux

package sh

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"syscall"
	"unicode/utf8"

	"mvdan.cc/sh/v3/expand"
	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// fields expands words into a command's arguments.
func (s *shell) fields(words ...*syntax.Word) (all []string) {
	config := s.expandConfig()
	for i := 0; i < len(words) && s.flow == flowNormal; i++ {
		word := s.keepEmptyFields(s.rewriteWord(words[i], false))
		// FieldsSeq reads PWD at once, and would join it to each pattern. That is wrong if PWD was
		// assigned to, or if ".." follows a link, so PWD is hidden and readDirForPattern does the joining.
		config.Env = withoutPWD{s}
		fields := expand.FieldsSeq(config, word)
		config.Env = s
		for field, err := range fields {
			all = append(all, valueOrAbort(s, field, err))
		}
	}
	return all
}

type withoutPWD struct{ *shell }

func (s withoutPWD) Get(name string) expand.Variable {
	if name == "PWD" {
		return expand.Variable{}
	}
	return s.shell.Get(name)
}

// keepEmptyFields corrects the splitting of "a::b" by an IFS of ":". The expand package treats every separator
// as a blank, so this function evaluates the word's unquoted expansions, and puts an empty quoted string in each empty field.
func (s *shell) keepEmptyFields(word *syntax.Word) *syntax.Word {
	separators := s.value("IFS")
	if strings.Trim(separators, blanks) == "" {
		return word
	}
	var parts []syntax.WordPart
	for _, part := range word.Parts {
		value, isSplit := s.textToSplit(part, separators)
		if !isSplit {
			parts = append(parts, part)
			continue
		}
		for i, piece := range cutAtEmptyFields(value, separators) {
			if i > 0 {
				parts = append(parts, &syntax.SglQuoted{})
			}
			// ${0+'piece'} is the piece, still to be split and matched against file names.
			text := &syntax.Word{Parts: []syntax.WordPart{&syntax.SglQuoted{Value: piece}}}
			parts = append(parts, &syntax.ParamExp{Param: &syntax.Lit{Value: "0"}, Exp: &syntax.Expansion{Op: syntax.AlternateUnset, Word: text}})
		}
	}
	return &syntax.Word{Parts: parts}
}

// blanks are the separators of which a run counts as one.
const blanks = " \t\n"

// textToSplit evaluates a part of a word, if the part is an unquoted expansion. A list such as $@ is joined by a separator.
func (s *shell) textToSplit(part syntax.WordPart, separators string) (text string, isSplit bool) {
	switch p := part.(type) {
	case *syntax.CmdSubst, *syntax.ArithmExp:
	case *syntax.ParamExp:
		lists := []string{"@", "*"}
		index, indexed := p.Index.(*syntax.Word)
		if !p.Length && (slices.Contains(lists, p.Param.Value) || indexed && slices.Contains(lists, index.Lit())) {
			items, err := expand.Fields(s.expandConfig(), &syntax.Word{Parts: []syntax.WordPart{&syntax.DblQuoted{Parts: []syntax.WordPart{p}}}})
			first, _ := utf8.DecodeRuneInString(separators)
			return strings.Join(valueOrAbort(s, items, err), string(first)), true
		}
	default:
		return "", false
	}
	return s.literal(&syntax.Word{Parts: []syntax.WordPart{part}}), true
}

// cutAtEmptyFields cuts a value before each separator that ends an empty field.
func cutAtEmptyFields(value, separators string) (pieces []string) {
	start, fieldIsEmpty := 0, true
	for i, char := range value {
		switch {
		case char == utf8.RuneError || !strings.ContainsRune(separators, char):
			fieldIsEmpty = false
		case strings.ContainsRune(blanks, char):
		case fieldIsEmpty:
			pieces, start = append(pieces, value[start:i]), i
		default:
			fieldIsEmpty = true
		}
	}
	return append(pieces, value[start:])
}

// readDirForPattern lists a directory for the expand package, which also calls it to learn whether each plain part of a
// pattern exists. A directory that may be entered but not listed, such as /data, must therefore read as empty.
func (s *shell) readDirForPattern(path string) ([]fs.DirEntry, error) {
	path = command.Resolve(s.dir, cmp.Or(path, "."))
	entries, err := os.ReadDir(path)
	if err == nil || errors.Is(err, syscall.ENOTDIR) && exists(path) {
		return entries, err
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, nil
	}
	if exists(path) {
		return nil, syscall.ENOTDIR // A link that leads nowhere.
	}
	return nil, fs.ErrNotExist
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

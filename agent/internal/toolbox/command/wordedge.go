//go:build linux

package command

import (
	"fmt"
	"regexp/syntax"
	"slices"
	"strings"
)

// wordEdges are the groups that stand for \< and \> until they are checked. Go has only \b, which matches at both ends of
// a word. It means \< if a word's character must follow, and \> if one must come before.
var wordEdges = map[string]string{"<": `(?P<start>\b)`, ">": `(?P<end>\b)`}

// resolveWordEdges replaces the marks of wordEdges with \b, or fails if that would change what the pattern matches.
func resolveWordEdges(source, marked string) (string, error) {
	if !strings.Contains(source, `\<`) && !strings.Contains(source, `\>`) {
		return marked, nil
	}
	tree, err := syntax.Parse(marked, syntax.Perl)
	if err != nil {
		return "", fmt.Errorf("bad regex: %w", err)
	}
	starts, ends := edgeCheck{mark: "start"}, edgeCheck{mark: "end", backwards: true}
	starts.wordNext(tree, false)
	ends.wordNext(tree, false)
	if starts.failed || ends.failed {
		return "", fmt.Errorf(`bad regex '%s': \< must come before an ASCII letter, digit or _, and \> after one: use \b`, source)
	}
	return strings.NewReplacer(wordEdges["<"], `\b`, wordEdges[">"], `\b`).Replace(marked), nil
}

// edgeCheck reads a pattern in one direction, and fails if a word's character need not come next after a mark.
type edgeCheck struct {
	mark              string
	backwards, failed bool
}

// wordNext reports whether every match of re starts with a word's character. beyond says the same of what follows re.
func (e *edgeCheck) wordNext(re *syntax.Regexp, beyond bool) bool {
	switch re.Op {
	case syntax.OpLiteral:
		if e.backwards {
			return syntax.IsWordChar(re.Rune[len(re.Rune)-1])
		}
		return syntax.IsWordChar(re.Rune[0])
	case syntax.OpCharClass:
		return isWordClass(re.Rune)
	case syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		return false
	case syntax.OpCapture:
		e.failed = e.failed || re.Name == e.mark && !beyond
		return e.wordNext(re.Sub[0], beyond)
	case syntax.OpQuest:
		return e.wordNext(re.Sub[0], beyond) && beyond
	case syntax.OpStar, syntax.OpPlus, syntax.OpRepeat:
		// A mark at the end of a loop is also followed by the loop's start, so what is beyond the loop does not count.
		return e.wordNext(re.Sub[0], false) && (beyond || re.Op == syntax.OpPlus || re.Min > 0)
	case syntax.OpAlternate:
		all := true
		for _, choice := range re.Sub {
			all = e.wordNext(choice, beyond) && all
		}
		return all
	case syntax.OpConcat:
		farthestFirst := slices.Clone(re.Sub)
		if !e.backwards {
			slices.Reverse(farthestFirst)
		}
		for _, part := range farthestFirst {
			beyond = e.wordNext(part, beyond)
		}
		return beyond
	default: // The rest match no character.
		return beyond
	}
}

func isWordClass(ranges []rune) bool {
	for pair := range slices.Chunk(ranges, 2) {
		for r := pair[0]; r <= pair[1]; r++ {
			if !syntax.IsWordChar(r) {
				return false
			}
		}
	}
	return true
}

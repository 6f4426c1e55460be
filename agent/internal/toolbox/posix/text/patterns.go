//go:build linux

package text

import (
	"regexp"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// patternArguments returns grep's patterns or sed's script: the values of -e and the lines of
// the files of -f, or else the first operand, which it removes. missing is the error if there is none.
func patternArguments(c *command.Call, missing string) ([]string, error) {
	given := c.Values("e")
	if c.Has("f") {
		if err := c.EachLine(c.Values("f"), func(line string) { given = append(given, line) }); err != nil || c.Status != 0 {
			return nil, command.Exit(c.Status)
		}
	} else if given == nil {
		if len(c.Args) == 0 {
			return nil, c.UsageError("%s", missing)
		}
		given, c.Args = []string{c.Args[0]}, c.Args[1:]
	}
	return given, nil
}

// grepPattern compiles all the patterns into one expression.
func grepPattern(c *command.Call) (*regexp.Regexp, error) {
	if err := c.Refuse("with -F", "E"); err != nil && (c.Has("F") || c.Name == "fgrep") {
		return nil, err
	}
	given, err := patternArguments(c, "no REGEX")
	if err != nil {
		return nil, err
	}
	choices := []string{`[^\x00-\x{10FFFF}]`} // This class never matches, so an empty list of patterns selects no line.
	for _, lines := range given {
		for source := range strings.SplitSeq(lines, "\n") {
			translated := regexp.QuoteMeta(source)
			if c.Name != "fgrep" && !c.Has("F") {
				translated, err = command.TranslateRegexp(source, c.Name == "egrep" || c.Has("E"))
				if err != nil {
					return nil, err
				}
			}
			choices = append(choices, "(?:"+translated+")")
		}
	}
	// Group 1 is the match itself, without the surrounding characters that -w adds.
	source := "(" + strings.Join(choices, "|") + ")"
	if c.Has("x") {
		source = "^" + source + "$"
	} else if c.Has("w") {
		source = `(?:^|[^\pL\pN_])` + source + `(?:$|[^\pL\pN_])`
	}
	return command.CompileRegexp(source, c.Has("i"))
}

// matchRanges returns where each match that is not empty starts and ends. wholeWords says that the pattern was made with -w.
func matchRanges(pattern *regexp.Regexp, text string, wholeWords bool) (ranges [][2]int) {
	// With -w a match consumes the character after the word, which the next word needs, so take one match at a time.
	limit := -1
	if wholeWords {
		limit = 1
	}
	for start := 0; start < len(text); {
		found := pattern.FindAllStringSubmatchIndex(text[start:], limit)
		for _, match := range found {
			if from, to := start+match[2], start+match[3]; from < to {
				ranges = append(ranges, [2]int{from, to})
			}
		}
		if limit < 0 || found == nil {
			break
		}
		start += max(found[0][3], 1)
	}
	return ranges
}

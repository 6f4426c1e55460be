//go:build linux

package text

import (
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

type searcher struct {
	*command.Call
	pattern       *regexp.Regexp
	showNames     bool
	before, after int
	// found is set once any line has matched, and printed once any line has been printed.
	found, printed bool
}

func grep(c *command.Call) error {
	pattern, err := grepPattern(c)
	if err != nil {
		return err
	}
	around := c.Number("C", 0)
	s := &searcher{Call: c, pattern: pattern, before: int(c.Number("B", around)), after: int(c.Number("A", around))}
	s.showNames = c.Last("H", "h") == "H" || !c.Has("h") && (len(c.Args) > 1 || c.Has("r", "R"))
	if len(c.Args) == 0 && c.Has("r", "R") {
		c.Args = []string{"."}
	} else if len(c.Args) == 0 {
		c.Args = []string{"-"}
	}
	for _, name := range c.Args {
		s.searchTree(name)
	}
	switch {
	case s.found && c.Has("q"):
		return command.Exit(0)
	case !s.found && c.Status == 0:
		return command.Exit(1)
	}
	return nil
}

// searchTree searches a file or, with -r, the regular files below a directory.
func (s *searcher) searchTree(path string) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() || !s.Has("r", "R") {
		s.warn(s.search(path))
		return
	}
	entries, err := os.ReadDir(path)
	s.warn(err)
	for _, entry := range entries {
		if entry.IsDir() || entry.Type().IsRegular() {
			s.searchTree(command.Resolve(path, entry.Name()))
		}
	}
}

// warn is like Warn, but prints nothing if -s was given.
func (s *searcher) warn(err error) {
	if err != nil && s.Has("s") {
		s.Status = 2
	} else {
		s.Warn(err)
	}
}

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
		source = `(?:^|\W)` + source + `(?:$|\W)`
	}
	return command.CompileRegexp(source, c.Has("i"))
}

type numberedLine struct {
	number, offset int
	text           string
}

func (s *searcher) search(name string) error {
	if s.found && s.Has("q") {
		return nil
	}
	in, err := s.Open(name)
	if err != nil {
		return err
	}
	defer in.Close()
	if name == "-" {
		name = "(standard input)"
	}
	limit, quiet, inverted := s.Number("m", -1), s.Has("c", "l", "L", "q"), s.Has("v")
	if s.Has("l", "L", "q") {
		limit = 1
	}
	var recent []numberedLine
	var matches int64
	lines, offset, contextLeft, lastShown := in.Lines('\n'), 0, 0, -1
	for number := 1; (matches != limit || contextLeft > 0) && lines.Scan(); number++ {
		line := numberedLine{number, offset, strings.TrimSuffix(lines.Text(), "\n")}
		offset += len(lines.Bytes())
		switch selected := matches != limit && s.pattern.MatchString(line.text) != inverted; {
		case selected:
			matches++
			if quiet {
				continue
			}
			if s.before+s.after > 0 && s.printed && number-len(recent) != lastShown+1 {
				s.Println("--")
			}
			for _, earlier := range recent {
				s.show(name, earlier, "-")
			}
			s.showMatch(name, line)
			recent, contextLeft, lastShown = nil, s.after, number
		case contextLeft > 0:
			s.show(name, line, "-")
			contextLeft, lastShown = contextLeft-1, number
		default:
			recent = append(recent, line)
			recent = recent[max(0, len(recent)-s.before):]
		}
	}
	s.summarise(name, matches)
	return lines.Err()
}

func (s *searcher) summarise(name string, matches int64) {
	s.found = s.found || matches > 0
	switch {
	case s.Has("q"):
	case s.Has("l", "L"):
		if s.Has("l") == (matches > 0) {
			s.Println(name)
		}
	case s.Has("c") && s.showNames:
		s.Printf("%s:%d\n", name, matches)
	case s.Has("c"):
		s.Printf("%d\n", matches)
	}
}

func (s *searcher) showMatch(name string, line numberedLine) {
	if !s.Has("o") {
		s.show(name, line, ":")
		return
	}
	// With -w a match consumes the character after the word, which the next word needs, so take one match at a time.
	limit := -1
	if s.Has("w") {
		limit = 1
	}
	for start := 0; start < len(line.text); {
		found := s.pattern.FindAllStringSubmatchIndex(line.text[start:], limit)
		for _, match := range found {
			if from, to := start+match[2], start+match[3]; from < to {
				s.show(name, numberedLine{line.number, line.offset + from, line.text[from:to]}, ":")
			}
		}
		if limit < 0 || found == nil {
			return
		}
		start += max(found[0][3], 1)
	}
}

func (s *searcher) show(name string, line numberedLine, separator string) {
	s.printed = true
	if s.showNames {
		s.Print(name + separator)
	}
	if s.Has("n") {
		s.Print(strconv.Itoa(line.number) + separator)
	}
	if s.Has("b") {
		s.Print(strconv.Itoa(line.offset) + separator)
	}
	s.Println(line.text)
}

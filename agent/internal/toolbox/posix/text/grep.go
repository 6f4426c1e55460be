//go:build linux

package text

import (
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

type searcher struct {
	*command.Call
	pattern          *regexp.Regexp
	showNames, color bool
	before, after    int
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
	s.color, err = c.WantsColor()
	if err != nil {
		return err
	}
	s.showNames = c.Last("H", "h") == "H" || !c.Has("h") && (len(c.Args) > 1 || c.Has("r", "R"))
	if len(c.Args) == 0 && c.Has("r", "R") {
		c.Args = []string{"."}
	} else if len(c.Args) == 0 {
		c.Args = []string{"-"}
	}
	for _, name := range c.Args {
		s.searchTree(name, nil)
	}
	switch {
	case s.found && c.Has("q"):
		return command.Exit(0)
	case !s.found && c.Status == 0:
		return command.Exit(1)
	}
	return nil
}

// searchTree searches a file or, with -r, the regular files below a directory. -R also follows the links that it finds there.
func (s *searcher) searchTree(path string, parents []os.FileInfo) {
	info, err := os.Stat(path)
	if err != nil || !info.IsDir() || !s.Has("r", "R") {
		s.warn(s.search(path))
		return
	}
	if slices.ContainsFunc(parents, func(parent os.FileInfo) bool { return os.SameFile(parent, info) }) {
		return
	}
	entries, err := os.ReadDir(path)
	s.warn(err)
	for _, entry := range entries {
		if entry.IsDir() || entry.Type().IsRegular() || entry.Type() == os.ModeSymlink && s.Has("R") {
			s.searchTree(command.Resolve(path, entry.Name()), append(parents, info))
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
	binary := s.isBinary(in)
	if binary && s.Has("I") {
		limit = 0
	} else if binary && !quiet {
		limit, quiet = 1, true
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
			if s.Has("A", "B", "C") && s.printed && number-len(recent) != lastShown+1 {
				s.Println("--")
			}
			for _, earlier := range recent {
				s.showContext(name, earlier)
			}
			s.showMatch(name, line)
			recent, contextLeft, lastShown = nil, s.after, number
		case contextLeft > 0:
			s.showContext(name, line)
			contextLeft, lastShown = contextLeft-1, number
		default:
			recent = append(recent, line)
			recent = recent[max(0, len(recent)-s.before):]
		}
	}
	s.summarise(name, matches, binary)
	return lines.Err()
}

func (s *searcher) summarise(name string, matches int64, binary bool) {
	s.found = s.found || matches > 0
	switch {
	case s.Has("q"):
	case s.Has("l", "L"):
		if (s.Last("l", "L") == "l") == (matches > 0) {
			s.Println(name)
		}
	case s.Has("c") && s.showNames:
		s.Printf("%s:%d\n", name, matches)
	case s.Has("c"):
		s.Printf("%d\n", matches)
	case binary && matches > 0:
		s.Printf("Binary file %s matches\n", name)
	}
}

func (s *searcher) showMatch(name string, line numberedLine) {
	if !s.Has("o") && !s.color {
		s.show(name, line, ":")
		return
	}
	marked, done := "", 0
	for _, r := range matchRanges(s.pattern, line.text, s.Has("w")) {
		match := line.text[r[0]:r[1]]
		if s.color {
			match = command.Colored("1;31", match)
		}
		if s.Has("o") {
			s.show(name, numberedLine{line.number, line.offset + r[0], match}, ":")
		} else {
			marked, done = marked+line.text[done:r[0]]+match, r[1]
		}
	}
	if !s.Has("o") {
		line.text = marked + line.text[done:]
		s.show(name, line, ":")
	}
}

// isBinary looks at the start of a file for bytes that are not UTF-8, as toybox does, and with -I also for a NUL. A pipe is text.
func (s *searcher) isBinary(in *command.Input) bool {
	if s.Last("a", "I") == "a" {
		return false
	}
	head := make([]byte, 256)
	n, _ := in.File.ReadAt(head, 0) // The search itself reports a file that cannot be read.
	for head = head[:n]; len(head) > 0 && utf8.FullRune(head); {
		char, size := utf8.DecodeRune(head)
		if char == utf8.RuneError && size == 1 || char == 0 && s.Has("I") {
			return true
		}
		head = head[size:]
	}
	return false
}

func (s *searcher) showContext(name string, line numberedLine) {
	if !s.Has("o") {
		s.show(name, line, "-")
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

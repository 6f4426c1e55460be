//go:build linux

package text

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// sortKey is a range of fields, counted from 1, and the option letters that say how to compare it. A last of 0 is the line's end.
type sortKey struct {
	first, last int
	options     string
}

func sortLines(c *command.Call) error {
	keys, err := sortKeys(c)
	if err != nil {
		return err
	}
	var lines []string
	if err := c.EachLine(c.Args, func(line string) { lines = append(lines, line) }); err != nil || c.Status != 0 {
		return err
	}
	separator, tieBreaker := c.Value("t", ""), sortKey{first: 1, options: c.Last("r")}
	byKeys := func(a, b string) int {
		for _, key := range keys {
			if order := key.compare(a, b, separator); order != 0 {
				return order
			}
		}
		return 0
	}
	if !c.Has("s", "u") {
		keys = append(keys, tieBreaker)
	}
	slices.SortStableFunc(lines, byKeys)
	if c.Has("u") {
		lines = slices.CompactFunc(lines, func(a, b string) bool { return byKeys(a, b) == 0 })
	}
	sorted := strings.Join(append(lines, ""), "\n")
	if c.Has("o") {
		return os.WriteFile(c.Value("o", ""), []byte(sorted), 0o666)
	}
	c.Print(sorted)
	return nil
}

func sortKeys(c *command.Call) (keys []sortKey, err error) {
	global := c.Last("b") + c.Last("f") + c.Last("n") + c.Last("r")
	for _, text := range c.Values("k") {
		key := sortKey{}
		from, to, _ := strings.Cut(text, ",")
		for i, number := range []*int{&key.first, &key.last} {
			part := []string{from, cmp.Or(to, "0")}[i]
			digits := strings.TrimRight(part, "bfnr")
			key.options += part[len(digits):]
			*number, err = strconv.Atoi(digits)
			if err != nil || key.first < 1 || key.last < 0 {
				return nil, fmt.Errorf("bad key '%s'", text)
			}
		}
		key.options = cmp.Or(key.options, global)
		keys = append(keys, key)
	}
	if keys == nil {
		keys = []sortKey{{first: 1, options: global}}
	}
	return keys, nil
}

func (k sortKey) compare(a, b, separator string) int {
	a, b = k.extract(a, separator), k.extract(b, separator)
	if strings.Contains(k.options, "b") {
		a, b = strings.TrimLeft(a, " \t"), strings.TrimLeft(b, " \t")
	}
	if strings.Contains(k.options, "r") {
		a, b = b, a
	}
	switch {
	case strings.Contains(k.options, "n"):
		return cmp.Compare(leadingNumber(a), leadingNumber(b))
	case strings.Contains(k.options, "f"):
		return strings.Compare(strings.ToUpper(a), strings.ToUpper(b))
	}
	return strings.Compare(a, b)
}

func (k sortKey) extract(line, separator string) string {
	if k.first == 1 && k.last == 0 {
		return line
	}
	var fields []string
	if separator != "" {
		fields, line = strings.Split(line, separator), ""
	}
	// Without a separator, a field includes the blanks before it.
	for line != "" {
		word := strings.TrimLeft(line, " \t")
		end := len(line) - len(word) + strings.IndexAny(word+" ", " \t")
		fields, line = append(fields, line[:end]), line[end:]
	}
	end := min(cmp.Or(k.last, len(fields)), len(fields))
	return strings.Join(fields[min(k.first-1, end):end], separator)
}

func leadingNumber(text string) float64 {
	text = strings.TrimLeft(text, " \t")
	for end := len(text) - len(strings.TrimLeft(text, "-.0123456789")); end > 0; end-- {
		if n, err := strconv.ParseFloat(text[:end], 64); err == nil {
			return n
		}
	}
	return 0
}

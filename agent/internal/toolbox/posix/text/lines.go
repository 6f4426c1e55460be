//go:build linux

package text

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func wc(c *command.Call) error {
	show := func(counts map[string]int64, name string) {
		var cells []string
		for _, option := range []string{"l", "w", "m", "c"} {
			if c.Has(option) || len(c.Options()) == 0 && option != "m" {
				cells = append(cells, strconv.FormatInt(counts[option], 10))
			}
		}
		if len(c.Args) > 0 {
			cells = append(cells, name)
		}
		c.Println(strings.Join(cells, " "))
	}
	total := map[string]int64{}
	err := c.EachInput(c.Args, func(in *command.Input) error {
		counts, err := countText(in)
		if err == nil {
			show(counts, in.Name)
		}
		for option, n := range counts {
			total[option] += n
		}
		return err
	})
	if len(c.Args) > 1 {
		show(total, "total")
	}
	return err
}

// countText returns wc's counts, keyed by the letter of the option that prints each.
func countText(file io.Reader) (map[string]int64, error) {
	var lines, words, characters, bytes int64
	for in, inWord := bufio.NewReaderSize(file, 64<<10), false; ; bytes++ {
		b, err := in.ReadByte()
		if errors.Is(err, io.EOF) {
			return map[string]int64{"l": lines, "w": words, "m": characters, "c": bytes}, nil
		} else if err != nil {
			return nil, err
		}
		if b == '\n' {
			lines++
		}
		if b&0xc0 != 0x80 {
			characters++
		}
		space := b == ' ' || b >= '\t' && b <= '\r'
		if !space && !inWord {
			words++
		}
		inWord = !space
	}
}

func uniq(c *command.Call) error {
	last, repeats := "", 0
	flush := func() {
		if repeats == 0 || repeats == 1 && c.Has("d") || repeats > 1 && c.Has("u") {
			return
		}
		if c.Has("c") {
			c.Printf("%7d ", repeats)
		}
		c.Println(last)
	}
	defer flush()
	return c.EachLine(c.Args, func(line string) {
		if repeats == 0 || line != last && (!c.Has("i") || !strings.EqualFold(line, last)) {
			flush()
			last, repeats = line, 0
		}
		repeats++
	})
}

func tac(c *command.Call) error {
	return c.EachInput(c.Args, func(in *command.Input) error {
		var all []string
		lines := in.Lines('\n')
		for lines.Scan() {
			all = append(all, lines.Text())
		}
		for _, line := range slices.Backward(all) {
			c.Print(line)
		}
		return lines.Err()
	})
}

func cut(c *command.Call) error {
	mode := c.Last("b", "c", "f")
	if mode == "" {
		return c.UsageError("Needs -b, -c or -f")
	}
	if err := c.Refuse("without -f", "d", "s"); err != nil && mode != "f" {
		return err
	}
	if len(c.Values("b"))+len(c.Values("c"))+len(c.Values("f")) > 1 {
		return c.UsageError("Takes one list")
	}
	wanted, err := parseRanges(c.Value(mode, ""))
	if err != nil {
		return err
	}
	return c.EachLine(c.Args, func(line string) {
		var parts, kept []string
		separator := ""
		switch mode {
		case "b":
			for i := range len(line) {
				parts = append(parts, line[i:i+1])
			}
		case "c":
			parts = strings.Split(line, "")
		case "f":
			separator = cmp.Or(c.Value("d", "\t"), "\x00")
			parts = strings.Split(line, separator)
			if len(parts) == 1 {
				if !c.Has("s") {
					c.Println(line)
				}
				return
			}
		}
		for i, part := range parts {
			if slices.ContainsFunc(wanted, func(r [2]int) bool { return r[0] <= i+1 && i < r[1] }) {
				kept = append(kept, part)
			}
		}
		c.Println(strings.Join(kept, separator))
	})
}

// parseRanges reads a list such as "1,3-5,7-".
func parseRanges(list string) (ranges [][2]int, err error) {
	for item := range strings.SplitSeq(list, ",") {
		from, to, isRange := strings.Cut(item, "-")
		if !isRange {
			to = from
		}
		first, firstErr := strconv.Atoi(cmp.Or(from, "1"))
		last, lastErr := strconv.Atoi(cmp.Or(to, strconv.Itoa(math.MaxInt)))
		if firstErr != nil || lastErr != nil || first < 1 || last < first || from+to == "" {
			return nil, fmt.Errorf("bad list '%s'", list)
		}
		ranges = append(ranges, [2]int{first, last})
	}
	return ranges, nil
}

// seq parses its own options, since a negative number looks like an option.
func seq(c *command.Call) error {
	separator, padded, args := "\n", false, c.Args
	for ; len(args) > 1 && (args[0] == "-w" || strings.HasPrefix(args[0], "-s")); args = args[1:] {
		switch args[0] {
		case "-w":
			padded = true
		case "-s":
			separator, args = args[1], args[1:]
		default:
			separator = args[0][2:]
		}
	}
	if len(args) > 0 && args[0] == "--" {
		args = args[1:]
	}
	if len(args) < 1 || len(args) > 3 {
		return c.UsageError("Needs 1 to 3 numbers")
	}
	args = [][]string{{"1", "1", args[0]}, {args[0], "1", args[len(args)-1]}, args}[len(args)-1]
	var numbers [3]float64
	decimals, width := 0, 0
	for i, arg := range args {
		var err error
		numbers[i], err = strconv.ParseFloat(arg, 64)
		if err != nil || math.IsNaN(numbers[i]) || i == 1 && numbers[i] == 0 {
			return fmt.Errorf("bad number '%s'", arg)
		}
		if _, fraction, _ := strings.Cut(arg, "."); i < 2 {
			decimals = max(decimals, len(fraction))
		}
	}
	first, step, last := numbers[0], numbers[1], numbers[2]
	if padded {
		width = max(len(fmt.Sprintf("%.*f", decimals, first)), len(fmt.Sprintf("%.*f", decimals, last)))
	}
	for i, steps := 0.0, math.Floor((last-first)/step+1e-9); i <= steps; i++ {
		if i == steps {
			separator = "\n"
		}
		if _, err := fmt.Fprintf(c.Out, "%0*.*f%s", width, decimals, first+i*step, separator); err != nil {
			return err
		}
	}
	return nil
}

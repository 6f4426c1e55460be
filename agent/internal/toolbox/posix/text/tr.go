//go:build linux

package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func tr(c *command.Call) error {
	if c.Has("d") && c.Has("s") != (len(c.Args) > 1) {
		return c.UsageError("-d takes one set, and -ds two")
	}
	from, err := parseSet(c.Args[0])
	if err != nil {
		return err
	}
	if c.Has("c", "C") {
		set := from
		from = bytesWhere(func(b byte) bool { return bytes.IndexByte(set, b) < 0 })
	}
	var table [256]int
	for b := range table {
		table[b] = b
	}
	to := from
	if len(c.Args) > 1 {
		to, err = parseSet(c.Args[1])
		if err != nil {
			return err
		}
	}
	if len(to) == 0 && len(from) > 0 || len(c.Args) == 1 && !c.Has("d", "s") {
		return c.UsageError("set2 can't be empty")
	}
	for i, b := range from {
		table[b] = int(to[min(i, len(to)-1)])
		if c.Has("d") {
			table[b] = -1
		}
	}
	if !c.Has("s") {
		to = nil
	}
	return c.EachInput(nil, func(in *command.Input) error { return translate(c.Out, bufio.NewReader(in), &table, to) })
}

// translate maps each byte through table, where -1 deletes the byte. A run of one of the squeezed bytes is written once.
func translate(out io.ByteWriter, in io.ByteReader, table *[256]int, squeezed []byte) error {
	for last := -1; ; {
		b, err := in.ReadByte()
		if next := table[b]; err == nil && next >= 0 && (next != last || bytes.IndexByte(squeezed, byte(next)) < 0) {
			last, err = next, out.WriteByte(byte(next))
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func bytesWhere(holds func(byte) bool) (set []byte) {
	for b := range 256 {
		if holds(byte(b)) {
			set = append(set, byte(b))
		}
	}
	return set
}

func parseSet(text string) (set []byte, err error) {
	for text != "" {
		if end := strings.Index(text, ":]"); strings.HasPrefix(text, "[:") && end > 0 {
			class, err := regexp.Compile("[" + text[:end+2] + "]")
			if err != nil {
				return nil, fmt.Errorf("bad class '%s'", text[:end+2])
			}
			set, text = append(set, bytesWhere(func(b byte) bool { return class.Match([]byte{b}) })...), text[end+2:]
			continue
		}
		if form := regexp.MustCompile(`^\[(=.=|\\?.\*\d*)\]`).FindString(text); form != "" {
			return nil, fmt.Errorf("'%s' is not supported: write the characters out", form)
		}
		var first byte
		first, text = cutByte(text)
		last := first
		if len(text) > 1 && text[0] == '-' {
			last, text = cutByte(text[1:])
			if last < first {
				return nil, errors.New("reverse collating order")
			}
		}
		set = append(set, bytesWhere(func(b byte) bool { return b >= first && b <= last })...)
	}
	return set, nil
}

// cutByte takes a character, which may be escaped, from the start of text.
func cutByte(text string) (byte, string) {
	if text[0] != '\\' || len(text) == 1 {
		return text[0], text[1:]
	}
	for digits := min(3, len(text)-1); digits > 0; digits-- {
		if n, err := strconv.ParseUint(text[1:1+digits], 8, 8); err == nil {
			return byte(n), text[1+digits:]
		}
	}
	if n, err := strconv.ParseUint(text[2:min(4, len(text))], 16, 8); err == nil && text[1] == 'x' {
		return byte(n), text[min(4, len(text)):]
	}
	if i := strings.IndexByte("abtnvfr", text[1]); i >= 0 {
		return '\a' + byte(i), text[2:]
	}
	return text[1], text[2:]
}

//go:build linux

package text

import (
	"bufio"
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func xxd(c *command.Call) error {
	if c.Has("r") {
		if err := c.Refuse("with -r", "c", "g", "l", "s"); err != nil {
			return err
		}
		return c.EachLine(c.Args, func(line string) { c.Warn(undoHexLine(c, line)) })
	}
	width, group := int(c.Number("c", 16)), int(c.Number("g", 2))
	if c.Has("p") {
		width = int(c.Number("c", 30))
	}
	const maxWidth = 256
	if width < 1 || width > maxWidth {
		return c.UsageError("-c must be from 1 to %d", maxWidth)
	}
	if group == 0 {
		group = width
	}
	return c.EachInput(c.Args, func(file *command.Input) error {
		offset, err := io.CopyN(io.Discard, file, c.Number("s", 0))
		in, row := bufio.NewReader(io.LimitReader(file, c.Number("l", 1<<62))), make([]byte, width)
		for err == nil {
			var n int
			n, err = io.ReadFull(in, row)
			if n > 0 && c.Has("p") {
				c.Printf("%x\n", row[:n])
			} else if n > 0 {
				c.Printf("%08x: %s\n", offset, hexRow(row[:n], width, group))
			}
			offset += int64(n)
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil
		}
		return err
	})
}

// hexRow returns the digits of a row's bytes in groups, and then the bytes as text.
func hexRow(row []byte, width, group int) string {
	digits, text := "", bytes.Clone(row)
	for i, b := range row {
		digits += hex.EncodeToString(row[i : i+1])
		if (i+1)%group == 0 {
			digits += " "
		}
		if b < ' ' || b > '~' {
			text[i] = '.'
		}
	}
	return fmt.Sprintf("%-*s %s", 2*width+(width+group-1)/group, digits, text)
}

// undoHexLine prints the bytes that a line of a dump shows.
func undoHexLine(c *command.Call, line string) error {
	digits := line
	if !c.Has("p") {
		_, digits, _ = strings.Cut(line, ": ")
		digits, _, _ = strings.Cut(digits, "  ")
	}
	data, err := hex.DecodeString(strings.Join(strings.Fields(digits), ""))
	if err != nil {
		return fmt.Errorf("%q is not a line of a hexadecimal dump", line)
	}
	c.Print(string(data))
	return nil
}

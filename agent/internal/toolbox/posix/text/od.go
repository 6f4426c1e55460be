//go:build linux

package text

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func od(c *command.Call) error {
	kind := c.Value("t", map[string]string{"": "o2", "b": "o1", "c": "c", "x": "x2"}[c.Last("b", "c", "x")])
	format, known := map[string]string{
		"c": "", "o1": " %03o", "o2": " %06o", "o4": " %011o",
		"x1": " %02x", "x2": " %04x", "x4": " %08x", "u1": " %3d", "u2": " %5d", "u4": " %10d",
	}[kind]
	address, knownRadix := map[string]string{"o": "%07o", "d": "%07d", "x": "%06x", "n": ""}[c.Value("A", "o")]
	if !known || !knownRadix {
		return c.UsageError("use -t c, or o, u or x with 1, 2 or 4; and -A d, o, x or n")
	}
	return c.EachInput(c.Args, func(file *command.Input) error {
		offset, err := io.CopyN(io.Discard, file, c.Number("j", 0))
		in, row, last, squeezed := io.LimitReader(file, c.Number("N", 1<<62)), make([]byte, 16), []byte(nil), false
		for err == nil {
			var n int
			n, err = io.ReadFull(in, row)
			repeats := !c.Has("v") && n > 0 && bytes.Equal(row[:n], last)
			if repeats && !squeezed {
				c.Println("*")
			}
			squeezed, last = repeats, append(last[:0], row[:n]...)
			if n > 0 && !repeats {
				if address != "" {
					c.Printf(address, offset)
				}
				c.Println(dumpRow(last, kind, format))
			}
			offset += int64(n)
		}
		if address != "" {
			c.Printf(address+"\n", offset)
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil
		}
		return err
	})
}

func dumpRow(row []byte, kind, format string) string {
	var out strings.Builder
	for len(row) > 0 && kind != "c" {
		var word [4]byte
		row = row[copy(word[:kind[1]-'0'], row):]
		fmt.Fprintf(&out, format, binary.LittleEndian.Uint32(word[:]))
	}
	for _, b := range row {
		if i := strings.IndexByte("\x00\a\b\t\n\v\f\r", b); i >= 0 {
			out.WriteString(`  \` + "0abtnvfr"[i:i+1])
		} else if b < ' ' || b > '~' {
			fmt.Fprintf(&out, " %03o", b)
		} else {
			fmt.Fprintf(&out, "%4c", b)
		}
	}
	return out.String()
}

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

// odFormat returns how od prints one value of a type, such as "x2". The format of characters is empty.
func odFormat(kind string) (format string, known bool) {
	format, known = map[string]string{
		"c": "", "o1": " %03o", "o2": " %06o", "o4": " %011o",
		"x1": " %02x", "x2": " %04x", "x4": " %08x", "u1": " %3d", "u2": " %5d", "u4": " %10d",
	}[kind]
	return format, known
}

func od(c *command.Call) error {
	var kinds []string
	address, known := map[string]string{"o": "%07o", "d": "%07d", "x": "%06x", "n": ""}[c.Value("A", "o")]
	for _, option := range c.Options() {
		if kind, isType := map[string]string{"b": "o1", "c": "c", "x": "x2", "t": option.Value}[option.Name]; isType {
			_, knownKind := odFormat(kind)
			kinds, known = append(kinds, kind), known && knownKind
		}
	}
	if !known {
		return c.UsageError("use -t c, or o, u or x with 1, 2 or 4; and -A d, o, x or n")
	}
	if kinds == nil {
		kinds = []string{"o2"}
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
				margin := ""
				if address != "" {
					margin = fmt.Sprintf(address, offset)
				}
				for _, kind := range kinds {
					c.Println(margin + dumpRow(last, kind))
					margin = strings.Repeat(" ", len(margin))
				}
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

func dumpRow(row []byte, kind string) string {
	format, _ := odFormat(kind)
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

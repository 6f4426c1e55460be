//go:build linux

package text

import (
	"bufio"
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func cat(c *command.Call) error {
	return c.EachInput(c.Args, func(in *command.Input) error {
		_, err := io.Copy(struct{ io.Writer }{c.Std.Out}, in)
		return err
	})
}

func tee(c *command.Call) error {
	outputs, mode := []io.Writer{c.Std.Out}, os.O_TRUNC
	if c.Has("a") {
		mode = os.O_APPEND
	}
	for _, path := range c.Args {
		if file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|mode, 0o666); !c.Warn(err) {
			outputs = append(outputs, file)
		}
	}
	_, err := io.Copy(io.MultiWriter(outputs...), c.Std.In)
	return err
}

func yes(c *command.Call) error {
	line := cmp.Or(strings.Join(c.Args, " "), "y") + "\n"
	for {
		if _, err := c.Out.WriteString(line); err != nil {
			return err
		}
	}
}

func compare(c *command.Call) error {
	names := append(c.Args, "-")[:2]
	var inputs [2]*bufio.Reader
	for i, name := range names {
		in, err := c.Open(name)
		if err != nil {
			return err
		}
		inputs[i] = bufio.NewReaderSize(in, 64<<10)
	}
	for offset, line := 1, 1; ; offset++ {
		a, errA := inputs[0].ReadByte()
		b, errB := inputs[1].ReadByte()
		switch err := cmp.Or(errA, errB); {
		case err == nil && a == b:
			if a == '\n' {
				line++
			}
			continue
		case err != nil && !errors.Is(err, io.EOF):
			return err
		case errA != nil && errB != nil:
			return nil
		case c.Has("s"):
		case errA != nil:
			c.Errorf("cmp: EOF on %s", names[0])
		case errB != nil:
			c.Errorf("cmp: EOF on %s", names[1])
		default:
			c.Printf("%s %s differ: char %d, line %d\n", names[0], names[1], offset, line)
		}
		return command.Exit(1)
	}
}

func checksum(start func() hash.Hash) func(*command.Call) error {
	sum := func(in io.Reader) (string, error) {
		h := start()
		_, err := io.Copy(h, in)
		return hex.EncodeToString(h.Sum(nil)), err
	}
	verify := func(c *command.Call, line string) {
		want, name, _ := strings.Cut(line, " ")
		name, got := strings.TrimLeft(name, " *"), ""
		in, err := c.Open(name)
		if err == nil {
			got, err = sum(in)
			_ = in.Close()
		}
		if c.Warn(err) || !strings.EqualFold(got, want) {
			c.Println(name + ": FAILED")
			c.Status = 1
		} else {
			c.Println(name + ": OK")
		}
	}
	verifyAll := func(c *command.Call) error {
		checked := false
		err := c.EachLine(c.Args, func(line string) {
			if text := strings.TrimSuffix(line, "\r"); text != "" {
				verify(c, text)
				checked = true
			}
		})
		if !checked && c.Status == 0 {
			return errors.New("no checksums to check")
		}
		return err
	}
	return func(c *command.Call) error {
		if c.Has("c") {
			if err := c.Refuse("with -c", "b"); err != nil {
				return err
			}
			return verifyAll(c)
		}
		return c.EachInput(c.Args, func(in *command.Input) error {
			digest, err := sum(in)
			if err != nil {
				return err
			}
			c.Print(digest)
			if !c.Has("b") {
				c.Print("  " + in.Name)
			}
			c.Println("")
			return nil
		})
	}
}

func encodeBase64(c *command.Call) error {
	if err := c.Refuse("without -d", "i"); err != nil && !c.Has("d") {
		return err
	}
	return c.EachInput(c.Args, func(in *command.Input) error {
		if c.Has("d") {
			return decodeBase64(c.Out, bufio.NewReader(in), c.Has("i"))
		}
		lines := &lineWrapper{out: c.Out, width: int(c.Number("w", 76))}
		encoder := base64.NewEncoder(base64.StdEncoding, lines)
		_, err := io.Copy(encoder, in)
		err = cmp.Or(err, encoder.Close())
		if lines.column > 0 {
			c.Println("")
		}
		return err
	})
}

// decodeBase64 decodes each group of four characters by itself, so that several encoded texts may follow each other.
func decodeBase64(out *bufio.Writer, in io.ByteReader, ignoreGarbage bool) error {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/="
	group, decoded := make([]byte, 0, 4), make([]byte, 3)
	for {
		b, err := in.ReadByte()
		switch {
		case errors.Is(err, io.EOF) && len(group) == 0:
			return nil
		case errors.Is(err, io.EOF):
			b = '=' // The padding may be left out.
		case err != nil:
			return err
		case b == '\n' || b == '\r' || ignoreGarbage && strings.IndexByte(alphabet, b) < 0:
			continue
		}
		group = append(group, b)
		if len(group) < cap(group) {
			continue
		}
		n, err := base64.StdEncoding.Decode(decoded, group)
		if err != nil {
			return fmt.Errorf("%q is not base64", group)
		}
		if _, err := out.Write(decoded[:n]); err != nil {
			return err
		}
		group = group[:0]
	}
}

// lineWrapper is a writer that inserts a newline after every width bytes. A width of 0 inserts none.
type lineWrapper struct {
	out           *bufio.Writer
	width, column int
}

func (w *lineWrapper) Write(p []byte) (n int, err error) {
	for _, b := range p {
		err = w.out.WriteByte(b)
		w.column++
		if w.column == w.width {
			w.column, err = 0, w.out.WriteByte('\n')
		}
	}
	return len(p), err
}

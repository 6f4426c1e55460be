//go:build linux

package command

import (
	"bufio"
	"bytes"
	"errors"
	"os"
	"strings"
)

// MaxLine is the longest line that a command reads.
const MaxLine = 16 << 20

// Input is a file being read. Output is flushed before each read, so that a
// filter passes on what it has before it waits for more.
type Input struct {
	// Name is "-" for the standard input.
	Name string
	File *os.File
	out  *bufio.Writer
}

// Open opens a file, or the standard input for "-".
func (c *Call) Open(name string) (*Input, error) {
	if name == "-" {
		return &Input{Name: name, File: c.Std.In, out: c.Out}, nil
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	return &Input{Name: name, File: file, out: c.Out}, nil
}

func (in *Input) Read(p []byte) (int, error) {
	if err := in.out.Flush(); err != nil {
		return 0, err
	}
	return in.File.Read(p)
}

// Close closes the file, unless it is the standard input.
func (in *Input) Close() error {
	if in.Name == "-" {
		return nil
	}
	return in.File.Close()
}

// Lines returns a scanner that splits the input after each delimiter. The lines include their delimiter.
func (in *Input) Lines(delimiter byte) *bufio.Scanner {
	lines := bufio.NewScanner(in)
	lines.Buffer(make([]byte, 32<<10), MaxLine)
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		if i := bytes.IndexByte(data, delimiter); i >= 0 {
			return i + 1, data[:i+1], nil
		}
		if len(data) >= MaxLine {
			return 0, nil, WithSubject(in.Name, errors.New("a line is longer than 16 MiB"))
		}
		if atEOF && len(data) > 0 {
			return len(data), data, nil
		}
		return 0, nil, nil
	})
	return lines
}

// EachInput calls read for each named file, or for the standard input if there are no names. Errors go to Warn.
func (c *Call) EachInput(names []string, read func(*Input) error) error {
	if len(names) == 0 {
		names = []string{"-"}
	}
	return c.Each(names, func(name string) error {
		in, err := c.Open(name)
		if err != nil {
			return err
		}
		defer in.Close()
		return read(in)
	})
}

// EachLine is like EachInput, but calls read for each line, without its newline.
func (c *Call) EachLine(names []string, read func(line string)) error {
	return c.EachInput(names, func(in *Input) error {
		lines := in.Lines('\n')
		for lines.Scan() {
			read(strings.TrimSuffix(lines.Text(), "\n"))
		}
		return lines.Err()
	})
}

// Resolve joins a relative path to dir. Unlike filepath.Join it keeps "..", which matters after a symbolic link.
func Resolve(dir, path string) string {
	if dir == "" || path == "" || path[0] == '/' {
		return path
	}
	return strings.TrimSuffix(dir, "/") + "/" + path
}

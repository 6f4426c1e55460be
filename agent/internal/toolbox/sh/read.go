//go:build linux

package sh

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
	"mvdan.cc/sh/v3/syntax"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

var (
	errInterrupted = errors.New("interrupted")
	errTimedOut    = errors.New("timed out")
)

// byteReader reads one byte at a time, so that the rest is left for the next command.
type byteReader struct {
	shell    *shell
	file     *os.File
	deadline time.Time
}

func (r byteReader) ReadByte() (byte, error) {
	// A blocked read cannot be interrupted, so poll at intervals whenever a signal or a deadline could end the wait.
	const pollInterval = 100 * time.Millisecond
	for r.file != nil && (!r.deadline.IsZero() || r.shell.signals.caught.Load() != 0) {
		wait := pollInterval
		if !r.deadline.IsZero() {
			wait = max(min(wait, time.Until(r.deadline)), 0)
		}
		ready, _ := unix.Poll([]unix.PollFd{{Fd: int32(r.file.Fd()), Events: unix.POLLIN}}, int(wait.Milliseconds()))
		if r.shell.pendingSignal() != 0 {
			return 0, errInterrupted
		}
		if ready > 0 {
			break
		}
		if wait == 0 {
			return 0, errTimedOut
		}
	}
	var b [1]byte
	_, err := r.file.Read(b[:])
	return b[0], err
}

// line reads until the delimiter or until it has limit bytes. The result does not include the delimiter.
func (r byteReader) line(delimiter byte, limit int) (string, error) {
	var line []byte
	for len(line) < limit {
		b, err := r.ReadByte()
		if err != nil || b == delimiter {
			return string(line), err
		}
		line = append(line, b)
	}
	return string(line), nil
}

// endsInContinuation reports whether a line ends in a backslash that is not itself escaped.
func endsInContinuation(line string) bool {
	return (len(line)-len(strings.TrimRight(line, `\`)))%2 == 1
}

func (s *shell) read(c *command.Call) error {
	fd, err := parseDescriptor(c.Value("u", "0"))
	if err != nil {
		return err
	}
	in := byteReader{shell: s, file: s.files.file(fd)}
	if c.Has("t") {
		timeout, err := time.ParseDuration(c.Value("t", "") + "s")
		if err != nil {
			return fmt.Errorf("%s: bad timeout", c.Value("t", ""))
		}
		in.deadline = time.Now().Add(timeout)
	}
	if i := slices.IndexFunc(c.Args, func(name string) bool { return !syntax.ValidName(name) }); i >= 0 {
		return fmt.Errorf("%s: is not an identifier", c.Args[i])
	}
	delimiter, limit := (c.Value("d", "\n") + "\x00")[0], int(c.Number("n", command.MaxLine))
	line, err := in.line(delimiter, limit)
	for err == nil && !c.Has("r") && !c.Has("n") && endsInContinuation(line) {
		var more string
		more, err = in.line(delimiter, limit)
		line = line[:len(line)-1] + more
	}
	if len(c.Args) == 0 {
		c.Args = []string{"REPLY"}
	}
	separators := blanks
	if s.vars["IFS"].IsSet() {
		separators = s.value("IFS")
	}
	for i, value := range splitLine(line, separators, len(c.Args), c.Has("r")) {
		s.setString(c.Args[i], value)
	}
	switch {
	case errors.Is(err, io.EOF):
		return command.Exit(1)
	case errors.Is(err, errInterrupted):
		return command.Exit(command.StatusSignal + int(s.pendingSignal()))
	case errors.Is(err, errTimedOut):
		return command.Exit(command.StatusSignal + int(syscall.SIGALRM))
	}
	return err
}

// splitLine splits a line into n fields, of which the last takes the rest of the line. Unlike
// expand.ReadFields, it keeps the empty field between two separators such as ":", and bytes that are not UTF-8.
func splitLine(line, separators string, n int, raw bool) []string {
	blanks := string(slices.DeleteFunc([]byte(blanks), func(b byte) bool { return strings.IndexByte(separators, b) < 0 }))
	fields := make([]string, n)
	for i := range fields {
		line = strings.TrimLeft(line, blanks)
		field, rest := cutField(line, separators, raw)
		rest = strings.TrimLeft(rest, blanks)
		if rest != "" && strings.IndexByte(separators, rest[0]) >= 0 {
			rest = strings.TrimLeft(rest[1:], blanks)
		}
		if i == n-1 && rest != "" {
			field, _ = cutField(strings.TrimRight(line, blanks), "", raw)
		}
		fields[i], line = field, rest
	}
	return fields
}

// cutField returns the text before the first separator, and the rest. Unless raw is set, a backslash escapes the next byte.
func cutField(line, separators string, raw bool) (field, rest string) {
	var text []byte
	for ; line != "" && strings.IndexByte(separators, line[0]) < 0; line = line[1:] {
		if !raw && line[0] == '\\' && len(line) > 1 {
			line = line[1:]
		}
		text = append(text, line[0])
	}
	return string(text), line
}

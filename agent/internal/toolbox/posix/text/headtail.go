//go:build linux

package text

import (
	"cmp"
	"io"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// followInterval is how often tail -f polls. It avoids inotify, because all devices share the host's few inotify instances.
const followInterval = 100 * time.Millisecond

// eachWithHeading is like EachInput, but prints a heading before each file if there are several.
func eachWithHeading(c *command.Call, read func(*command.Input) error) error {
	gap := ""
	return c.EachInput(c.Args, func(in *command.Input) error {
		if len(c.Args) > 1 && !c.Has("q") {
			c.Printf("%s==> %s <==\n", gap, in.Name)
			gap = "\n"
		}
		return read(in)
	})
}

func head(c *command.Call) error {
	return eachWithHeading(c, func(in *command.Input) error {
		if c.Last("c", "n") == "c" {
			_, err := io.Copy(struct{ io.Writer }{c.Out}, io.LimitReader(in, c.Number("c", 0)))
			return err
		}
		lines := in.Lines('\n')
		for left := c.Number("n", 10); left > 0 && lines.Scan(); left-- {
			c.Print(lines.Text())
		}
		return lines.Err()
	})
}

func tail(c *command.Call) error {
	unit := cmp.Or(c.Last("c", "n"), "n")
	text, fromStart := strings.CutPrefix(c.Value(unit, "10"), "+")
	count, err := command.ParseSize(strings.TrimLeft(text, "-"))
	if err != nil {
		return err
	}
	if c.Has("f") && len(c.Args) > 1 {
		return c.UsageError("-f follows one file")
	}
	return eachWithHeading(c, func(in *command.Input) (err error) {
		if unit == "c" {
			err = tailBytes(c, in, count, fromStart)
		} else {
			err = tailLines(c, in, count, fromStart)
		}
		// As POSIX says, -f does not apply to a pipe on the standard input.
		info, statErr := in.File.Stat()
		follows := c.Has("f") && (in.Name != "-" || statErr == nil && info.Mode().IsRegular())
		for err == nil && follows {
			_, err = io.Copy(struct{ io.Writer }{c.Out}, in)
			time.Sleep(followInterval)
		}
		return err
	})
}

func tailLines(c *command.Call, in *command.Input, count int64, fromStart bool) error {
	var kept []string
	lines := in.Lines('\n')
	for number := int64(1); lines.Scan(); number++ {
		if !fromStart {
			kept = append(kept, lines.Text())
			kept = kept[max(0, int64(len(kept))-count):]
		} else if number >= count {
			c.Print(lines.Text())
		}
	}
	c.Print(strings.Join(kept, ""))
	return lines.Err()
}

func tailBytes(c *command.Call, in *command.Input, count int64, fromStart bool) error {
	if fromStart {
		_, _ = io.CopyN(io.Discard, in, count-1) // If the input ends early, there is simply nothing to copy.
		_, err := io.Copy(struct{ io.Writer }{c.Out}, in)
		return err
	}
	end := &lastBytes{count: count}
	_, err := io.Copy(end, in)
	c.Print(string(end.kept))
	return err
}

// lastBytes is a writer that keeps only the last count bytes written.
type lastBytes struct {
	kept  []byte
	count int64
}

func (l *lastBytes) Write(p []byte) (int, error) {
	l.kept = append(l.kept, p...)
	l.kept = l.kept[max(0, int64(len(l.kept))-l.count):]
	return len(p), nil
}

//go:build linux

package files

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

const maxBlock = 256 << 20

type ddOptions struct {
	input, output           string
	size, count, skip, seek int64
	conversions             []string
	status                  string
}

func parseDD(args []string) (p ddOptions, err error) {
	p.size, p.count = 512, -1
	numbers := map[string]*int64{"bs": &p.size, "count": &p.count, "skip": &p.skip, "seek": &p.seek}
	for _, arg := range args {
		switch key, value, _ := strings.Cut(arg, "="); {
		case key == "if":
			p.input = value
		case key == "of":
			p.output = value
		case key == "status":
			p.status = value
			if value != "none" && value != "noxfer" {
				return p, fmt.Errorf("bad status %s", value)
			}
		case key == "conv":
			p.conversions = append(p.conversions, strings.Split(value, ",")...)
			if slices.ContainsFunc(p.conversions, func(c string) bool { return c != "notrunc" && c != "fsync" }) {
				return p, fmt.Errorf("bad conv %s", value)
			}
		case numbers[key] != nil:
			*numbers[key], err = command.ParseSize(value)
			if err != nil || *numbers[key] < 0 {
				return p, fmt.Errorf("bad %s", arg)
			}
		default:
			return p, fmt.Errorf("bad arg %s", arg)
		}
	}
	if p.size < 1 || p.size > maxBlock {
		return p, fmt.Errorf("bs must be from 1 to %d", maxBlock)
	}
	return p, nil
}

func dd(c *command.Call) error {
	p, err := parseDD(c.Args)
	if err != nil {
		return err
	}
	in, out := c.Std.In, c.Std.Out
	if p.input != "" {
		in, err = os.Open(p.input)
		if err != nil {
			return err
		}
	}
	if p.output != "" {
		out, err = os.OpenFile(p.output, os.O_WRONLY|os.O_CREATE, 0o666)
		if err != nil {
			return err
		}
		if !slices.Contains(p.conversions, "notrunc") {
			_ = out.Truncate(p.seek * p.size) // This fails for a device file, which has no length to set.
		}
	}
	if _, err := in.Seek(p.skip*p.size, io.SeekCurrent); err != nil {
		_, _ = io.CopyN(io.Discard, in, p.skip*p.size) // If the input ends early, there is simply nothing to copy.
	}
	if _, err := out.Seek(p.seek*p.size, io.SeekCurrent); err != nil && p.seek > 0 {
		return err
	}
	err = p.copy(c, in, out)
	if err == nil && slices.Contains(p.conversions, "fsync") {
		err = out.Sync()
	}
	return err
}

func (p ddOptions) copy(c *command.Call, in io.Reader, out io.Writer) (err error) {
	var whole, partial, bytes int64
	start, block := time.Now(), make([]byte, p.size)
	for whole+partial != p.count && err == nil {
		var n int
		n, err = in.Read(block)
		if n == 0 {
			continue
		}
		n, err = out.Write(block[:n])
		bytes += int64(n)
		if n == len(block) {
			whole++
		} else {
			partial++
		}
	}
	if p.status != "none" {
		c.Errorf("%d+%d records in\n%[1]d+%[2]d records out", whole, partial)
	}
	if took := time.Since(start).Seconds(); p.status == "" {
		c.Errorf("%d bytes transferred in %.3f secs (%.0f bytes/sec)", bytes, took, float64(bytes)/took)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

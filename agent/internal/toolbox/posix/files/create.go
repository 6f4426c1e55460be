//go:build linux

package files

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

func mkdir(c *command.Call) error {
	mode, err := command.ApplyMode(c.Value("m", "777"), 0o777, 0)
	if err != nil {
		return err
	}
	return c.Each(c.Args, func(path string) error {
		create := os.Mkdir
		if c.Has("p") {
			if e, err := statEntry(path, true); err == nil && e.isDir() {
				return nil
			}
			create = os.MkdirAll
		}
		if err := create(path, 0o777); err != nil {
			return fmt.Errorf("'%s': %s", path, command.Reason(err))
		}
		if c.Has("m") {
			return command.WithSubject(path, unix.Chmod(path, mode))
		}
		return nil
	})
}

func mktemp(c *command.Call) error {
	const letters, minRandomLetters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789", 3
	template := cmp.Or(strings.Join(c.Args, ""), "tmp.XXXXXXXXXX")
	if len(c.Args) == 0 || c.Has("p", "t") {
		template = command.Resolve(c.Value("p", cmp.Or(os.Getenv("TMPDIR"), "/data/local/tmp")), template)
	}
	stem := strings.TrimRight(template, "X")
	if len(template)-len(stem) < minRandomLetters {
		return fmt.Errorf("%s: the template must end in XXX", template)
	}
	for tries := 0; ; tries++ {
		path := []byte(stem)
		for len(path) < len(template) {
			path = append(path, letters[rand.N(len(letters))])
		}
		var err error
		switch {
		case c.Has("u"):
		case c.Has("d"):
			err = os.Mkdir(string(path), 0o700)
		default:
			err = createFile(string(path), os.O_EXCL, 0o600)
		}
		if err == nil {
			c.Println(string(path))
		}
		if !errors.Is(err, fs.ErrExist) || tries > 1000 {
			return err
		}
	}
}

func createFile(path string, flags int, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|flags, mode)
	if err != nil {
		return err
	}
	return file.Close()
}

func touch(c *command.Call) error {
	times := []unix.Timespec{{Nsec: unix.UTIME_NOW}, {Nsec: unix.UTIME_NOW}}
	switch option := c.Last("d", "t", "r"); option {
	case "r":
		reference, err := statEntry(c.Value("r", ""), true)
		if err != nil {
			return err
		}
		times = []unix.Timespec{reference.Atim, reference.Mtim}
	case "d", "t":
		when, err := command.ParseTime(c.Value(option, ""), time.Local)
		if err != nil {
			return err
		}
		times[0] = unix.NsecToTimespec(when.UnixNano())
		times[1] = times[0]
	}
	for i, option := range []string{"a", "m"} {
		if c.Has("a", "m") && !c.Has(option) {
			times[i].Nsec = unix.UTIME_OMIT
		}
	}
	return c.Each(c.Args, func(path string) error {
		if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
			if c.Has("c") {
				return nil
			}
			if err := createFile(path, 0, 0o666); err != nil {
				return err
			}
		}
		return command.WithSubject(path, unix.UtimesNano(path, times))
	})
}

func ln(c *command.Call) error {
	if len(c.Args) == 1 {
		c.Args = append(c.Args, ".")
	}
	link := os.Link
	if c.Has("s") {
		link = os.Symlink
	}
	return eachPair(c, !c.Has("n"), func(target, name string) error {
		if !c.Has("f") {
			return link(target, name)
		}
		if c.Has("s") && resolvesTo(command.Resolve(parent(name), target), name) {
			return fmt.Errorf("'%s' is '%s'", name, target)
		}
		// Make the link under a temporary name and rename it, so that a failure leaves the old file in place.
		tempName := fmt.Sprintf("%s/.ln-%d", parent(name), os.Getpid())
		defer func() { _ = unix.Unlink(tempName) }()
		if err := link(target, tempName); err != nil {
			return fmt.Errorf("%s: %s", name, command.Reason(err))
		}
		return os.Rename(tempName, name)
	})
}

func mkfifo(c *command.Call) error {
	mode, err := command.ApplyMode(c.Value("m", "666"), 0o666, 0)
	if err != nil {
		return err
	}
	return c.Each(c.Args, func(path string) error {
		err := unix.Mkfifo(path, 0o666)
		if err == nil && c.Has("m") {
			err = unix.Chmod(path, mode)
		}
		return command.WithSubject(path, err)
	})
}

func truncate(c *command.Call) error {
	if !c.Has("s") {
		return c.UsageError("Needs -s")
	}
	text := c.Value("s", "")
	size, err := command.ParseSize(text)
	if err != nil {
		return err
	}
	return c.Each(c.Args, func(path string) error {
		e, err := statEntry(path, true)
		if errors.Is(err, fs.ErrNotExist) && c.Has("c") {
			return nil
		}
		if err := createFile(path, 0, 0o666); err != nil {
			return err
		}
		if text[0] == '+' || text[0] == '-' {
			return os.Truncate(path, max(e.Size+size, 0))
		}
		return os.Truncate(path, size)
	})
}

func syncAll(*command.Call) error {
	unix.Sync()
	return nil
}

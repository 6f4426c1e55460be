//go:build linux

package files

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// eachPair calls do for each source and its destination: the last operand or, if that is a directory, the source's name inside it.
func eachPair(c *command.Call, follow bool, do func(from, to string) error) error {
	sources, last := c.Args[:len(c.Args)-1], c.Args[len(c.Args)-1]
	target, err := statEntry(last, follow)
	into := err == nil && target.isDir()
	if !into && len(sources) > 1 {
		return fmt.Errorf("'%s' not directory", last)
	}
	return c.Each(sources, func(from string) error {
		if into {
			return do(from, command.Resolve(last, filepath.Base(from)))
		}
		return do(from, last)
	})
}

type copier struct {
	*command.Call
	// preserve keeps modes, owners and times.
	recursive, preserve bool
	// links is the option that says which symbolic links to follow: "L" for all, "H" for the operands.
	links string
}

func cp(c *command.Call) error {
	copier := copier{c, c.Has("a", "r", "R"), c.Has("a", "p"), c.Last("a", "d", "H", "L", "P")}
	follow := copier.links == "H" || copier.links == "L" || copier.links == "" && !copier.recursive
	return eachPair(c, true, func(from, to string) error {
		operand, _ := statEntry(from, follow) // copy reports a missing source.
		if source, err := canonical(from, true); err == nil && copier.recursive && operand.isDir() {
			if target, err := canonical(to, false); err == nil && strings.HasPrefix(target, strings.TrimSuffix(source, "/")+"/") {
				return fmt.Errorf("cannot copy '%s' into itself", from)
			}
		}
		return copier.copy(from, to, follow)
	})
}

func mv(c *command.Call) error {
	return eachPair(c, true, func(from, to string) error {
		source, err := statEntry(from, false)
		if err != nil {
			return fmt.Errorf("bad '%s': %s", from, command.Reason(err))
		}
		if _, err := statEntry(to, false); err == nil && c.Last("f", "n") == "n" {
			return nil
		}
		if source.kind() == "l" && resolvesTo(from, to) {
			return fmt.Errorf("'%s' is '%s'", to, from)
		}
		if err := unix.Rename(from, to); !errors.Is(err, unix.EXDEV) {
			if c.Has("v") {
				c.Printf("mv '%s'\n", from)
			}
			return command.WithSubject(to, err)
		}
		// Across file systems, copy and then remove. Only an error in this source's copy keeps the source.
		earlier := c.Status
		c.Status = 0
		if !c.Warn(copier{c, true, true, "P"}.copy(from, to, false)) && c.Status == 0 {
			removeTree(c, from)
		}
		c.Status = max(c.Status, earlier)
		return nil
	})
}

func (c copier) copy(from, to string, follow bool) error {
	source, err := statEntry(from, follow)
	if err != nil {
		return fmt.Errorf("bad '%s': %s", from, command.Reason(err))
	}
	if existing, err := statEntry(to, source.kind() != "l"); err == nil && existing.sameFile(&source) || resolvesTo(from, to) {
		return fmt.Errorf("'%s' is '%s'", to, from)
	} else if err == nil && !source.isDir() && c.Has("n") {
		return nil
	}
	if c.Has("v") {
		c.Printf("%s '%s'\n", c.Name, from)
	}
	switch kind := source.kind(); {
	case kind == "d" && !c.recursive:
		return fmt.Errorf("Skipped dir '%s'", from) //nolint:staticcheck // toybox's words
	case kind == "d":
		err = c.copyDirectory(&source, to)
	case kind == "l":
		err = copyLink(from, to)
	case kind != "f" && c.recursive:
		err = command.WithSubject(to, unix.Mknod(to, source.Mode, int(source.Rdev)))
	default:
		err = c.copyContent(&source, to)
	}
	if err != nil || !c.preserve {
		return err
	}
	times := []unix.Timespec{source.Atim, source.Mtim}
	// Only root may change a file's owner, so failure is expected.
	if source.kind() == "l" {
		_ = unix.Lchown(to, int(source.Uid), int(source.Gid))
		return command.WithSubject(to, unix.UtimesNanoAt(unix.AT_FDCWD, to, times, unix.AT_SYMLINK_NOFOLLOW))
	}
	_ = unix.Chown(to, int(source.Uid), int(source.Gid))
	return command.WithSubject(to, errors.Join(unix.UtimesNano(to, times), unix.Chmod(to, source.Mode&0o7777)))
}

func (c copier) copyDirectory(source *entry, to string) error {
	if existing, err := statEntry(to, true); err != nil || !existing.isDir() {
		if err := unix.Mkdir(to, source.Mode&0o777|0o700); err != nil {
			return command.WithSubject(to, err)
		}
	}
	children, err := sortedNames(source.path)
	for _, name := range children {
		c.Warn(c.copy(command.Resolve(source.path, name), command.Resolve(to, name), c.links == "L"))
	}
	return err
}

func copyLink(from, to string) error {
	target, err := os.Readlink(from)
	if err != nil {
		return err
	}
	_ = unix.Unlink(to) // If the old file cannot be removed, Symlink reports the error.
	return os.Symlink(target, to)
}

func (c copier) copyContent(source *entry, to string) error {
	in, err := os.Open(source.path)
	if err != nil {
		return err
	}
	defer in.Close()
	create := func() (*os.File, error) {
		return os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, os.FileMode(source.Mode&0o777))
	}
	out, err := create()
	if err != nil && c.Has("f") && unix.Unlink(to) == nil {
		out, err = create()
	}
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}

//go:build linux

package adbd

import (
	"errors"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// upload is a file on its way to a path. All but Write must run as the user.
type upload struct {
	path   string
	isLink bool

	// content is nil for a link, whose data is its target.
	content *os.File
	target  []byte
	// inPlace is set for a device or a pipe, which is written and not replaced.
	inPlace bool
	// draft is the name that it has just before it takes its own. Where the file
	// system allows, it is unnamed until then, so that not even a crash leaves a part.
	draft   string
	unnamed bool
	// made has the directories made for it, outermost first.
	made []string
}

// parent is path.Dir without the cleaning, which is wrong after a symbolic link.
func parent(path string) string {
	slash := strings.LastIndexByte(strings.TrimRight(path, "/"), '/')
	if slash < 0 {
		return "."
	}
	return path[:max(slash, 1)]
}

func (u *upload) create(permissions uint32) (err error) {
	if info, err := os.Lstat(u.path); err == nil && info.IsDir() || strings.HasSuffix(u.path, "/") {
		return unix.EISDIR
	} else if err == nil && !u.isLink && info.Mode()&(os.ModeDevice|os.ModeNamedPipe) != 0 {
		u.inPlace = true
		u.content, err = os.OpenFile(u.path, os.O_WRONLY|unix.O_NONBLOCK|unix.O_NOCTTY, 0)
		return err
	}
	dir := parent(u.path)
	if err := u.makeDirectory(dir); err != nil {
		return err
	}
	u.draft = dir + "/.adb-" + strconv.FormatUint(rand.Uint64(), 36)
	if u.isLink {
		return nil
	}
	u.content, err = os.OpenFile(dir, os.O_WRONLY|unix.O_TMPFILE, 0o600)
	u.unnamed = err == nil
	if !u.unnamed {
		u.content, err = os.OpenFile(u.draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			return err
		}
	}
	return u.content.Chmod(os.FileMode(permissions))
}

func (u *upload) makeDirectory(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, os.ErrNotExist) || dir == parent(dir) {
		return err
	}
	if err := u.makeDirectory(parent(dir)); err != nil {
		return err
	}
	err := os.Mkdir(dir, 0o775)
	if err == nil {
		u.made = append(u.made, dir)
	} else if errors.Is(err, os.ErrExist) { // another push made it
		return nil
	}
	return err
}

func (u *upload) Write(p []byte) (int, error) {
	if !u.isLink {
		return u.content.Write(p)
	}
	if len(u.target)+len(p) > unix.PathMax {
		return 0, unix.ENAMETOOLONG
	}
	u.target = append(u.target, p...)
	return len(p), nil
}

func (u *upload) commit(mtime uint32) (err error) {
	switch {
	case u.inPlace:
		return nil
	case u.isLink:
		err = os.Symlink(strings.TrimSuffix(string(u.target), "\x00"), u.draft)
	case u.unnamed:
		err = unix.Linkat(unix.AT_FDCWD, descriptorPath(int(u.content.Fd())), unix.AT_FDCWD, u.draft, unix.AT_SYMLINK_FOLLOW)
	}
	if err == nil {
		err = unix.Lutimes(u.draft, []unix.Timeval{{Sec: int64(mtime)}, {Sec: int64(mtime)}})
	}
	if err == nil {
		err = os.Rename(u.draft, u.path)
	}
	if err == nil {
		u.draft, u.made = "", nil
	}
	return err
}

// discard removes whatever commit has not kept.
func (u *upload) discard() error {
	if u.draft != "" {
		_ = unix.Unlink(u.draft)
	}
	for _, dir := range slices.Backward(u.made) {
		_ = unix.Rmdir(dir)
	}
	return u.content.Close()
}

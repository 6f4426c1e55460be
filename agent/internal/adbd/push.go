//go:build linux

package adbd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/link/adbwire"
	"golang.org/x/sys/unix"
)

// push receives one file or symbolic link. The destination changes only once all the data has arrived.
func (s *syncSession) push(ctx context.Context, path string, mode uint32) error {
	file := &upload{path: path, isLink: mode&unix.S_IFMT == unix.S_IFLNK}
	defer func() { _ = s.user.runAs(file.discard) }()
	// As on Android, the group and others get the owner's permissions.
	owner := mode & 0o700
	if err := s.user.runAs(func() error { return file.create(mode&0o777 | owner>>3 | owner>>6) }); err != nil {
		return earlyPushError{fmt.Errorf("couldn't create file: %s", strerror(err))}
	}
	defer context.AfterFunc(ctx, func() { _ = file.content.Close() })()
	mtime, err := s.receive(file)
	if err != nil {
		return err
	}
	if err := s.user.runAs(func() error { return file.commit(mtime) }); err != nil {
		return fmt.Errorf("couldn't create file: %s", strerror(err))
	}
	return s.send(appendHeader(nil, "OKAY", 0))
}

// receive copies DATA chunks until DONE, and returns the modification time that DONE carries.
func (s *syncSession) receive(to io.Writer) (mtime uint32, err error) {
	buffer := adbwire.Borrow(maxSyncChunk)
	defer buffer.Return()
	for {
		id, size, err := s.readHeader()
		switch {
		case err != nil:
			return 0, err
		case id == "DONE":
			return size, nil
		case id != "DATA":
			return 0, errors.New("invalid data message")
		case size > maxSyncChunk:
			return 0, errors.New("oversize data message")
		}
		if _, err := io.ReadFull(s.stream, buffer.Bytes[:size]); err != nil {
			return 0, err
		}
		if _, err := to.Write(buffer.Bytes[:size]); err != nil {
			return 0, earlyPushError{fmt.Errorf("write failed: %s", strerror(err))}
		}
	}
}

// upload is a file or symbolic link that is being pushed. Every method except Write must run inside user.runAs.
type upload struct {
	path   string
	isLink bool

	// content is nil for a symbolic link, whose data is collected in target.
	content *os.File
	target  []byte
	// inPlace is set for a device or a pipe, which is written and not replaced.
	inPlace bool
	// tempPath is the name from which commit renames the file. If unnamed is set, the file was opened
	// with O_TMPFILE and gets that name only in commit, so that even a crash leaves no partial file.
	tempPath string
	unnamed  bool
	// createdDirs lists the parent directories that this upload created, outermost first.
	createdDirs []string
}

// parent is path.Dir without path.Clean, which would resolve ".." wrongly after a symbolic link.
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
	u.tempPath = dir + "/.adb-" + strconv.FormatUint(rand.Uint64(), 36)
	if u.isLink {
		return nil
	}
	u.content, err = os.OpenFile(dir, os.O_WRONLY|unix.O_TMPFILE, 0o600)
	u.unnamed = err == nil
	if !u.unnamed {
		u.content, err = os.OpenFile(u.tempPath, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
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
		u.createdDirs = append(u.createdDirs, dir)
	} else if errors.Is(err, os.ErrExist) { // a concurrent push created the directory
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
		err = os.Symlink(strings.TrimSuffix(string(u.target), "\x00"), u.tempPath)
	case u.unnamed:
		err = unix.Linkat(unix.AT_FDCWD, descriptorPath(int(u.content.Fd())), unix.AT_FDCWD, u.tempPath, unix.AT_SYMLINK_FOLLOW)
	}
	if err == nil {
		err = unix.Lutimes(u.tempPath, []unix.Timeval{{Sec: int64(mtime)}, {Sec: int64(mtime)}})
	}
	if err == nil {
		err = os.Rename(u.tempPath, u.path)
	}
	if err == nil {
		u.tempPath, u.createdDirs = "", nil
	}
	return err
}

// discard closes the file. Unless commit succeeded, it also removes the temporary file and the created directories.
func (u *upload) discard() error {
	if u.tempPath != "" {
		_ = unix.Unlink(u.tempPath)
	}
	for _, dir := range slices.Backward(u.createdDirs) {
		_ = unix.Rmdir(dir)
	}
	return u.content.Close()
}

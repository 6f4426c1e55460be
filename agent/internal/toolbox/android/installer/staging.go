//go:build linux

package installer

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

const stagedPrefix = "pm-"

// stagedName returns the name of this process's nth file in the staging directory.
func stagedName(n int) string { return fmt.Sprintf("%s%d-%d.apk", stagedPrefix, os.Getpid(), n) }

// newUnnamedFile returns a file without a name, so that nothing is left however the process ends.
func newUnnamedFile() (*os.File, error) {
	file, err := os.OpenFile(ipc.StagingDir, os.O_RDWR|unix.O_TMPFILE, 0o644)
	if err == nil {
		return file, nil
	}
	// Older overlay file systems lack O_TMPFILE.
	file, err = os.Create(filepath.Join(ipc.StagingDir, stagedName(0)))
	if err != nil {
		return nil, err
	}
	return file, os.Remove(file.Name())
}

// linkOrCopy gives an open file a name in the staging directory, and copies it if it cannot be linked.
func linkOrCopy(file *os.File, target string) error {
	// The system and shell users must be able to read the file, whatever this process's umask is.
	// Another user's file can be neither changed nor linked.
	source := "/proc/self/fd/" + strconv.Itoa(int(file.Fd()))
	if file.Chmod(0o644) == nil && unix.Linkat(unix.AT_FDCWD, source, unix.AT_FDCWD, target, unix.AT_SYMLINK_FOLLOW) == nil {
		return nil
	}
	duplicate, err := os.Create(target)
	if err != nil {
		return err
	}
	_, err = io.Copy(duplicate, io.NewSectionReader(file, 0, math.MaxInt64))
	return cmp.Or(err, duplicate.Chmod(0o644), duplicate.Close())
}

// removeStale removes the files of installers that were killed, and sessions older than sessionMaxAge.
func removeStale() {
	entries, _ := os.ReadDir(ipc.StagingDir) // The error is ignored: the install that follows meets it too, and reports it.
	for _, entry := range entries {
		var pid, n int
		stale := false
		if _, err := fmt.Sscanf(entry.Name(), stagedPrefix+"%d-%d.apk", &pid, &n); err == nil {
			stale = errors.Is(syscall.Kill(pid, 0), syscall.ESRCH)
		} else if info, err := entry.Info(); err == nil && strings.HasPrefix(entry.Name(), sessionPrefix) {
			stale = time.Since(info.ModTime()) > sessionMaxAge
		}
		if stale {
			_ = os.RemoveAll(filepath.Join(ipc.StagingDir, entry.Name())) // The error is ignored: the next install tries again.
		}
	}
}

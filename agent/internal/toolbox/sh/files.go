//go:build linux

package sh

import (
	"cmp"
	"os"
	"slices"
	"strconv"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"github.com/zygotelab/zygotelab/agent/internal/toolbox/command"
)

// descriptor is an open file that several numbers and subshells may share.
type descriptor struct {
	*os.File
	users atomic.Int32
}

func newDescriptor(fd int, name string) *descriptor {
	return (&descriptor{File: os.NewFile(uintptr(fd), name)}).retain()
}

func (d *descriptor) retain() *descriptor {
	if d != nil {
		d.users.Add(1)
	}
	return d
}

func (d *descriptor) release() {
	if d == nil || d.users.Add(-1) > 0 {
		return
	}
	if !d.standard() {
		_ = d.Close()
		return
	}
	// The process's own 0, 1 and 2 stay taken, or the next file opened would land there.
	if null, err := unix.Open(os.DevNull, unix.O_RDWR|unix.O_CLOEXEC, 0); err == nil {
		_ = unix.Dup3(null, int(d.Fd()), 0)
		_ = unix.Close(null)
	}
}

func (d *descriptor) standard() bool { return d.Fd() < standardFiles }

// newPipe makes a pipe that blocks, as the children that inherit it expect.
func newPipe() (r, w *descriptor, err error) {
	var fds [2]int
	if err := unix.Pipe2(fds[:], unix.O_CLOEXEC); err != nil {
		return nil, nil, command.About("can't create pipe", err)
	}
	return newDescriptor(fds[0], "pipe"), newDescriptor(fds[1], "pipe"), nil
}

// newDocument returns a file that reads as content, and is on no disk.
func newDocument(content string) (*descriptor, error) {
	fd, err := unix.MemfdCreate("sh", unix.MFD_CLOEXEC)
	if err != nil {
		return nil, err
	}
	d := newDescriptor(fd, "here-document")
	if _, err := d.WriteAt([]byte(content), 0); err != nil {
		d.release()
		return nil, err
	}
	return d, nil
}

// A script has descriptors 0 to 9, as on a phone.
const (
	standardFiles = 3
	maxFiles      = 10
)

// fileTable is a shell's descriptors, by number. A closed one is nil.
type fileTable [maxFiles]*descriptor

// savedFiles is what a command's redirections replaced.
type savedFiles map[int]*descriptor

func inheritFiles() fileTable {
	var t fileTable
	for fd, file := range []*os.File{os.Stdin, os.Stdout, os.Stderr} {
		t[fd] = (&descriptor{File: file}).retain()
	}
	for fd := standardFiles; fd < maxFiles; fd++ {
		// The runtime's own descriptors close on exec, so the others were inherited.
		if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0); err == nil && flags&unix.FD_CLOEXEC == 0 {
			unix.CloseOnExec(fd)
			t[fd] = newDescriptor(fd, "/dev/fd/"+strconv.Itoa(fd))
		}
	}
	return t
}

func (t *fileTable) clone() fileTable {
	for _, d := range t {
		d.retain()
	}
	return *t
}

func (t *fileTable) release() {
	for fd := range t {
		t.put(fd, nil)
	}
}

// put takes over d.
func (t *fileTable) put(fd int, d *descriptor) {
	t[fd].release()
	t[fd] = d
}

func (t *fileTable) restore(saved savedFiles) {
	for fd, d := range saved {
		t.put(fd, d)
	}
}

func (saved savedFiles) release() {
	for _, d := range saved {
		d.release()
	}
}

func (t *fileTable) file(fd int) *os.File {
	if t[fd] == nil {
		return nil
	}
	return t[fd].File
}

func (t *fileTable) list() []*os.File {
	list := make([]*os.File, maxFiles)
	for fd := range t {
		list[fd] = t.file(fd)
	}
	return list
}

// onlyStandard reports whether exactly 0, 1 and 2 are open. Higher numbers may be the runtime's.
func (t *fileTable) onlyStandard() bool {
	return !slices.Contains(t[:standardFiles], nil) && [maxFiles - standardFiles]*descriptor(t[standardFiles:]) == [maxFiles - standardFiles]*descriptor{}
}

// install makes the table's 0, 1 and 2 the process's. It copies them aside first, as they may have changed places.
func (t *fileTable) install() error {
	copies := map[int]int{}
	for fd := range standardFiles {
		if from := t[fd].Fd(); int(from) != fd {
			aside, err := unix.FcntlInt(from, unix.F_DUPFD_CLOEXEC, standardFiles)
			if err != nil {
				return err
			}
			copies[fd] = aside
		}
	}
	for fd, aside := range copies {
		if err := cmp.Or(unix.Dup3(aside, fd, 0), unix.Close(aside)); err != nil {
			return err
		}
	}
	return nil
}

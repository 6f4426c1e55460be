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

// descriptor is a reference-counted open file. Several descriptor numbers, and several subshells, may share one.
type descriptor struct {
	*os.File
	references atomic.Int32
}

func newDescriptor(fd int, name string) *descriptor {
	return (&descriptor{File: os.NewFile(uintptr(fd), name)}).retain()
}

func (d *descriptor) retain() *descriptor {
	if d != nil {
		d.references.Add(1)
	}
	return d
}

func (d *descriptor) release() {
	if d == nil || d.references.Add(-1) > 0 {
		return
	}
	if !d.standard() {
		_ = d.Close()
		return
	}
	// Point the process's own 0, 1 or 2 at /dev/null. If it were closed, the next file opened would get its number.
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
		return nil, nil, command.WithSubject("can't create pipe", err)
	}
	return newDescriptor(fds[0], "pipe"), newDescriptor(fds[1], "pipe"), nil
}

// newMemoryFile returns an in-memory file that holds content.
func newMemoryFile(content string) (*descriptor, error) {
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

// fileTable holds a shell's open files, indexed by descriptor number. A closed descriptor is nil.
type fileTable [maxFiles]*descriptor

// savedFiles holds the files that a command's redirections replaced, by descriptor number.
type savedFiles map[int]*descriptor

func inheritFiles() fileTable {
	var t fileTable
	for fd, file := range []*os.File{os.Stdin, os.Stdout, os.Stderr} {
		t[fd] = (&descriptor{File: file}).retain()
	}
	for fd := standardFiles; fd < maxFiles; fd++ {
		// The Go runtime's own descriptors are close-on-exec, so a descriptor without that flag was inherited.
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

// put stores d at fd and releases the previous file. The table takes over the caller's reference to d.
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

// onlyStandard reports whether exactly 0, 1 and 2 are open. Only those can be installed: the Go runtime may use higher numbers.
func (t *fileTable) onlyStandard() bool {
	return !slices.Contains(t[:standardFiles], nil) && cmp.Or(t[standardFiles:]...) == nil
}

// install makes the table's 0, 1 and 2 the process's own. It duplicates them first, since redirections may have swapped them.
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

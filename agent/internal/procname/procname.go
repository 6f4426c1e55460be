//go:build linux

// Package procname changes the name that ps shows for this process.
package procname

import (
	"os"
	"strconv"
	"strings"
	"syscall"
	"unsafe"
)

// MaxLength is the longest name that a process started with [Padding] can take.
const MaxLength = 255

// Padding returns a blank argument to add to a child's command line, so that the child has room for a longer name.
func Padding() string { return strings.Repeat(" ", MaxLength) }

// argv is the memory that /proc/PID/cmdline shows.
var argv []byte

// Claim reserves the memory of the process's arguments for Set to overwrite, and puts copies
// in os.Args. Call it first in main, before any code keeps a substring of an argument.
func Claim() {
	size := 0
	for _, arg := range os.Args {
		size += len(arg) + 1
	}
	argv = unsafe.Slice(unsafe.StringData(os.Args[0]), size)
	for i, arg := range os.Args {
		os.Args[i] = strings.Clone(arg)
	}
}

// Set renames the process. It does nothing unless Claim was called.
func Set(name string) {
	if len(argv) < 2 {
		return
	}
	clear(argv[copy(argv[:len(argv)-2], name):])
	// When the last byte is not zero, the kernel shows only the first string, and hides the padding.
	argv[len(argv)-1] = ' '
	setComm(name)
}

// setComm sets the kernel's 15-byte name. Like Android it keeps the name's end, where package names differ most.
func setComm(name string) {
	var comm [16]byte
	n := copy(comm[:15], name[max(0, len(name)-15):])
	if pid := os.Getpid(); syscall.Gettid() != pid {
		_ = os.WriteFile("/proc/self/task/"+strconv.Itoa(pid)+"/comm", comm[:n], 0) // the name is only for display
		return
	}
	_, _, _ = syscall.RawSyscall(syscall.SYS_PRCTL, syscall.PR_SET_NAME, uintptr(unsafe.Pointer(&comm)), 0)
}

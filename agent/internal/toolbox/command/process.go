//go:build linux

package command

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"unicode/utf16"
	"unsafe"

	"golang.org/x/sys/unix"
)

// SelfPath is a path to the running binary that works even if the binary was moved or deleted.
const SelfPath = "/proc/self/exe"

// Program is a process to start.
type Program struct {
	Path      string
	Args, Env []string
	Dir       string
	// Files are the program's open files, indexed by descriptor. A nil entry leaves that descriptor closed.
	Files []*os.File
	// OwnGroup starts a new process group, so that the terminal's Ctrl-C does not reach the program.
	OwnGroup bool
}

// LookPath finds a command in search, a value of PATH whose relative entries start from dir. It returns
// the first executable match, or else the first match of any kind, or else "".
func LookPath(name, search, dir string) string {
	if strings.Contains(name, "/") {
		if _, err := os.Stat(Resolve(dir, name)); errors.Is(err, fs.ErrNotExist) {
			return ""
		}
		return Resolve(dir, name)
	}
	var fallback string
	for entry := range strings.SplitSeq(search, ":") {
		path := Resolve(dir, Resolve(cmp.Or(entry, "."), name))
		if info, err := os.Stat(path); err == nil && !info.IsDir() {
			if Executable(path) {
				return path
			}
			fallback = cmp.Or(fallback, path)
		}
	}
	return fallback
}

// Executable reports whether this process may execute the file.
func Executable(path string) bool { return unix.Access(path, unix.X_OK) == nil }

// Start starts the program and returns its pid.
func (p Program) Start() (pid int, err error) {
	attr := syscall.ProcAttr{Dir: p.Dir, Env: p.Env, Sys: &syscall.SysProcAttr{Setpgid: p.OwnGroup}}
	for _, file := range p.Files {
		attr.Files = append(attr.Files, file.Fd())
	}
	err = p.runOrRetryWithShell(func(path string, args []string) error {
		pid, err = syscall.ForkExec(path, args, &attr)
		return err
	})
	return pid, err
}

// Exec replaces this process with the program. Dir and Files are ignored: the process keeps its own.
func (p Program) Exec() error {
	return p.runOrRetryWithShell(func(path string, args []string) error { return syscall.Exec(path, args, p.Env) })
}

// runOrRetryWithShell calls run on the program, and retries with sh if the kernel refuses a shell script: a script
// with no "#!" line, or whose "#!" line has a byte order mark, CRLF or another system's path to sh.
func (p Program) runOrRetryWithShell(run func(path string, args []string) error) error {
	// A script's $0 must be the path as typed. A relative path works, since the process starts in Dir.
	path := p.Path
	if strings.Contains(p.Args[0], "/") && Resolve(p.Dir, p.Args[0]) == path {
		path = p.Args[0]
	}
	err := run(path, p.Args)
	if (errors.Is(err, syscall.ENOEXEC) || errors.Is(err, syscall.ENOENT)) && isShellScript(p.Path) {
		return run(SelfPath, append([]string{"sh", path}, p.Args[1:]...))
	}
	return err
}

func isShellScript(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	head := make([]byte, 256)
	n, _ := file.Read(head) // An empty file is a script.
	line, _, _ := strings.Cut(DecodeText(head[:n]), "\n")
	if interpreter, ok := strings.CutPrefix(line, "#!"); ok {
		return slices.ContainsFunc(strings.Fields(interpreter), func(word string) bool { return filepath.Base(word) == "sh" })
	}
	return !strings.Contains(line, "\x00")
}

// DecodeText drops a byte order mark, and decodes UTF-16 that has one.
func DecodeText(data []byte) string {
	var order binary.ByteOrder
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}):
		order = binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}):
		order = binary.BigEndian
	default:
		return strings.TrimPrefix(string(data), "\ufeff")
	}
	units := make([]uint16, len(data)/2-1)
	for i := range units {
		units[i] = order.Uint16(data[2*i+2:])
	}
	return string(utf16.Decode(units))
}

// Wait waits for a child, and returns its status as a shell reports it.
func Wait(pid int) int {
	var status syscall.WaitStatus
	for {
		_, err := syscall.Wait4(pid, &status, 0, nil)
		switch {
		case errors.Is(err, syscall.EINTR):
		case err != nil:
			return StatusNotFound
		case status.Signaled():
			return StatusSignal + int(status.Signal())
		default:
			return status.ExitStatus()
		}
	}
}

// Program looks up args[0] in PATH, and returns a Program with this command's environment and standard files.
func (c *Call) Program(args []string) Program {
	return Program{
		Path: LookPath(args[0], os.Getenv("PATH"), ""), Args: args, Env: os.Environ(),
		Files: []*os.File{c.Std.In, c.Std.Out, c.Std.Err},
	}
}

// Start flushes the command's output, starts the program and returns its pid.
func (c *Call) Start(p Program) (int, error) {
	if err := c.Out.Flush(); err != nil {
		return 0, err
	}
	pid, err := p.Start()
	if err != nil {
		return 0, c.CannotRun(p, err)
	}
	return pid, nil
}

// CannotRun reports why a program did not start, and returns the status to exit with.
func (c *Call) CannotRun(p Program, err error) error {
	c.Warn(WithSubject("exec "+p.Args[0], err))
	if errors.Is(err, fs.ErrNotExist) {
		return Exit(StatusNotFound)
	}
	return Exit(StatusCannotRun)
}

// LastSignal is the highest signal that has a name.
const LastSignal = 31

// SignalName returns a signal's name without "SIG".
func SignalName(sig syscall.Signal) string { return strings.TrimPrefix(unix.SignalName(sig), "SIG") }

// ParseSignal reads a signal's number or its name, with or without "SIG".
func ParseSignal(text string) (syscall.Signal, error) {
	if n, err := strconv.Atoi(text); err == nil && n >= 0 && n <= LastSignal {
		return syscall.Signal(n), nil
	}
	if sig := unix.SignalNum("SIG" + strings.TrimPrefix(strings.ToUpper(text), "SIG")); sig != 0 {
		return sig, nil
	}
	return 0, fmt.Errorf("unknown signal '%s'", text)
}

// DefaultSignals gives signals the kernel's default action. The Go runtime would
// ignore some that end a C program, and answer others with a stack dump.
func DefaultSignals(signals ...syscall.Signal) {
	const maskSize = 8
	var defaultAction [4]uint64
	for _, sig := range signals {
		_, _, _ = syscall.RawSyscall6(syscall.SYS_RT_SIGACTION, uintptr(sig), uintptr(unsafe.Pointer(&defaultAction)), 0, maskSize, 0, 0)
	}
}

//go:build linux

package command

import (
	"fmt"
	"strconv"
	"strings"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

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

//go:build linux

// Package alog writes to the device's log.
//
// A process buffers its entries for a few milliseconds and sends them to init together, so that logging
// wakes no other process in the middle of a launch. Outside a device, entries are dropped.
package alog

import (
	"os"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/clock"
	"github.com/zygotelab/zygotelab/agent/internal/unixsock"
)

// Socket is the datagram socket on which init receives entries.
const Socket = "/dev/socket/logdw"

const (
	flushDelay = 5 * time.Millisecond
	// sendTimeout bounds the wait for an init that is not reading.
	sendTimeout = time.Second
)

var writer struct {
	sync.Mutex
	socket  *unixsock.Conn
	pending []byte
	timer   *time.Timer
}

// Print writes a message to a buffer.
func Print(buffer android.LogBuffer, priority android.LogPriority, tag, message string) {
	entry := android.LogEntry{Buffer: buffer, Priority: priority, UnixNano: time.Now().UnixNano(), Tag: tag, Message: message}
	writer.Lock()
	defer writer.Unlock()
	if len(writer.pending) > MaxDatagram-maxRecord {
		sendLocked()
	}
	if len(writer.pending) == 0 {
		if writer.timer == nil {
			writer.timer = time.AfterFunc(flushDelay, Flush)
		} else {
			writer.timer.Reset(flushDelay)
		}
	}
	writer.pending = AppendRecord(writer.pending, entry)
}

// Info writes to the system buffer, as the framework does.
func Info(tag, message string) { Print(android.LogSystem, android.LogInfo, tag, message) }

// Warn writes a warning to the system buffer.
func Warn(tag, message string) { Print(android.LogSystem, android.LogWarn, tag, message) }

// Error writes an error to the system buffer.
func Error(tag, message string) { Print(android.LogSystem, android.LogError, tag, message) }

// Event writes to the event log.
func Event(tag string, values ...string) {
	message := strings.Join(values, ",")
	if len(values) > 1 {
		message = "[" + message + "]"
	}
	Print(android.LogEvents, android.LogInfo, tag, message)
}

// Flush sends the buffered entries, so that any later read of the log sees them.
// Call it when a process goes idle, before it exits, and before a reply after
// which someone may read the log.
func Flush() {
	writer.Lock()
	defer writer.Unlock()
	sendLocked()
}

func sendLocked() {
	batch := writer.pending
	if len(batch) == 0 {
		return
	}
	writer.pending = batch[:0]
	writer.timer.Stop()
	if writer.socket == nil {
		var err error
		writer.socket, err = unixsock.DialDatagram(Socket)
		if err != nil {
			return
		}
	}
	// Errors are ignored, because the log has nowhere to report its own failure.
	if n, err := writer.socket.TryWrite(batch); n == 0 && err == nil {
		_ = writer.socket.SetDeadline(time.Now().Add(sendTimeout))
		_, _ = writer.socket.Write(batch)
		_ = writer.socket.SetDeadline(time.Time{})
	}
}

// BootProgress writes one of Android's boot_progress events, with the time in milliseconds.
func BootProgress(step string) {
	Event("boot_progress_"+step, strconv.FormatInt(clock.Now().Milliseconds(), 10))
}

// OutputSocket is the datagram socket on which init receives plain text for the log.
const OutputSocket = "/dev/socket/stderr"

// OpenOutput returns a descriptor to use as standard output and error, so that even the
// stack of an unrecovered panic reaches the log. Many processes can share the
// descriptor, because the kernel tells init who sent each write.
func OpenOutput() (int, error) {
	fd, err := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_DGRAM|syscall.SOCK_CLOEXEC, 0)
	if err != nil {
		return -1, os.NewSyscallError("socket", err)
	}
	if err := syscall.Connect(fd, &syscall.SockaddrUnix{Name: OutputSocket}); err != nil {
		_ = syscall.Close(fd)
		return -1, &os.PathError{Op: "connect", Path: OutputSocket, Err: err}
	}
	return fd, nil
}

//go:build linux

package behaviour

import (
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// burnCPU spins until the process has used the given processor time, which takes longer on a busy machine.
func burnCPU(cpu time.Duration) {
	if cpu <= 0 {
		return
	}
	const roundsBetweenReadings = 4096
	var work rand.PCG
	for end := cpuTime() + cpu; cpuTime() < end; {
		for range roundsBetweenReadings {
			work.Uint64()
		}
	}
}

func cpuTime() time.Duration {
	var ts unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &ts) // fails only for an unknown clock
	return time.Duration(ts.Nano())
}

// allocate returns memory whose every page is resident.
func allocate(size int64) []byte {
	memory := make([]byte, size)
	for i, page := 0, os.Getpagesize(); i < len(memory); i += page {
		memory[i] = 1
	}
	return memory
}

// writeAndRead writes size bytes to a temporary file in dir, syncs the file, and reads it back.
func writeAndRead(dir string, size int64) error {
	file, err := os.CreateTemp(dir, "io")
	if err != nil {
		return err
	}
	defer file.Close()
	// Unlink the file at once, so that killing the app leaves nothing behind.
	if err := os.Remove(file.Name()); err != nil {
		return err
	}
	block := allocate(min(size, 64<<10))
	for left := size; left > 0; left -= int64(len(block)) {
		if _, err := file.Write(block[:min(left, int64(len(block)))]); err != nil {
			return err
		}
	}
	if err := file.Sync(); err != nil {
		return err
	}
	for at := int64(0); at < size; at += int64(len(block)) {
		if _, err := file.ReadAt(block, at); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	return nil
}

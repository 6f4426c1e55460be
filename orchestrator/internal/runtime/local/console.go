//go:build linux

package local

import (
	"maps"
	"os"
	"slices"
	"time"
)

const (
	// maxConsoleBytes is as much as an engine keeps of a container's output.
	maxConsoleBytes = 512 << 10
	trimInterval    = time.Minute
)

// trimConsoles keeps the consoles short until the runtime closes. Init prints a line for each restart of a service.
func (r *Runtime) trimConsoles() {
	for ticks := time.Tick(trimInterval); ; {
		select {
		case <-ticks:
		case <-r.closed:
			return
		}
		r.mu.Lock()
		ids := slices.Collect(maps.Keys(r.devices))
		r.mu.Unlock()
		for _, id := range ids {
			_ = r.records.trimConsole(id) // the device may have been removed
		}
	}
}

// trimConsole cuts a long console down to its last lines. The device appends, and so goes on writing after them.
func (r records) trimConsole(id string) error {
	path := r.path(id, consoleSuffix)
	info, err := os.Stat(path)
	if err != nil || info.Size() <= maxConsoleBytes {
		return err
	}
	tail, err := r.console(id)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = file.WriteString(tail)
	return err
}

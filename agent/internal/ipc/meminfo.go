//go:build linux

package ipc

import "github.com/zygotelab/zygotelab/agent/internal/binder"

// MemoryReport is what an app's process says of its own memory.
type MemoryReport struct {
	// Maps is the text of the process's smaps file, which the kernel hides from other users.
	Maps []byte
	// HeapSize and HeapAllocated describe the Go heap, in bytes.
	HeapSize, HeapAllocated int64
}

// The methods behind "dumpsys meminfo". Only the system may call them.
var (
	// DumpMemInfo is the ApplicationThread's method.
	DumpMemInfo = binder.Method[None, MemoryReport]{Interface: IApplicationThread, Code: 60, Name: "dumpMemInfo"}
	// ReadMemoryMaps has init read the smaps file of a pid. Init can read only those of root's processes that are dumpable.
	ReadMemoryMaps = binder.Method[int, []byte]{Interface: ILMKD, Code: 2, Name: "readMemoryMaps"}
)

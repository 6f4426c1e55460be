//go:build linux

package ipc

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// The interfaces of the services that run in init.
const (
	IProperties = "android.os.ISystemProperties"
	ILog        = "android.os.ILogd"
	IInstalld   = "android.os.IInstalld"
	ILMKD       = "android.os.ILmkd"
)

// Property is one system property.
type Property struct{ Name, Value string }

// The property service's methods. Package sysprop reads properties without a call.
var (
	// SetProperty follows Android: "ro." names are set once, and apps set nothing.
	SetProperty = binder.Method[Property, None]{Interface: IProperties, Code: 1, Name: "set"}
	// AwaitProperty waits until the property has that value.
	AwaitProperty = binder.Method[Property, None]{Interface: IProperties, Code: 2, Name: "await"}
	// SetProperties sets all of the properties, or none if any is refused.
	SetProperties = binder.Method[[]Property, None]{Interface: IProperties, Code: 3, Name: "setAll"}
)

// LogQuery asks for the entries after a cursor, oldest first.
type LogQuery struct {
	Buffers []android.LogBuffer
	// After is 0, or the Next of the previous page.
	After uint64
	// Wait blocks the call until there is an entry.
	Wait bool
}

// LogPage is part of the log. It is empty at the log's end.
type LogPage struct {
	Entries []android.LogEntry
	Next    uint64
}

// LogUsage is a buffer's size and how much of it is used, in bytes.
type LogUsage struct{ Size, Used int }

// LogSize is a new size for log buffers, in bytes.
type LogSize struct {
	Buffers []android.LogBuffer
	Size    int
}

// The log's methods. Apps see only their own entries; package alog writes them.
var (
	ReadLog     = binder.Method[LogQuery, LogPage]{Interface: ILog, Code: 1, Name: "read"}
	ClearLog    = binder.Method[[]android.LogBuffer, None]{Interface: ILog, Code: 2, Name: "clear"}
	GetLogUsage = binder.Method[android.LogBuffer, LogUsage]{Interface: ILog, Code: 3, Name: "usage"}
	SetLogSize  = binder.Method[LogSize, None]{Interface: ILog, Code: 4, Name: "setSize"}
)

// AppData names an app's data directory, /data/data/PACKAGE, and its owner.
type AppData struct {
	Package string
	UID     int
}

// Installd's methods, which only the system may call.
var (
	// CreateAppData makes the directories that are missing.
	CreateAppData  = binder.Method[[]AppData, None]{Interface: IInstalld, Code: 1, Name: "createAppData"}
	DestroyAppData = binder.Method[string, None]{Interface: IInstalld, Code: 2, Name: "destroyAppData"}
)

// OOMScore is a process's oom_score_adj, as Android would have it.
type OOMScore struct{ PID, Adj int }

// SetOOMScores writes scores clamped to what the kernel allows. Only the system may call it.
var SetOOMScores = binder.OneWay[[]OOMScore]{Interface: ILMKD, Code: 1, Name: "setOomScores"}

package android

import "time"

// LogBuffer is one of the log's ring buffers, with Android's ids.
type LogBuffer uint8

// The buffers.
const (
	LogMain LogBuffer = iota
	LogRadio
	LogEvents
	LogSystem
	LogCrash
)

// LogPriority is a log entry's level, with Android's values.
type LogPriority uint8

// The priorities.
const (
	LogVerbose LogPriority = iota + 2
	LogDebug
	LogInfo
	LogWarn
	LogError
	LogFatal
)

// Letter returns the priority as logcat prints it.
func (p LogPriority) Letter() string {
	if p < LogVerbose || p > LogFatal {
		return "?"
	}
	return "VDIWEF"[p-LogVerbose:][:1]
}

// LogEntry is one line of a device's log. In the events buffer, Tag is the
// event's name and Message its values as logcat prints them: "[0,1,text]".
type LogEntry struct {
	Buffer   LogBuffer   `json:"buffer"`
	Priority LogPriority `json:"priority"`
	// UnixNano is the wall clock when the entry was written.
	UnixNano int64  `json:"unix_nano"`
	PID      int    `json:"pid"`
	UID      int    `json:"uid"`
	Tag      string `json:"tag"`
	Message  string `json:"message"`
}

// Time returns when the entry was written.
func (e LogEntry) Time() time.Time { return time.Unix(0, e.UnixNano) }

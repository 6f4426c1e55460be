package convert

import (
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// Task converts a back stack.
func Task(t android.Task) api.Task {
	return api.Task{ID: t.ID, Affinity: t.Affinity, Home: t.Home, Activities: Each(t.Activities, func(a android.TaskActivity) api.Activity {
		return api.Activity{Component: short(a.Component), State: a.State, Process: a.Process, PID: a.PID}
	})}
}

// Process converts a process.
func Process(p link.Process) api.Process {
	return api.Process{PID: p.PID, Parent: p.Parent, UID: p.UID, Name: p.Name, Threads: p.Threads, RSSBytes: p.RSS, PrivateBytes: p.Private}
}

// Package converts an installed app.
func Package(p link.Package) api.Package {
	return api.Package{
		Name: p.Name, Label: p.Label, VersionCode: p.VersionCode, VersionName: p.VersionName, UID: p.UID, System: p.System,
		Icons: Each(p.Icons, func(i link.Icon) api.Icon { return api.Icon{Component: short(i.Component), Label: i.Label} }),
	}
}

// LogEntry converts a line of a log.
func LogEntry(e android.LogEntry) api.LogEntry {
	return api.LogEntry{Time: e.Time().UTC(), Priority: e.Priority.Letter(), PID: e.PID, UID: e.UID, Tag: e.Tag, Message: e.Message}
}

var keyCodes = map[string]int{"home": 3, "back": 4, "power": 26, "sleep": 223, "wakeup": 224}

// KeyCode reads a key's name or number.
func KeyCode(key string) (int, error) {
	if code, ok := keyCodes[strings.TrimPrefix(strings.ToLower(key), "keycode_")]; ok {
		return code, nil
	}
	code, err := strconv.ParseUint(key, 10, 16)
	if err != nil {
		return 0, api.Errorf(api.CodeInvalid, "unknown key %q: use back, home, power, sleep, wakeup or an Android key code", key)
	}
	return int(code), nil
}

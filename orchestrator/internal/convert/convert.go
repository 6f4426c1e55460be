// Package convert translates between the public API's values and a device's.
package convert

import (
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// LaunchRequest checks the API's request for a launch, and converts it to the link's.
func LaunchRequest(r api.LaunchRequest) (link.LaunchRequest, error) {
	intent, err := intentOf(r)
	switch {
	case err != nil:
		return link.LaunchRequest{}, api.Errorf(api.CodeInvalid, "%v", err)
	case r.Target == "" && r.Action == "":
		return link.LaunchRequest{}, api.Errorf(api.CodeInvalid, "nothing to launch: give a target, such as %s or package/.Class", android.SamplePackage)
	case !slices.Contains([]api.LaunchState{"", api.Cold, api.Warm, api.Hot}, r.Mode):
		return link.LaunchRequest{}, api.Errorf(api.CodeInvalid, "unknown mode %q: use cold, warm or hot", r.Mode)
	case !slices.Contains([]api.Caller{"", api.CallerLauncher, api.CallerShell, api.CallerTop}, r.Caller):
		return link.LaunchRequest{}, api.Errorf(api.CodeInvalid, "unknown caller %q: use launcher, shell or top", r.Caller)
	}
	return link.LaunchRequest{
		Intent: intent, Mode: android.LaunchState(r.Mode), Caller: link.Caller(r.Caller),
		RequestCode: r.RequestCode, Settle: r.Settle, Trace: r.Trace,
	}, nil
}

func intentOf(r api.LaunchRequest) (intent android.Intent, err error) {
	intent = android.Intent{Action: r.Action, Categories: r.Categories, Data: r.Data, Type: r.Type, Extras: r.Extras}
	intent.Flags, err = android.ParseActivityFlags(r.Flags)
	if err != nil {
		return intent, err
	}
	if strings.Contains(r.Target, "/") {
		intent.Component, err = android.ParseComponent(r.Target)
	} else {
		intent.Package = r.Target
	}
	return intent, err
}

// Launch converts a device's report of a launch to the API's.
func Launch(device string, l android.Launch) api.Launch {
	ms := api.Milliseconds
	return api.Launch{
		Device: device, Component: short(l.Component), Result: api.LaunchResult(l.Result), Reason: l.Reason,
		State: api.LaunchState(l.State), PID: l.PID, UID: l.UID,
		ForkSource: string(l.Fork.Source), Fork: ms(l.Fork.Duration), Total: ms(l.Total), FullyDrawn: ms(l.FullyDrawn),
		Phases: Each(l.Phases, func(p android.Phase) api.Phase {
			return api.Phase{Name: p.Name, Process: p.Process, Start: ms(p.Start), Duration: ms(p.Duration)}
		}),
		Callbacks: Each(l.Callbacks, func(c android.Callback) api.Callback {
			return api.Callback{Component: short(c.Component), Name: c.Name, Process: c.Process, Start: ms(c.Start), Duration: ms(c.Duration)}
		}),
		Calls: Each(l.Calls, func(c android.BinderCall) api.BinderCall {
			return api.BinderCall{Name: c.Name, From: c.From, To: c.To, Sent: ms(c.Sent), Received: ms(c.Received)}
		}),
	}
}

func short(c android.ComponentName) string {
	if c.Class == "" {
		return c.Package
	}
	return c.Short()
}

// Each converts a list. The result is never nil, so that JSON shows an empty list.
func Each[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}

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

// The most bytes that are kept of a name, and of a reason, that a device or a user wrote.
const (
	MaxName   = 256
	MaxReason = 1 << 10
)

// Truncate returns up to limit bytes from the start of text, as valid UTF-8. The result is a copy, so that text can be freed.
func Truncate(text string, limit int) string {
	return strings.Clone(strings.ToValidUTF8(text[:min(len(text), limit)], ""))
}

// Tail is like Truncate, but keeps the end of text, without the white space around it.
func Tail(text string, limit int) string {
	text = strings.TrimSpace(text)
	return Truncate(text[max(0, len(text)-limit):], limit)
}

package logcat

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
)

// Kind says what an event reports.
type Kind string

// The kinds of the main and system buffers.
const (
	Displayed  Kind = "displayed"
	FullyDrawn Kind = "fully_drawn"
	StartProc  Kind = "start_proc"
)

// The kinds of the events buffer. Each but Transition is the event's tag without its "am_" or "wm_".
const (
	ProcStart       Kind = "proc_start"
	ProcBound       Kind = "proc_bound"
	Crash           Kind = "crash"
	PauseActivity   Kind = "pause_activity"
	RestartActivity Kind = "restart_activity"
	ResumeActivity  Kind = "resume_activity"
	OnPaused        Kind = "on_paused_called"
	OnCreate        Kind = "on_create_called"
	OnStart         Kind = "on_start_called"
	OnResume        Kind = "on_resume_called"
	LaunchTime      Kind = "activity_launch_time"
	// Transition is a sysui_multi_action that records a launch.
	Transition Kind = "app_transition"
)

// Duration is a time that a line may lack.
type Duration struct {
	Value time.Duration
	Known bool
}

// Event is a log entry that tells of a launch. A field that the entry lacks is zero.
type Event struct {
	Kind Kind
	Time time.Time
	// Component has no Package in a callback's event, which names only the class.
	Component android.ComponentName
	// PID and Process name the app's process.
	PID     int
	Process string
	UID     int
	// User is the Android user that a Displayed line names.
	User int
	// Reason is why a process was started, such as "service", or the exception of a crash.
	Reason string
	State  android.LaunchState
	// Took is the time until the activity was drawn, or the time in a callback.
	Took Duration
	// Total, before Android 10, also covers earlier activities that were never drawn. It may span minutes, and is no launch time.
	Total Duration
	// These are a Transition's delays from the start of the launch.
	TransitionDelay, StartingWindowDelay, BindApplicationDelay Duration
}

const elapsed = `(\+[0-9dhms]+)`

var (
	drawnLine = regexp.MustCompile(`^(Displayed|Fully drawn) (\S+?)(?: for user (\d{1,9}))?: ` + elapsed +
		`(?: \(total ` + elapsed + `\))?(?: (COLD|WARM|HOT))?(?:\s|$)`)
	startProcLine = regexp.MustCompile(`^Start proc (\d{1,9}):(\S+)/(\w+) (?:\[[^\]]*\] )?for (.+)`)
	elapsedParts  = regexp.MustCompile(`^\+(?:(\d{1,3})d)?(?:(\d{1,2})h)?(?:(\d{1,2})m)?(?:(\d{1,2})s)?(\d{1,3})ms$`)
	appUser       = regexp.MustCompile(`^u(\d{1,4})_?([ai])(\d{1,5})$`)
)

// Event returns what the entry says of a launch. It reports false for any other entry, and for one that is damaged.
func (e Entry) Event() (event Event, ok bool) {
	switch e.Tag {
	case "ActivityManager", "ActivityTaskManager", "":
		event, ok = textEvent(strings.TrimSpace(e.Message))
	default:
		event, ok = e.bufferEvent()
	}
	event.Time = e.Time
	return event, ok
}

func textEvent(message string) (Event, bool) {
	if match := drawnLine.FindStringSubmatch(message); match != nil {
		event := Event{
			Kind: Displayed, Component: component(match[2]), User: number(match[3]),
			Took: parseElapsed(match[4]), Total: parseElapsed(match[5]), State: android.LaunchState(strings.ToLower(match[6])),
		}
		if match[1] == "Fully drawn" {
			event.Kind = FullyDrawn
		}
		return event, event.Took.Known && !event.Component.IsZero()
	}
	match := startProcLine.FindStringSubmatch(message)
	if match == nil {
		return Event{}, false
	}
	event := Event{Kind: StartProc, PID: number(match[1]), Process: match[2], UID: ParseUID(match[3])}
	// The reason may be several words, such as "content provider". Some vendors add more after the component.
	var reason []string
	for word := range strings.FieldsSeq(match[4]) {
		event.Component = component(word)
		if !event.Component.IsZero() {
			break
		}
		reason = append(reason, word)
	}
	event.Reason = strings.Join(reason, " ")
	return event, true
}

// parseElapsed reads a time such as "+1s18ms".
func parseElapsed(text string) Duration {
	match := elapsedParts.FindStringSubmatch(text)
	if match == nil {
		return Duration{}
	}
	sum := Duration{Known: true}
	for i, unit := range []time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second, time.Millisecond} {
		sum.Value += time.Duration(number(match[i+1])) * unit
	}
	return sum
}

var systemUsers = map[string]int{"system": 1000, "radio": 1001, "bluetooth": 1002, "wifi": 1010, "media": 1013, "nfc": 1027, "shell": 2000}

// ParseUID reads a uid as logs and ps print it: "10085", "u0a85", "u0_a85" or a common name. Any other text gives 0.
func ParseUID(text string) int {
	const perUser, firstIsolated = 100_000, 99_000
	match := appUser.FindStringSubmatch(text)
	switch {
	case match == nil:
		return max(number(text), systemUsers[text])
	case match[2] == "i":
		return number(match[1])*perUser + firstIsolated + number(match[3])
	}
	return number(match[1])*perUser + android.FirstAppUID + number(match[3])
}

// component reads "package/.Class", in braces or not. Any other text gives the zero name.
func component(text string) android.ComponentName {
	name, _ := android.ParseComponent(strings.Trim(text, "{}"))
	return name
}

// number reads a count. Any other text gives 0.
func number(text string) int {
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return 0
	}
	return int(n)
}

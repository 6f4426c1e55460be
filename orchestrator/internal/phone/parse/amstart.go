package parse

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
)

// Start is the output of "am start -W".
type Start struct {
	// Status is "ok" or "timeout". It is empty if the start was refused.
	Status string
	// Code stands for the warning or the error that am printed.
	Code android.StartCode
	// Refusal is the error's own line.
	Refusal string
	// LaunchState is as printed, such as "COLD" or "UNKNOWN (0)". Android 9 and earlier print none.
	LaunchState string
	// Activity is where the launch ended: perhaps an alias's target, or another package's activity.
	Activity android.ComponentName
	// Each time is nil unless it was printed.
	ThisTime, TotalTime, WaitTime *time.Duration
}

// IsSample reports whether an activity was launched and timed. A TotalTime of 0 means that nothing was launched.
func (s Start) IsSample() bool { return s.Status == "ok" && s.TotalTime != nil && *s.TotalTime > 0 }

// State returns the state that am printed, or "". A relaunch makes a new activity in a live process, as a warm launch does.
func (s Start) State() android.LaunchState {
	switch s.LaunchState {
	case "COLD":
		return android.Cold
	case "WARM", "RELAUNCH":
		return android.Warm
	case "HOT":
		return android.Hot
	}
	return ""
}

// AmStart reads the output of "am start -W", with stderr after stdout. A refusal is a result.
// The error is for output that is not understood, and quotes it. Lines that a vendor or the linker adds are ignored.
func AmStart(output string) (Start, error) {
	var start Start
	var seen []string
	for line := range lines(output) {
		if code, refused := refusal(line); refused {
			return Start{Code: code, Refusal: Name(line)}, nil
		}
		key, value, _ := strings.Cut(line, ":")
		known, valid := start.set(key, strings.TrimSpace(value))
		if !known {
			continue
		}
		if !valid || slices.Contains(seen, key) {
			return Start{}, notUnderstood(output)
		}
		seen = append(seen, key)
	}
	// WaitTime follows TotalTime, so output without it may have been cut in the middle of that number.
	if start.Status == "" || start.Status == "ok" && start.WaitTime == nil {
		return Start{}, notUnderstood(output)
	}
	return start, nil
}

func notUnderstood(output string) error {
	return fmt.Errorf("the output of am start is not understood: %s", Quote(output))
}

// set stores one line. It reports whether the key is a field that am prints once, and whether the value is valid for the field.
func (s *Start) set(key, value string) (known, valid bool) {
	switch key {
	case "Warning":
		if strings.Contains(value, "brought to the front") {
			s.Code = android.StartTaskToFront
		} else if strings.Contains(value, "delivered to currently running") {
			s.Code = android.StartDeliveredToTop
		}
		return false, false
	case "Status":
		s.Status = value
		return true, value == "ok" || value == "timeout"
	case "LaunchState":
		s.LaunchState = Name(value)
		return true, s.State() != "" || strings.HasPrefix(value, "UNKNOWN")
	case "Activity":
		s.Activity = component(value)
		return true, !s.Activity.IsZero()
	case "ThisTime":
		s.ThisTime = milliseconds(value)
		return true, s.ThisTime != nil
	case "TotalTime":
		s.TotalTime = milliseconds(value)
		return true, s.TotalTime != nil
	case "WaitTime":
		s.WaitTime = milliseconds(value)
		return true, s.WaitTime != nil
	}
	return false, false
}

func milliseconds(text string) *time.Duration {
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return nil
	}
	return new(time.Duration(n) * time.Millisecond)
}

// refusal recognises a line that says why nothing was started.
func refusal(line string) (android.StartCode, bool) {
	has := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(line, prefix) })
	}
	switch {
	case has("Error: Activity class "):
		return android.StartClassNotFound, true
	case has("Error: Activity not started, unable to resolve", "Error: Intent does not match any activities"):
		return android.StartIntentNotResolved, true
	case has("Security exception:", "java.lang.SecurityException", "Error: Activity not started, you do not have permission"):
		return android.StartPermissionDenied, true
	case has("Error:"):
		return android.StartCanceled, true
	}
	return 0, false
}

// ResolvedActivity reads "cmd package resolve-activity --brief", or the first activity of "query-activities --brief".
// The name is zero if no activity matches.
func ResolvedActivity(output string) (android.ComponentName, error) {
	for line := range lines(output) {
		if line == "No activity found" || line == "No activities found" {
			return android.ComponentName{}, nil
		}
		if name := component(line); !name.IsZero() {
			return name, nil
		}
	}
	return android.ComponentName{}, fmt.Errorf("the package manager's answer is not understood: %s", Quote(output))
}

// Activities reads "cmd package query-activities --brief".
func Activities(output string) []android.ComponentName {
	var names []android.ComponentName
	for line := range lines(output) {
		if name := component(line); !name.IsZero() {
			names = append(names, name)
		}
	}
	return names
}

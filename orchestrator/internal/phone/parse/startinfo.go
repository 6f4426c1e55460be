package parse

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
)

// Stamp names a moment of a start, with the values of Android's ApplicationStartInfo.
type Stamp int

// The stamps.
const (
	StampLaunch Stamp = iota
	StampFork
	StampApplicationCreate
	StampBindApplication
	StampFirstFrame
	StampFullyDrawn
	StampRenderThreadFrame
	StampComposed
)

// StartRecord is one start of a process or an activity, as Android 15 and later record it.
type StartRecord struct {
	Process string
	// Reason is Android's text, such as "START ACTIVITY".
	Reason       string
	State        android.LaunchState
	ForceStopped bool
	// Launched is the phone's monotonic clock at StampLaunch, and After has the other stamps as times since then.
	Launched time.Duration
	After    map[Stamp]time.Duration
}

var (
	recordProcess = regexp.MustCompile(`\bprocess=(\S+)`)
	recordReason  = regexp.MustCompile(`\breason=(.*?) startType=`)
	recordType    = regexp.MustCompile(`\bstartType=(COLD|WARM|HOT)\b`)
)

// StartInfo reads "dumpsys activity start-info". Each package's newest start comes first.
func StartInfo(output string) []StartRecord {
	var records []StartRecord
	for line := range lines(output) {
		if strings.HasPrefix(line, "ApplicationStartInfo ") {
			records = append(records, StartRecord{})
		}
		if len(records) == 0 {
			continue
		}
		record := &records[len(records)-1]
		if strings.HasPrefix(line, "package=") {
			record.Process, record.Reason = find(recordProcess, line), find(recordReason, line)
			record.State = android.LaunchState(strings.ToLower(find(recordType, line)))
			record.ForceStopped = strings.Contains(line, "wasForceStopped=true")
		}
		if list, ok := strings.CutPrefix(line, "timestamps:"); ok {
			record.Launched, record.After = stamps(list)
		}
	}
	return records
}

// stamps drops a stamp that is not after the launch's: Android writes 0 for a step that failed.
func stamps(list string) (launched time.Duration, after map[Stamp]time.Duration) {
	clock := map[Stamp]time.Duration{}
	for pair := range strings.FieldsSeq(list) {
		key, value, _ := strings.Cut(pair, "=")
		stamp, keyErr := strconv.ParseUint(key, 10, 8)
		nanoseconds, valueErr := strconv.ParseUint(value, 10, 63)
		if keyErr == nil && valueErr == nil {
			clock[Stamp(stamp)] = time.Duration(nanoseconds)
		}
	}
	launched, after = clock[StampLaunch], map[Stamp]time.Duration{}
	for stamp, at := range clock {
		if launched > 0 && at > launched {
			after[stamp] = at - launched
		}
	}
	return launched, after
}

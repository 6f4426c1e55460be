//go:build linux

package logcat

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func TestEachReleaseWordsTheSizeItsOwnWay(t *testing.T) {
	for apiLevel, want := range map[int]string{
		28: "ring buffer is 2Mb (900b consumed), max entry is 5120b, max payload is 4068b",
		30: "ring buffer is 2 MiB (900 B consumed), max entry is 5120 B, max payload is 4068 B",
		31: "ring buffer is 2 MiB (900 B consumed, 900 B readable), max entry is 5120 B, max payload is 4068 B",
	} {
		if got := describeUsage(ipc.LogUsage{Size: 2 << 20, Used: 900}, apiLevel); got != want {
			t.Errorf("API %d: got %q, want %q", apiLevel, got, want)
		}
	}
}

func TestOptionsThatCannotApplyAreRefused(t *testing.T) {
	serveLog(t)
	for options, want := range map[string]string{
		"-G big": "-G needs a size", "--print": "--print needs both", "--uid=nobody-at-all": "unknown user", "-g -v nosuch": "invalid parameter",
	} {
		if got, status := runLogcat(t, strings.Fields("-d "+options)...); status != 1 || !strings.Contains(got, want) {
			t.Errorf("logcat %s: got %q and status %d, want %q", options, got, status, want)
		}
	}
}

func TestClearingAFileLeavesTheBuffers(t *testing.T) {
	serveLog(t) // This service would refuse to clear a buffer.
	path := filepath.Join(t.TempDir(), "log")
	runLogcat(t, "-d", "-f", path)
	output, status := runLogcat(t, "-c", "-f", path)
	if _, err := os.Stat(path); err == nil || status != 0 {
		t.Errorf("the file was kept: %q, status %d", output, status)
	}
}

func TestDescriptiveEventsNameTheirValues(t *testing.T) {
	tag := eventTag{types: []byte{eventInt, eventString}, names: []string{"PID", "Reason"}}
	if got, want := tag.describe("[7,a, b]"), "[PID=7,Reason=a, b]"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := (eventTag{}).describe("[1,2]"); got != "[1,2]" {
		t.Errorf("an unknown event became %q", got)
	}
}

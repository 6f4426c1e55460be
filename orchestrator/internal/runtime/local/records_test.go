//go:build linux

package local

import (
	"os"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/internal/runtime/runtimetest"
)

// Stored records hold the stamp, so a lab that wrote it differently would lose the devices of an earlier lab.
func TestStartStampIsStable(t *testing.T) {
	stat, err := os.ReadFile("/proc/self/stat")
	runtimetest.Check(t, err)
	const startTimeField = 22 - 3 // proc(5) numbers from 1, and the first two fields end with the parenthesis
	want := bootID() + "/" + strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))[startTimeField]
	if got, err := startStampOf(os.Getpid()); got != want || err != nil {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestLoadClearsInterruptedStartsAndRefusesNewerRecords(t *testing.T) {
	dir := records(t.TempDir())
	write := func(id, suffix, text string) {
		runtimetest.Check(t, os.WriteFile(dir.path(id, suffix), []byte(text), 0o600))
	}
	for _, id := range []string{"whole", "no-record", "half-written"} {
		write(id, consoleSuffix, "")
	}
	write("whole", recordSuffix, `{"version":1,"device":"dev-1","birth":"a/1"}`)
	write("half-written", recordSuffix, `{"vers`)
	found, err := dir.load()
	left, _ := os.ReadDir(string(dir))
	if err != nil || len(found) != 1 || found[0].ID != "whole" || found[0].StartStamp != "a/1" || len(left) != 2 {
		t.Errorf("found %+v (%v), and left %v", found, err, left)
	}
	write("whole", recordSuffix, `{"version":2}`)
	if _, err := dir.load(); err == nil || !strings.Contains(err.Error(), "newer lab") {
		t.Errorf("got %v", err)
	}
}

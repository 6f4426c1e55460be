//go:build linux

package cpuinfo

import (
	"testing"
	"time"
)

func TestParseStatWithAnAwkwardName(t *testing.T) {
	own, children, started := parseStat("7 (a) b) S 1 7 7 0 -1 4194560 100 9 2 9 30 40 5 6 20 0 1 0 1234 0\n")
	if own != (usage{30, 40, 100, 2}) || children != (usage{user: 5, kernel: 6}) || started != 1234 {
		t.Errorf("got %v, %v, %d", own, children, started)
	}
}

func TestShares(t *testing.T) {
	if got := shares("7/a", usage{user: 125, kernel: 15}, 10*time.Second); got != "14% 7/a: 12% user + 1.5% kernel" {
		t.Errorf("got %q", got)
	}
}

func TestTheBaselineIsAtLeastFiveSecondsOld(t *testing.T) {
	var s Service
	for _, step := range [][2]time.Duration{{102, 100}, {106, 100}, {107, 100}, {112, 106}, {113, 106}} {
		now := sample{at: step[0] * time.Second, processes: map[process]usage{{pid: 1, started: 10_000}: {}}}
		if got := s.baseline(now).at; got != step[1]*time.Second {
			t.Errorf("at %d s, the baseline is at %v, want %d s", step[0], got, step[1])
		}
	}
}

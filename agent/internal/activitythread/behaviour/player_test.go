//go:build linux

package behaviour

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
)

// crashes reports whether the callback panics.
func crashes(p *Player, target *Target, callback string) (crashed bool) {
	defer func() { crashed = recover() != nil }()
	p.Play(target, callback)
	return false
}

func playerOf(b android.Behaviour, dataDir string) *Player {
	b.Callback, b.Probability = "onCreate", 1
	return NewPlayer(&android.Profile{Behaviours: []android.Behaviour{b}}, 1, dataDir)
}

func TestWhichComponentsABehaviourAppliesTo(t *testing.T) {
	for _, c := range []struct {
		class    string
		kind     Kind
		callback string
		want     bool
	}{
		{"", Activity, "onCreate", true},
		{"", Activity, "onResume", false},
		{"", Service, "onCreate", false},
		{"", Application, "onCreate", false},
		{android.ApplicationClass, Application, "onCreate", true},
		{android.ApplicationClass, Activity, "onCreate", false},
		{"a.Target", Provider, "onCreate", true},
		{"a.Other", Activity, "onCreate", false},
	} {
		player := playerOf(android.Behaviour{Class: c.class, Crash: true}, "")
		if crashes(player, &Target{Kind: c.kind, Class: "a.Target"}, c.callback) != c.want {
			t.Errorf("%+v", c)
		}
	}
	if crashes(nil, &Target{}, "onCreate") {
		t.Error("a nil player did something")
	}
}

func TestProbabilitiesHoldAcrossProcessesAndRepeatForASeed(t *testing.T) {
	crashedProcesses := func(seed int64) (crashed []uint64) {
		profile := &android.Profile{Seed: seed, Behaviours: []android.Behaviour{{Callback: "onCreate", Probability: 0.25, Crash: true}}}
		for seq := range uint64(1000) {
			if crashes(NewPlayer(profile, seq, ""), &Target{Kind: Activity}, "onCreate") {
				crashed = append(crashed, seq)
			}
		}
		return crashed
	}
	first := crashedProcesses(1)
	if len(first) < 200 || len(first) > 300 {
		t.Errorf("%d of 1000 processes crashed, want about 250", len(first))
	}
	if !slices.Equal(first, crashedProcesses(1)) || slices.Equal(first, crashedProcesses(2)) {
		t.Error("the crashes do not follow the seed")
	}
}

func TestWorkUsesTheProcessorKeepsMemoryAndLeavesNoFile(t *testing.T) {
	const cpu = 5 * time.Millisecond
	dir, target, before := t.TempDir(), &Target{Kind: Activity}, cpuTime()
	playerOf(android.Behaviour{CPU: cpu, Memory: 1 << 20, IO: 100_000}, dir).Play(target, "onCreate")
	if used := cpuTime() - before; used < cpu {
		t.Errorf("used %v of the processor", used)
	}
	if files, err := os.ReadDir(dir); len(files) > 0 || err != nil {
		t.Errorf("left %v: %v", files, err)
	}
	if first, second := target.Release(), target.Release(); !first || second {
		t.Errorf("Release gave %t and then %t", first, second)
	}
	if !crashes(playerOf(android.Behaviour{IO: 1}, filepath.Join(dir, "missing")), target, "onCreate") {
		t.Error("a failed write did not crash the app")
	}
}

func TestAHangBlocksForItsDuration(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		playerOf(android.Behaviour{Hang: time.Hour}, "").Play(&Target{Kind: Activity}, "onCreate")
		if took := time.Since(start); took != time.Hour {
			t.Errorf("blocked for %v", took)
		}
	})
}

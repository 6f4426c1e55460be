package android

import (
	"strings"
	"testing"
	"time"
)

func TestEveryTimeoutCanBeOverriddenAlone(t *testing.T) {
	for _, name := range TimeoutNames() {
		timeouts, err := TimeoutsFrom(map[string]string{"ro.lab.timeout." + name: "7ms", "ro.lab.other": "text"})
		if err != nil || len(timeouts) != 1 || timeouts.Get(Timeout(name)) != 7*time.Millisecond {
			t.Errorf("%s: got %v, %v", name, timeouts, err)
		}
	}
	if got := Timeouts(nil).Get(TimeoutPause); got != 500*time.Millisecond {
		t.Errorf("the default pause timeout is %v", got)
	}
}

func TestBadTimeoutsAreRefused(t *testing.T) {
	for _, c := range []struct{ name, value, message string }{
		{"paws", "1s", "use one of pause, stop"},
		{"", "1s", "unknown timeout"},
		{"pause", "500", "positive duration"},
		{"pause", "0s", "positive duration"},
		{"pause", "-1s", "positive duration"},
	} {
		if _, err := TimeoutsFrom(map[string]string{Timeout(c.name).Property(): c.value}); err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%s=%s: got %v, want %q", c.name, c.value, err, c.message)
		}
	}
}

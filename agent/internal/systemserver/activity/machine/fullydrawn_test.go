//go:build linux

package machine

import (
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

func TestFullyDrawnIsLoggedOnceInEachReleasesFormat(t *testing.T) {
	for apiLevel, events := range map[int]int{android.Android9: 1, android.Android10: 0, android.Android14: 0} {
		w := ownWorld(t)
		w.procs.APILevel = apiLevel
		w.play(t, "tap A")
		a, in := w.top()
		for range 2 {
			w.wait(1500 * time.Millisecond)
			a.call(func(call binder.Incoming) { w.FullyDrawn(call, in.token) })
		}
		w.wantLog("Fully drawn org.lab.stacks/.A: +1s500ms",
			"sysui_multi_action: [324,0,757,1090,758,12,806,org.lab.stacks,871,org.lab.stacks.A,1091,1500]")
		if lines, timed := w.logLines("Fully drawn"), w.logLines("am_activity_fully_drawn_time"); len(lines) != 1 || len(timed) != events {
			t.Errorf("API level %d logs %q and %q", apiLevel, lines, timed)
		}
	}
}

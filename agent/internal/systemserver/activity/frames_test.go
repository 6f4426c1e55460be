//go:build linux

package activity_test

import (
	"regexp"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/internal/devicetest"
)

func TestAProfileSlowsTheFirstFrameAndDelaysFullyDrawn(t *testing.T) {
	t.Parallel()
	const work, delay = 20 * time.Millisecond, 50 * time.Millisecond
	d := boot(t, devicetest.Options{})
	d.installFaulty(t, ".Main", "onDraw", "hang: 20ms, fully_drawn: 50ms")
	for _, mode := range []android.LaunchState{android.Cold, android.Warm, android.Hot} {
		l := devicetest.Do(t, d.Device, link.Launch, link.LaunchRequest{Intent: android.Intent{Package: faulty}, Mode: mode}).Launch
		wantResult(t, l, android.LaunchOK, "")
		last := l.Phases[len(l.Phases)-1]
		if l.State != mode || last.Name != android.PhaseFirstFrame || last.Duration < work || last.Start+last.Duration != l.Total {
			t.Errorf("a %s launch was %s, with the phases %+v", mode, l.State, l.Phases)
		}
		// An instance is fully drawn only once, so a hot launch has no such time.
		if drawn := l.FullyDrawn >= last.Start+work+delay; drawn != (mode != android.Hot) {
			t.Errorf("a %s launch of %v was fully drawn at %v", mode, l.Total, l.FullyDrawn)
		}
	}
	for _, c := range [][2]string{
		{"framestats", `(?s)rendered: 3\nJanky frames: 3 .*Main/android.view.ViewRootImpl@\w+ \(visibility=0\).*rendered: 2\n.*,\n1,\d+`},
		{"reset", `rendered: 3\n`},
		{"", `rendered: 0\n`},
	} {
		if out := d.Shell(t, "dumpsys gfxinfo "+faulty+" "+c[0]); !regexp.MustCompile(c[1]).MatchString(out) {
			t.Errorf("dumpsys gfxinfo %s printed\n%s", c[0], out)
		}
	}
}

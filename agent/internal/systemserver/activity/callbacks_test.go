//go:build linux

package activity_test

import (
	"flag"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/images"
	"github.com/zygotelab/zygotelab/internal/devicetest"
	"github.com/zygotelab/zygotelab/internal/taskcases"
	"github.com/zygotelab/zygotelab/internal/testenv"
)

var (
	walkSteps = flag.Int("steps", 300, "how many steps the random walk on a device takes")
	walkSeed  = flag.Uint64("seed", 28, "the random walk's seed")
)

// probe is a device with an app that writes down its callbacks.
type probe struct{ device }

const keyIgnored = 999

var probeKeys = map[string]int{
	"recreate": 1000, "recreate-beneath": 1001, "finish-beneath": 1002, "sleep": ipc.KeySleep, "wake": ipc.KeyWakeUp,
}

func bootProbe(t *testing.T) probe {
	dir := filepath.Join(testenv.ModuleRoot(t), "internal", "taskcases", "testdata", "probe")
	d := boot(t, devicetest.Options{Timeouts: longPauseTimeout, Image: images.Options{Name: "test-probe", Apps: []string{dir}}})
	d.Root(t)
	return probe{d}
}

// play takes steps of the task cases, the probe's keys, "landscape", "portrait" and "kill", divided by commas.
func (p probe) play(t *testing.T, script string) {
	t.Helper()
	for line := range strings.SplitSeq(script, ", ") {
		switch key, isKey := probeKeys[line]; {
		case line == "":
		case line == "landscape":
			p.Shell(t, "settings put system user_rotation 1")
		case line == "portrait":
			p.Shell(t, "settings put system user_rotation 0")
		case line == "kill":
			devicetest.Do(t, p.Device, link.Kill, taskcases.Package)
		case isKey:
			devicetest.Do(t, p.Device, link.Key, key)
			// Once this second key is handled, the work that the first key posted is done too.
			devicetest.Do(t, p.Device, link.Key, keyIgnored)
		default:
			p.step(t, taskcases.ParseStep(t, line))
		}
		p.tasks(t)
	}
}

// take returns the callbacks since the last take, and the instance that had each.
func (p probe) take(t *testing.T) (callbacks, instances []string) {
	t.Helper()
	const file = "/data/data/" + taskcases.Package + "/callbacks"
	for line := range strings.Lines(p.Shell(t, "if [ -f "+file+" ]; then cat "+file+"; rm "+file+"; fi")) {
		instance, callback, _ := strings.Cut(strings.TrimSpace(line), " ")
		callbacks, instances = append(callbacks, callback), append(instances, instance)
	}
	return callbacks, instances
}

// expand writes out "A: Pause Stop; B: LAUNCH".
func expand(order string) (callbacks []string) {
	order = strings.NewReplacer(
		"RELAUNCH", "Create Start RestoreInstanceState PostCreate Resume PostResume",
		"LAUNCH", "Create Start PostCreate Resume PostResume",
		"RESUME", "Resume PostResume", "STOP", "Stop SaveInstanceState",
	).Replace(order)
	for run := range strings.SplitSeq(order, "; ") {
		class, names, _ := strings.Cut(run, ": ")
		for name := range strings.FieldsSeq(names) {
			callbacks = append(callbacks, class+"."+name)
		}
	}
	return callbacks
}

func TestCallbackOrders(t *testing.T) {
	t.Parallel()
	p := bootProbe(t)
	for _, c := range []struct{ name, given, when, want string }{
		{"process start", "", "tap A", "App: attachBaseContext; Data: Create; App: Create; A: LAUNCH"},
		{"launch", "tap A, back", "tap A", "A: LAUNCH"},
		{"opaque over", "tap A", "start B", "A: UserLeaveHint Pause; B: LAUNCH; A: STOP"},
		{"opaque over, with no user action", "tap A", "start B NO_USER_ACTION", "A: Pause; B: LAUNCH; A: STOP"},
		{"translucent over", "tap A", "start Glass", "A: UserLeaveHint Pause; Glass: LAUNCH"},
		{"finish while resumed", "tap A", "back", "A: Pause Stop Destroy"},
		{"home and back again", "tap A", "home, tap A", "A: UserLeaveHint Pause STOP Restart Start RESUME"},
		{"uncovered beneath a translucent activity", "tap A, start B, start Glass", "finish-beneath", "A: Restart Start; B: Stop Destroy"},
		{"result, caller stopped", "tap A, start B for-result", "back", "B: Pause; A: ActivityResult Restart Start RESUME; B: Stop Destroy"},
		{"result, callee finishes in onResume", "tap A", "start Quick for-result",
			"A: UserLeaveHint Pause; Quick: LAUNCH Pause; A: ActivityResult RESUME; Quick: Stop Destroy"},
		{"result, caller resumed", "tap A", "start Nowhere for-result", "A: Pause ActivityResult RESUME"},
		{"new intent, resumed", "shell Top", "start Top", "Top: Pause NewIntent RESUME"},
		{"new intent, paused", "shell Top, start Glass", "start Top CLEAR_TOP", "Glass: Pause; Top: NewIntent RESUME; Glass: Stop Destroy"},
		{"new intent, stopped", "shell Top, home", "shell Top", "Top: NewIntent Restart Start RESUME"},
		{"result and intent both queued", "shell Top, start Glass for-result", "start Top CLEAR_TOP",
			"Glass: Pause; Top: ActivityResult NewIntent RESUME; Glass: Stop Destroy"},
		{"rotation, resumed", "tap A", "landscape", "App: ConfigurationChanged; A: Pause STOP Destroy RELAUNCH"},
		{"rotation, handled", "shell Turning", "landscape", "App: ConfigurationChanged; Turning: ConfigurationChanged"},
		{"recreate, resumed", "tap A", "recreate", "A: Pause STOP Destroy RELAUNCH"},
		{"recreate, paused", "tap A, start Glass", "recreate-beneath", "A: STOP Destroy RELAUNCH Pause"},
		{"recreate, stopped", "tap A, start B", "recreate-beneath", "A: Destroy RELAUNCH Pause STOP"},
		{"rotated while hidden", "tap A, start B, landscape", "back", "B: Pause; A: Destroy RELAUNCH; B: Stop Destroy"},
		{"rotated while hidden, then beneath a translucent activity", "tap A, start B, landscape, start Glass", "finish-beneath",
			"A: Destroy RELAUNCH Pause; B: Stop Destroy"},
		{"finish in onCreate", "tap A", "start Splash", "A: UserLeaveHint Pause; Splash: Create; B: LAUNCH; A: STOP; Splash: Destroy"},
		{"sleep and wake", "tap A", "sleep, wake", "A: Pause STOP Restart Start RESUME"},
		{"saved state after a kill", "tap A, home, kill", "tap A", "App: attachBaseContext; Data: Create; App: Create; A: RELAUNCH"},
	} {
		t.Run(c.name, func(t *testing.T) {
			p.reset(t, taskcases.Package)
			p.play(t, "portrait, "+c.given)
			p.take(t)
			p.play(t, c.when)
			if got, _ := p.take(t); !slices.Equal(got, expand(c.want)) {
				t.Errorf("\n got %s\nwant %s", got, expand(c.want))
			}
		})
	}
	t.Run("an older app saves its state before it stops", func(t *testing.T) {
		p.Install(t, []byte(strings.Replace(string(app("org.lab.old", "", "")), `"28"`, `"27"`, 1)), "")
		p.mustLaunch(t, "org.lab.old", "")
		var got []string
		for _, c := range p.mustLaunch(t, sample+"/.MainActivity", "").Callbacks {
			if c.Component.Package == "org.lab.old" {
				got = append(got, c.Name)
			}
		}
		if want := []string{"onUserLeaveHint", "onPause", "onSaveInstanceState", "onStop"}; !slices.Equal(got, want) {
			t.Errorf("got %s", got)
		}
	})
}

// lifecycle is Android's diagram: what may follow each of the callbacks that change an activity's state.
var lifecycle = map[string]*regexp.Regexp{
	"Create": regexp.MustCompile("Start|Destroy"), "Start": regexp.MustCompile("Resume|Stop"),
	"Resume": regexp.MustCompile("Pause"), "Pause": regexp.MustCompile("Resume|Stop"),
	"Stop": regexp.MustCompile("Restart|Destroy"), "Restart": regexp.MustCompile("Start"),
	// A later instance may have the address of one that is gone.
	"": regexp.MustCompile("Create"), "Destroy": regexp.MustCompile("Create"),
}

func TestARandomWalkFollowsTheLifecycle(t *testing.T) {
	t.Parallel()
	p := bootProbe(t)
	random := rand.New(rand.NewPCG(*walkSeed, 0))
	pick := func(choices string) string {
		words := strings.Split(choices, "|")
		return words[random.IntN(len(words))]
	}
	last := map[string]string{}
	for i := range *walkSteps {
		step := pick("back|back|back|home|tap A|recreate|recreate-beneath|finish-beneath|landscape|portrait|kill|sleep, wake|sleep, shell B, wake")
		if random.IntN(2) == 0 {
			step = pick("start|start|shell") + " " + pick("A|B|Quick|Splash|Top|Task|Remote|Glass|Glass|Turning") + " " +
				pick("|||for-result|CLEAR_TOP|REORDER_TO_FRONT|NO_HISTORY|NEW_TASK CLEAR_TASK|NEW_DOCUMENT|FORWARD_RESULT")
		}
		p.play(t, step)
		if tasks := taskcases.Describe(p.tasks(t)); strings.Count(tasks, ":RESUMED") > 1 {
			t.Fatalf("step %d, %s: %s", i, step, tasks)
		}
	}
	callbacks, instances := p.take(t)
	for i, callback := range callbacks {
		class, name, _ := strings.Cut(callback, ".")
		if lifecycle[name] == nil || class == "App" || class == "Data" {
			continue
		}
		if before := last[instances[i]]; !lifecycle[before].MatchString(name) {
			t.Fatalf("%s follows %s, in %s", callback, before, callbacks[max(i-30, 0):i+1])
		}
		last[instances[i]] = name
	}
	if log := p.Log(t); len(callbacks) < *walkSteps || strings.Contains(log, "FATAL") || strings.Contains(log, " timeout for ") {
		t.Errorf("%d callbacks, and this log:\n%s", len(callbacks), log)
	}
	p.mustLaunch(t, sample, android.Cold)
}

//go:build linux

package monkey

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

func newSource(t *testing.T, seed uint64, given map[eventClass]int64) *source {
	percentages, err := shares(given)
	if err != nil {
		t.Fatal(err)
	}
	return &source{
		random: rand.New(rand.NewPCG(seed, 0)), percentages: percentages,
		activities: []android.ComponentName{{Package: "org.app", Class: "org.app.Main"}},
		display:    ipc.Display{Physical: ipc.DisplayMode{Width: 200, Height: 900, Density: 640}},
	}
}

func TestClassesComeInTheirShares(t *testing.T) {
	const draws = 20000
	s := newSource(t, 1, map[eventClass]int64{classTouch: 50, classNav: 0, classRotation: 20})
	var counts [classCount]float64
	for range draws {
		counts[s.pickClass()]++
	}
	for class, want := range map[eventClass]float64{classTouch: 50, classRotation: 20, classMotion: 5, classTrackball: 7.5, classFlip: 0.5} {
		if got := 100 * counts[class] / draws; math.Abs(got-want) > 1 || s.percentages[class] != want {
			t.Errorf("%s has a share of %v%% and came in %v%% of the draws, want %v%%", classes[class].name, s.percentages[class], got, want)
		}
	}
	if counts[classNav]+counts[classPermission] > 0 {
		t.Errorf("a class without a share was drawn: %v", counts)
	}
}

func TestEventsStayOnTheRotatedScreenAndNeverPutItToSleep(t *testing.T) {
	s := newSource(t, 2, map[eventClass]int64{classRotation: 5, classAnyKey: 40})
	for range 10000 {
		for _, e := range s.next() {
			screen := s.display.Configuration()
			if !(android.Rect{Right: screen.Width, Bottom: screen.Height}).Contains(e.input.X, e.input.Y) || slices.Contains(sleepKeys, e.input.Code) {
				t.Fatalf("%+v on a screen of %+v", e, screen)
			}
		}
	}
}

func TestAPackageFileMayComeFromWindows(t *testing.T) {
	path := filepath.Join(t.TempDir(), "packages")
	if err := os.WriteFile(path, []byte("\ufeff# ours\r\norg.a \r\n\r\norg.b"), 0o600); err != nil {
		t.Fatal(err)
	}
	o, err := parseOptions([]string{"-porg.c", "--pkg-whitelist-file", path, "-vv", "-v", "-s", "-7", "3"})
	if err != nil || !slices.Equal(o.within.Only, []string{"org.c", "org.a", "org.b"}) || o.verbosity != 3 || o.seed != -7 || o.count != 3 {
		t.Errorf("got %+v, %v", o, err)
	}
	if _, err := parseOptions([]string{"-p", "org.c", "--pkg-blacklist-file", path, "1"}); err == nil {
		t.Error("a blacklist was accepted beside -p")
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for line, want := range map[string]string{
		"-v":                               "Count not specified",
		"many":                             `Count is not a number: "many"`,
		"99999999999":                      "Count is not a number",
		"5 -v":                             "options go before the count",
		"-p":                               "-p needs a value",
		"-s x 5":                           `-s: "x" is not a number`,
		"--pct-taps 5 5":                   "Unknown option: --pct-taps",
		"--ignore-all 5":                   "Unknown option: --ignore-all",
		"-f script 5":                      "-f is not supported",
		"--port 1080":                      "--port is not supported",
		"--pkg-whitelist-file /dev/zero 5": "more than",
		"--pkg-blacklist-file /none 5":     "no such file",
	} {
		if _, err := parseOptions(strings.Fields(line)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("monkey %s: got %v, want %q", line, err, want)
		}
	}
}

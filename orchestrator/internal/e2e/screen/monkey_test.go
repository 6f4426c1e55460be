//go:build linux

package screen

import (
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/zygotelab/zygotelab/internal/testenv"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

var longMonkey = flag.Bool("long-monkey", false, "send 10,000 events to each of 20 devices that have real APKs")

const flakyProfile = `version: 1
behaviours:
  - {callback: onKeyDown, probability: 0.02, crash: true}
  - {callback: onTouchEvent, probability: 0.002, hang: forever}
`

var problemLine = regexp.MustCompile(`(?m)^// (CRASH|NOT RESPONDING): (\S+)`)

func TestMonkeyFindsOnlyTheFailuresThatAProfileAsksFor(t *testing.T) {
	devices, events, profile := 2, 1000, flakyProfile
	if *longMonkey {
		devices, events = 20, 10000
	} else {
		profile, _, _ = strings.Cut(profile, "  - {callback: onTouchEvent") // Each hang takes five seconds.
	}
	r := harness.Up(t, "local", "-n", strconv.Itoa(devices))
	apks := []string{r.APK(t, "steady", harness.ManifestOf("org.steady"), ""), r.APK(t, "flaky", harness.ManifestOf("org.flaky"), profile)}
	if *longMonkey {
		for _, name := range strings.Fields("adam-app appium-settings contactmanager helloapp helloworld selendroid-testapp stfservice") {
			apks = append(apks, testenv.SharedData(t, "apks", name+".apk"))
		}
	}
	for _, apk := range apks {
		r.Lab(t, "install", apk).OK(t)
	}

	var runs sync.WaitGroup
	for i, device := range r.Devices(t) {
		runs.Go(func() { // Parallel subtests would run only as many devices at once as the host has cores.
			t.Run(device.Name, func(t *testing.T) { runMonkey(t, r.With("ANDROID_SERIAL="+device.Name), i+1, events) })
		})
	}
	runs.Wait()
	for _, device := range r.Devices(t) {
		if device.State != "ready" {
			t.Errorf("%s is %s", device.Name, device.State)
		}
	}
}

func runMonkey(t *testing.T, w harness.World, seed, events int) {
	const options = "--pct-touch 30 --pct-rotation 1 --pct-permission 1 --pct-syskeys 5 --ignore-crashes --ignore-timeouts"
	const frameworkPIDs = "pidof system_server org.lab.launcher"
	before := w.ADB(t, "shell", frameworkPIDs).OK(t)
	run := w.ADB(t, "shell", fmt.Sprintf("monkey -s %d -v %s %d", seed, options, events))
	run.Want(t, 0, fmt.Sprintf("^Events injected: %d$", events), "^// Monkey finished$")
	problems := map[string]int{}
	for _, problem := range problemLine.FindAllStringSubmatch(run.Stderr, -1) {
		problems[problem[1]+" "+problem[2]]++
		if problem[2] != "org.flaky" {
			t.Errorf("no profile asked for this:\n%.3000s", run.Stderr[strings.Index(run.Stderr, problem[0]):])
		}
	}
	if failed := regexp.MustCompile(`(?m)^// [a-z]\w*\.[\w.]+: .*`).FindAllString(run.Stdout, -1); failed != nil {
		t.Errorf("launches failed: %q", failed)
	}
	if after := w.ADB(t, "shell", frameworkPIDs).OK(t); after != before {
		t.Errorf("the system server and the launcher were processes %q, and are now %q", before, after)
	}

	// What is left must be in proportion to the apps, and not to the events.
	count := func(command string) int {
		n, err := strconv.Atoi(strings.TrimSpace(w.ADB(t, "shell", command+"; true").OK(t)))
		harness.Check(t, err)
		return n
	}
	apps := count("pm list packages | wc -l")
	tasks, processes := count("am stack list | grep -c taskId="), count("ps -A | grep -c u0_a")
	activities, windows := count("dumpsys activity activities | grep -c 'Hist #'"), count("dumpsys window windows | grep -c 'Window #'")
	serverKiB := count("grep RssAnon /proc/$(pidof system_server)/status | tr -dc 0-9")
	figures := fmt.Sprintf("%d packages, %d tasks, %d app processes, %d activities, %d windows, %d KiB in system_server",
		apps, tasks, processes, activities, windows, serverKiB)
	t.Logf("%s; %d starts; problems: %v", figures, strings.Count(run.Stdout, "// Allowing start"), problems)
	if slices.Max([]int{tasks, processes}) > 2*apps || windows > activities || serverKiB > 32<<10 {
		t.Errorf("the device has grown too much: %s", figures)
	}
}

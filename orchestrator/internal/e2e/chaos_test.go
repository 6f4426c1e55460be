//go:build linux

package e2e

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/e2e/harness"
)

var (
	chaosFaults = flag.Int("faults", 15, "how many faults the chaos test injects")
	chaosSeed   = flag.Uint64("seed", 1, "the chaos test's seed")
)

const chaosDevices = 20

// tally counts outcomes, and announces each launch that works.
type tally struct {
	mu       sync.Mutex
	outcomes map[string]int
	worked   chan struct{}
}

func (c *tally) add(outcome string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.outcomes[outcome]++
}

func TestChaos(t *testing.T) {
	t.Parallel()
	// Every controller takes the same address, as one on the default port would.
	w := harness.NewWorld(t, "docker").With("LAB_LISTEN=127.0.0.1:" + harness.FreePort(t))
	w.Write(t, "app.xml", harness.ManifestOf("org.example.notes"))
	file := w.Write(t, "lab.yaml", fmt.Sprintf("version: 1\nfleets: [{name: dev, count: %d, apps: [app.xml]}]", chaosDevices))
	r := w.Up(t, "-f", file)

	counts := &tally{outcomes: map[string]int{}, worked: make(chan struct{})}
	ctx, stop := context.WithCancel(t.Context())
	var launchers sync.WaitGroup
	defer launchers.Wait()
	defer stop()
	for i := range uint64(2) {
		launchers.Go(func() { launchUntil(ctx, t, r, rand.New(rand.NewPCG(*chaosSeed, 1+i)), counts) })
	}
	random, controller := rand.New(rand.NewPCG(*chaosSeed, 0)), r
	kinds := []api.FaultKind{api.FaultKillApp, api.FaultKillSystemServer, api.FaultKillZygote, api.FaultKillContainer, "kill-controller"}
	for i := 0; i < *chaosFaults; {
		for range 5 {
			<-counts.worked
		}
		kind := kinds[i%len(kinds)]
		request := api.FaultRequest{FaultSpec: api.FaultSpec{Kind: kind}, Selection: api.Selection{Devices: []string{fmt.Sprint("dev-", 1+random.IntN(chaosDevices))}}}
		if kind == "kill-controller" {
			controller.KillController(t)
			// This returns while devices that other faults struck are still on their way.
			controller = w.Up(t, "-f", w.Write(t, "none.yaml", "version: 1\nfleets: [{name: none, count: 0}]"))
		} else if fault, err := r.Client.InjectFault(ctx, request); err != nil || len(fault.Failed) > 0 {
			continue // the device is still recovering from another
		}
		counts.add("fault " + string(kind))
		i++
	}
	stop()
	launchers.Wait()

	w.Lab(t, "up", "-f", file).Want(t, 0, "fleet dev: no change")
	for _, device := range w.Devices(t) {
		w.Lab(t, "launch", "org.example.notes", "-d", device.Name, "--mode", "cold").Want(t, 0)
	}
	if n := len(w.Devices(t)); n != chaosDevices {
		t.Errorf("%d devices are left", n)
	}
	w.Lab(t, "down").OK(t)
	if left := slices.DeleteFunc(leftovers(t, w, w.Dir), func(found string) bool { return strings.HasPrefix(found, w.Dir) }); len(left) > 0 {
		t.Errorf("left behind: %q", left)
	}
	t.Log(counts.outcomes)
}

// launchUntil insists that each launch is answered, and that each failure has a reason.
func launchUntil(stop context.Context, t *testing.T, r harness.Running, random *rand.Rand, counts *tally) {
	for stop.Err() == nil {
		ctx, cancel := context.WithTimeout(context.Background(), harness.CommandTimeout)
		launch, err := r.Client.Launch(ctx, fmt.Sprint("dev-", 1+random.IntN(chaosDevices)), api.LaunchRequest{Target: "org.example.notes", Mode: api.Cold})
		cancel()
		switch {
		case errors.Is(err, context.DeadlineExceeded), api.CodeOf(err) == api.CodeInternal, err == nil && launch.Result != api.ResultOK && launch.Reason == "":
			t.Errorf("a launch ended with %+v, %v", launch, err)
		case err == nil:
			counts.add("launch " + string(launch.Result))
			select {
			case counts.worked <- struct{}{}:
			default:
			}
		case api.CodeOf(err) != "":
			counts.add("refused as " + string(api.CodeOf(err)))
		default:
			counts.add("no controller")
			harness.Eventually(t, "a controller answers", func() bool { _, err := harness.TryGet(r.URL + "/healthz"); return err == nil || stop.Err() != nil })
		}
	}
}

package load

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const (
	appA, appB = "com.example.a", "com.example.b"
	// noIcon is installed, and has no launcher activity.
	noIcon = "com.example.service"
)

// fakeFleet runs on the clock of testing/synctest, and logs what the engine asks of it.
type fakeFleet struct {
	devices []api.Device
	// adjust may change the response to a launch. The launch then takes response.Prepare plus response.Total, which starts as 10 ms.
	adjust func(call launchCall, response *link.LaunchResponse)
	// packagesErr holds the devices that cannot list their apps.
	packagesErr map[string]error
	faultErr    error
	prepareErr  error

	mu           sync.Mutex
	launches     []launchCall
	preparations int
	faults       []api.FaultRequest
	faultsEnded  int
	inFlight     int
	exemplars    []string
	// tracked holds the devices of the latest load until that load ends, and warn is its function for warnings.
	tracked []string
	warn    func(string)
}

// launchCall is the nth launch, counted from 0. inFlight includes the launch itself.
type launchCall struct {
	n, inFlight int
	device      string
	at          time.Time
	request     link.LaunchRequest
}

func newFakeFleet(devices int) *fakeFleet {
	f := &fakeFleet{}
	for i := range devices {
		f.devices = append(f.devices, api.Device{Name: fmt.Sprint("dev-", i+1), Fleet: "dev", Runtime: "fake", State: api.StateReady})
	}
	return f
}

func (f *fakeFleet) Select(selection api.Selection) ([]api.Device, error) {
	return slices.DeleteFunc(slices.Clone(f.devices), func(d api.Device) bool {
		return len(selection.Devices) > 0 && !slices.Contains(selection.Devices, d.Name)
	}), nil
}

func (f *fakeFleet) AllDevices() []api.Device {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.devices)
}

func (f *fakeFleet) Track(_ string, devices []string, warn func(string)) func() {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.tracked, f.warn = devices, warn
	return func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.tracked = nil
	}
}

func (f *fakeFleet) Packages(_ context.Context, device string) ([]link.Package, error) {
	return []link.Package{{Name: appA, Icons: []link.Icon{{}}}, {Name: appB, Icons: []link.Icon{{}}}, {Name: noIcon}}, f.packagesErr[device]
}

func (f *fakeFleet) Prepare(context.Context, string, link.LaunchRequest) error {
	time.Sleep(30 * time.Millisecond)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.preparations++
	return f.prepareErr
}

func (f *fakeFleet) Launch(
	ctx context.Context, device string, request link.LaunchRequest, exemplar func(*link.LaunchResponse) string,
) link.LaunchResponse {
	f.mu.Lock()
	f.inFlight++
	call := launchCall{n: len(f.launches), inFlight: f.inFlight, device: device, at: time.Now(), request: request}
	f.launches = append(f.launches, call)
	f.mu.Unlock()

	response := link.LaunchResponse{Launch: android.Launch{Result: android.LaunchOK, State: android.Cold, Total: 10 * time.Millisecond}}
	if f.adjust != nil {
		f.adjust(call, &response)
	}
	if !sleepUntil(ctx, time.Now().Add(response.Prepare+response.Total)) {
		response = link.LaunchResponse{Launch: android.Launch{Result: android.LaunchTimeout}}
	}

	f.mu.Lock()
	defer f.mu.Unlock()
	f.inFlight--
	if exemplar != nil {
		f.exemplars = append(f.exemplars, exemplar(&response))
	}
	return response
}

func (f *fakeFleet) CheckFault(api.FaultSpec) error { return nil }

func (f *fakeFleet) InjectFault(_ context.Context, request api.FaultRequest) (api.Fault, func(), error) {
	f.faults = append(f.faults, request)
	return api.Fault{Devices: request.Devices}, func() { f.faultsEnded++ }, f.faultErr
}

func (f *fakeFleet) launchesByDevice() map[string]int {
	counts := map[string]int{}
	for _, call := range f.launches {
		counts[call.device]++
	}
	return counts
}

// coldLoad launches appA cold.
func coldLoad(stages ...api.LoadStage) api.LoadSpec {
	return api.LoadSpec{Mix: []api.LoadTarget{{Target: appA, Mode: api.Cold}}, Stages: stages}
}

func mustStart(t *testing.T, engine *Engine, fleet Fleet, spec api.LoadSpec) *Run {
	t.Helper()
	run, err := engine.Start(t.Context(), fleet, Owner{Token: "owner"}, spec)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func runToEnd(t *testing.T, fleet Fleet, spec api.LoadSpec) api.LoadResult {
	t.Helper()
	run := mustStart(t, new(Engine), fleet, spec)
	<-run.Done()
	return run.Result()
}

// warning returns the first message of a kind, or "".
func warning(result api.LoadResult, kind string) string {
	for _, w := range result.Warnings {
		if w.Kind == kind {
			return w.Message
		}
	}
	return ""
}

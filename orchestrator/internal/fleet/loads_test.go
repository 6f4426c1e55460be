package fleet

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

func expectStrings(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func TestALeaseTakesALoadsDevicesLast(t *testing.T) {
	r := newFakeRuntime()
	b := openLab(t, r, t.TempDir())
	b.up(api.FleetSpec{Name: "dev", Count: 2})
	b.boot(r, 2)
	warned := make(chan string, 1)
	defer b.TrackLoad(Load{ID: "soak", Owner: "bob", Devices: []string{"dev-1"}, Warn: func(message string) { warned <- message }})()

	idle := <-b.ask(b.ctx, api.LeaseRequest{})
	expectStrings(t, "the first lease", idle.lease.Devices, "dev-2")
	for _, wait := range []api.Millis{0, 1} {
		err := (<-b.ask(b.ctx, api.LeaseRequest{SpareLoads: true, Wait: wait})).err
		if api.CodeOf(err) != api.CodeInUse || !strings.Contains(err.Error(), "load soak of bob loses dev-1") {
			t.Errorf("a lease that spares loads got %v", err)
		}
	}
	last := <-b.ask(b.ctx, api.LeaseRequest{})
	expectStrings(t, "the last lease's warnings", last.lease.Warnings, "load soak of bob loses dev-1")
	expectStrings(t, "the load's warning", []string{<-warned}, "a lease of ann took dev-1 from this load")
}

func TestAPlanSparesLeasesAndLoadsOrNamesThem(t *testing.T) {
	r := newFakeRuntime()
	b := openLab(t, r, t.TempDir())
	b.up(api.FleetSpec{Name: "dev", Count: 4})
	b.boot(r, 4)
	defer b.TrackLoad(Load{ID: "soak", Owner: "bob", Devices: []string{"dev-4"}})()
	lease := (<-b.ask(b.ctx, api.LeaseRequest{Selection: api.Selection{Devices: []string{"dev-3"}}})).lease
	const loadLoses = "load soak of bob loses dev-4"

	replacing, err := b.Apply(b.ctx, api.ApplyRequest{Fleets: []api.FleetSpec{{Name: "dev", Count: 4, Pool: new(3)}}, DryRun: true})
	check(t, err)
	expectStrings(t, "the warnings of a replacement", replacing.Fleets[0].Warnings, loadLoses)
	halved := b.up(api.FleetSpec{Name: "dev", Count: 2}).Fleets[0]
	expectStrings(t, "removed first", halved.Remove, "dev-1", "dev-2")
	expectStrings(t, "the warnings for idle devices", halved.Warnings)
	expectStrings(t, "the last warnings", b.up(api.FleetSpec{Name: "dev"}).Fleets[0].Warnings, lease.ID+" of ann loses dev-3", loadLoses)
}

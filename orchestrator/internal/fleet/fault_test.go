package fleet

import (
	"context"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// slowKiller is a runtime whose Kill returns only after the instance's end has been noticed.
type slowKiller struct {
	*fakeRuntime
	noticed func(id string)
}

func (*slowKiller) Freeze(context.Context, string, bool) error { return nil }

func (r *slowKiller) Kill(_ context.Context, id string) error {
	r.noticed(id)
	return nil
}

func TestAKilledContainerNamesTheFault(t *testing.T) {
	r := &slowKiller{fakeRuntime: newFakeRuntime()}
	b := openLab(t, r, t.TempDir())
	var failed api.Device
	r.noticed = func(id string) {
		b.locked(func() { b.backends[0].instanceEndedLocked(id) })
		failed = b.awaitState("dev-1", api.StateFailed)
	}
	b.up(one)
	b.boot(r.fakeRuntime, 1)
	_, err := b.InjectFault(b.ctx, Actor{Name: "tester"}, api.FaultRequest{
		FaultSpec: api.FaultSpec{Kind: api.FaultKillContainer}, Selection: api.Selection{Fleet: "dev"},
	})
	check(t, err)
	if failed.Reason != errKilled.Error() {
		t.Errorf("the reason is %q", failed.Reason)
	}
}

package fleet

import (
	"context"
	"slices"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

type leaseAnswer struct {
	lease api.Lease
	err   error
}

// ask returns once a request has its answer or its place in the queue.
func (b *testLab) ask(ctx context.Context, request api.LeaseRequest) <-chan leaseAnswer {
	waiting := b.gauges().Waiting
	answer := make(chan leaseAnswer, 1)
	go func() {
		lease, err := b.TakeLease(ctx, Actor{Name: "ann"}, request)
		answer <- leaseAnswer{lease, err}
	}()
	b.eventually("the request is queued", func() bool { return len(answer) > 0 || b.gauges().Waiting > waiting })
	return answer
}

func TestQueueIsFair(t *testing.T) {
	r := newFakeRuntime()
	b := openLab(t, r, t.TempDir())
	b.up(api.FleetSpec{Name: "dev", Count: 2, Labels: map[string]string{"os": "14"}}, api.FleetSpec{Name: "other", Count: 1})
	b.boot(r, 3)
	const hour = 3600e3
	labelled := api.Selection{Labels: map[string]string{"os": "14"}}
	granted := func(answer <-chan leaseAnswer, want ...string) {
		t.Helper()
		if g := <-answer; !slices.Equal(g.lease.Devices, want) {
			t.Fatalf("got %v, %v; want %v", g.lease.Devices, g.err, want)
		}
	}
	denied := func(answer <-chan leaseAnswer, code api.Code) {
		t.Helper()
		if g := <-answer; g.err == nil || api.CodeOf(g.err) != code {
			t.Fatalf("got %v, %v; want %q", g.lease.Devices, g.err, code)
		}
	}
	granted(b.ask(b.ctx, api.LeaseRequest{Selection: labelled}), "dev-1")

	// The large request keeps the free device from the small ones behind it, and only that one.
	impatient, giveUp := context.WithCancel(b.ctx)
	defer giveUp()
	large := b.ask(impatient, api.LeaseRequest{Count: 2, Selection: labelled, Wait: hour})
	small := b.ask(b.ctx, api.LeaseRequest{Selection: labelled, Wait: hour})
	last := b.ask(b.ctx, api.LeaseRequest{Selection: labelled, Wait: hour})
	denied(b.ask(b.ctx, api.LeaseRequest{Selection: labelled}), api.CodeBusy)
	denied(b.ask(b.ctx, api.LeaseRequest{Selection: labelled, Wait: 5}), api.CodeBusy)
	granted(b.ask(b.ctx, api.LeaseRequest{}), "other-1")

	giveUp()
	denied(large, "")
	granted(small, "dev-2")

	// A request that can no longer be met does not wait for ever.
	check(t, b.RemoveFleets(b.ctx, "dev"))
	denied(last, api.CodeConflict)
	b.eventually("leases without devices have ended", func() bool { return len(b.Leases(Actor{})) == 1 })
}

package fleet

import (
	"testing"
	"time"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

const shortTTL = 200 * time.Millisecond

// takeShortLease returns a lease that is attended until leave is called, and then has shortTTL to live.
func (b *testLab) takeShortLease() (id string, leave func()) {
	lease, err := b.TakeLease(b.ctx, Actor{Name: "ann"}, api.LeaseRequest{})
	check(b.t, err)
	leave = b.AttendLease(lease.ID)
	_, err = b.RenewLease(Actor{Name: "ann"}, lease.ID, api.RenewRequest{TTL: api.Milliseconds(shortTTL)})
	check(b.t, err)
	return lease.ID, leave
}

// expectAWholeTTL checks that the lease expires, and no sooner than a TTL after since.
func (b *testLab) expectAWholeTTL(since time.Time) {
	b.t.Helper()
	ended := b.await(func(e api.Event) bool { return e.Type == api.EventLeaseEnded })
	if after := ended.Time.Sub(since); after < shortTTL || ended.Message != "expired" {
		b.t.Errorf("the lease was %s after %v", ended.Message, after)
	}
}

func TestALeaseDoesNotExpireWhileTheControllerIsPaused(t *testing.T) {
	t.Parallel()
	b, _ := openLabOfOne(t, newFakeRuntime(), new(true))
	_, leave := b.takeShortLease()
	var resumed time.Time
	b.locked(func() { // nothing in the manager runs without its lock
		leave()
		time.Sleep(2 * shortTTL)
		resumed = time.Now()
	})
	b.expectAWholeTTL(resumed)
}

func TestOnlyTheHoldersLoadKeepsALeaseAlive(t *testing.T) {
	t.Parallel()
	b, _ := openLabOfOne(t, newFakeRuntime(), new(true))
	_, leave := b.takeShortLease()
	untrack := b.TrackLoad(Load{ID: "own", Owner: "ann", Devices: []string{"dev-1"}})
	defer b.TrackLoad(Load{ID: "other", Owner: "bob", Devices: []string{"dev-1"}})()
	leave()
	time.Sleep(2 * shortTTL)
	loadEnded := time.Now()
	untrack()
	b.expectAWholeTTL(loadEnded)
}

func TestAShortStallOnlyExtendsALease(t *testing.T) {
	l := &lease{}
	l.TTL = api.Milliseconds(time.Hour)
	l.lastUse.Store(int64(time.Since(clockStart) - time.Hour))
	l.excuseStall(time.Minute, time.Hour)
	if left := l.timeLeft(); left < time.Minute/2 || left > 2*time.Minute {
		t.Errorf("a lease that ran out during a stall of a minute has %v left", left)
	}
}

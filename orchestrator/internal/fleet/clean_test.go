package fleet

import (
	"slices"
	"testing"

	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
)

var anHour = api.Millis(3600e3)

// rejoin plays a device's next boot, once the device has agreed to a wipe.
func (b *testLab) rejoin(hello link.Hello, boot string, untouched *bool) {
	b.t.Helper()
	<-b.wipes
	b.eventually("the wipe is acknowledged", func() (offline bool) {
		b.locked(func() { offline = b.devices.byName[hello.Device].connLocked() == nil })
		return offline
	})
	hello.Boot, hello.Untouched = boot, untouched
	_, err := b.join(hello, nil)
	check(b.t, err)
}

// openLabOfOne returns a lab whose only device is ready, and has said this about being untouched.
func openLabOfOne(t *testing.T, r *fakeRuntime, untouched *bool) (*testLab, link.Hello) {
	b := openLab(t, r, t.TempDir())
	b.up(one)
	hello := helloOf(<-r.started)
	hello.Untouched = untouched
	_, err := b.join(hello, nil)
	check(t, err)
	b.boot(nil, 0)
	return b, hello
}

func TestOnlyAWipedBootIsClean(t *testing.T) {
	b, hello := openLabOfOne(t, newFakeRuntime(), new(true))
	first := <-b.ask(b.ctx, api.LeaseRequest{})
	if first.err != nil || len(b.wipes) > 0 {
		t.Fatalf("an untouched device was wiped %d times, and its lease got %v", len(b.wipes), first.err)
	}
	check(t, b.ReleaseLease(Actor{Name: "ann"}, first.lease.ID))
	next := b.ask(b.ctx, api.LeaseRequest{Wait: anHour})
	b.rejoin(hello, "after the holder's own reboot", new(false))
	b.rejoin(hello, "wiped", new(true))
	if answer := <-next; answer.err != nil || len(b.wipes) > 0 {
		t.Errorf("the next lease got %v, after %d more wipes", answer.err, len(b.wipes))
	}
}

func TestALeaseThatWasNeverHandedOverEndsWithItsController(t *testing.T) {
	r := newFakeRuntime()
	b, _ := openLabOfOne(t, r, new(false))
	answer := make(chan error, 1)
	go func() {
		_, err := b.TakeLease(b.ctx, Actor{Name: "ann"}, api.LeaseRequest{})
		answer <- err
	}()
	<-b.wipes
	b.close()
	err := <-answer
	if leases := openLab(t, r, b.dir).Leases(Actor{}); api.CodeOf(err) != api.CodeUnavailable || len(leases) > 0 {
		t.Errorf("the request got %v, and the next controller has %v", err, leases)
	}
}

func TestAnImageThatCannotProveAWipe(t *testing.T) {
	t.Run("is replaced", func(t *testing.T) {
		r := newFakeRuntime()
		b, _ := openLabOfOne(t, r, nil)
		first := <-b.ask(b.ctx, api.LeaseRequest{})
		check(t, first.err)
		check(t, b.ReleaseLease(Actor{Name: "ann"}, first.lease.ID))
		b.boot(r, 1)
		if devices, _ := b.Devices(Actor{}, api.Selection{}); len(b.wipes) > 0 || devices[0].Replacements > 0 {
			t.Errorf("after %d wipes, the device is %+v", len(b.wipes), devices[0])
		}
	})
	t.Run("is wiped twice where a new instance may have been used", func(t *testing.T) {
		r := newFakeRuntime()
		r.traits.StartsClean = false
		b, hello := openLabOfOne(t, r, nil)
		answer := make(chan []string, 1)
		go func() {
			lease, _ := b.TakeLease(b.ctx, Actor{Name: "ann"}, api.LeaseRequest{})
			answer <- lease.Devices
		}()
		b.rejoin(hello, "second", nil)
		b.rejoin(hello, "third", nil)
		if devices := <-answer; !slices.Equal(devices, []string{"dev-1"}) {
			t.Errorf("the lease has %v", devices)
		}
	})
}

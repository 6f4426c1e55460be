package orchestrator_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

func TestLeases(t *testing.T) {
	lab := controllertest.Start(t, 0)
	admin, ctx := lab.Client, t.Context()
	dev := api.FleetSpec{Name: "dev", Count: 3, Apps: []api.AppRef{upload(t, admin, "com.example.declared")}}
	lab.Up(t, dev)
	ann, bob := lab.As(t, "ann", api.RoleUser), lab.As(t, "bob", api.RoleUser)
	notes, start := upload(t, ann, "com.example.notes"), api.LaunchRequest{Target: sample}

	t.Run("others are kept out", func(t *testing.T) {
		lease := must(ann.TakeLease(ctx, api.LeaseRequest{Count: 2}))(t)
		equal(t, "devices", lease.Devices, []string{"dev-1", "dev-2"})
		for _, other := range []*client.Client{bob, admin} {
			for _, err := range []error{
				errorOf(other.Launch(ctx, "dev-1", start)),
				other.PressKey(ctx, "dev-1", "home"),
				errorOf(other.Install(ctx, api.InstallRequest{AppRef: notes, Selection: only("dev-1")})),
				other.Uninstall(ctx, "dev-1", "com.example.notes"),
				errorOf(other.InjectFault(ctx, api.FaultRequest{FaultSpec: api.FaultSpec{Kind: api.FaultReboot}, Selection: only("dev-1")})),
				errorOf(other.WithLease(lease.ID).Launch(ctx, "dev-1", start)),
			} {
				expectRefusal(t, err, api.CodeLeased, "leased to ann")
			}
			equal(t, "the adb address that others see", must(other.Lease(ctx, lease.ID))(t).ADBServer, "")
		}
		expectRefusal(t, bob.ReleaseLease(ctx, lease.ID), api.CodeForbidden, "held by ann")
		expectRefusal(t, errorOf(bob.TakeLease(ctx, api.LeaseRequest{Count: 2})), api.CodeBusy, "needs 2 devices and 1")
		expectRefusal(t, errorOf(bob.TakeLease(ctx, api.LeaseRequest{Count: 4, Wait: 60e3})), api.CodeConflict, "the lab has 3")
		equal(t, "the lease of the device that was too few", must(bob.Device(ctx, "dev-3"))(t).Lease, "")

		confined := ann.WithLease(lease.ID)
		equal(t, "devices seen within the lease", len(must(confined.Devices(ctx, api.Selection{}))(t)), 2)
		expectRefusal(t, errorOf(confined.Launch(ctx, "dev-3", start)), api.CodeLeased, "not in lease")
		equal(t, "installed within the lease", must(confined.Install(ctx, api.InstallRequest{AppRef: notes}))(t).Installed, lease.Devices)
		launch(t, confined, "dev-1", "com.example.notes", api.Cold)
		traces := fmt.Sprintf("/proc/%d/root/data/local/tmp/traces", must(ann.Device(ctx, "dev-1"))(t).PID)
		check(t, os.WriteFile(traces, nil, 0o600))
		must(confined.InjectFault(ctx, api.FaultRequest{FaultSpec: api.FaultSpec{Kind: api.FaultFreeze, Duration: 3600e3},
			Selection: only("dev-2")}))(t)

		check(t, ann.ReleaseLease(ctx, lease.ID))
		expectRefusal(t, errorOf(confined.Launch(ctx, "dev-1", start)), api.CodeLeased, "has ended")
		next := must(bob.TakeLease(ctx, api.LeaseRequest{Count: 3, Wait: 300e3}))(t)
		for _, device := range lease.Devices {
			equal(t, "apps after the reset", installed(t, bob, device), []string{"com.example.declared"})
			equal(t, "tasks after the reset", len(must(bob.Tasks(ctx, device))(t)), 1)
		}
		if _, err := os.Stat(traces); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("the holder's file after the reset: %v", err)
		}
		check(t, admin.ReleaseLease(ctx, next.ID))
		lab.WaitReady(t)
	})

	t.Run("use renews, and disuse expires", func(t *testing.T) {
		lease := must(ann.TakeLease(ctx, api.LeaseRequest{Selection: only("dev-1")}))(t)
		began := time.Now()
		launch(t, ann, "dev-1", sample, api.Cold)
		if expires := must(ann.Lease(ctx, lease.ID))(t).Expires; expires.Before(began.Add(api.DefaultLeaseTTL)) {
			t.Errorf("a launch at %v left the lease to expire at %v", began, expires)
		}
		since := latestEventID(t, ann)
		must(ann.RenewLease(ctx, lease.ID, api.RenewRequest{TTL: 100}))(t)
		equal(t, "the end", await(t, ann, since, ofType(api.EventLeaseEnded)).Message, "expired")
		awaitStates(t, ann, since, "dev-1", api.StateResetting, api.StateReady)
		expectRefusal(t, errorOf(ann.RenewLease(ctx, lease.ID, api.RenewRequest{})), api.CodeNotFound, "expired")
	})

	t.Run("scaling down takes free devices first", func(t *testing.T) {
		must(bob.TakeLease(ctx, api.LeaseRequest{Selection: only("dev-3")}))(t)
		dev.Count = 1
		equal(t, "removed", lab.Up(t, dev).Fleets[0].Remove, []string{"dev-1", "dev-2"})
	})

	t.Run("revoking a token ends its leases and streams", func(t *testing.T) {
		var end error
		for event, err := range bob.Events(ctx, "") {
			end = err
			if event.Type == api.EventSnapshot {
				check(t, admin.RevokeToken(ctx, "bob"))
			}
		}
		expectRefusal(t, end, api.CodeUnavailable, "revoked")
		expectRefusal(t, errorOf(bob.Leases(ctx)), api.CodeUnauthorized, "revoked")
		equal(t, "leases", len(must(admin.Leases(ctx))(t)), 0)
	})
}

// TestLeaseContention is the one to run with -race.
func TestLeaseContention(t *testing.T) {
	const clients, devices = 50, 10
	lab := controllertest.Start(t, devices)
	ctx := controllertest.Context(t)
	var holders sync.Map
	var group errgroup.Group
	for i := range clients {
		c := lab.As(t, fmt.Sprint("client", i), api.RoleUser)
		group.Go(func() error {
			lease, err := c.TakeLease(ctx, api.LeaseRequest{Count: 1 + i%3, Wait: 300e3})
			if err != nil || len(lease.Devices) != 1+i%3 {
				return fmt.Errorf("client %d got %v: %w", i, lease.Devices, err)
			}
			for _, device := range lease.Devices {
				if other, held := holders.LoadOrStore(device, i); held {
					t.Errorf("clients %d and %d both hold %s", other, i, device)
				}
			}
			for _, device := range lease.Devices {
				// Only on a device that nobody has used since its reset is this cold.
				if l, err := c.Launch(ctx, device, api.LaunchRequest{Target: sample}); err != nil || l.Result != api.ResultOK || l.State != api.Cold {
					t.Errorf("client %d on %s: a %s launch ended %q: %s %v", i, device, l.State, l.Result, l.Reason, err)
				}
			}
			for _, device := range lease.Devices {
				holders.Delete(device)
			}
			return c.ReleaseLease(ctx, lease.ID)
		})
	}
	check(t, group.Wait())
	lab.WaitReady(t)
	equal(t, "devices that had to be replaced", metric(t, lab.Client.URL(), "lab_device_failures_total"), 0)
}

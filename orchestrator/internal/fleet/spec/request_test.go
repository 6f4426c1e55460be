package spec

import (
	"errors"
	"fmt"
	"testing"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/link"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/apps"
)

func fieldOf(err error) string {
	if problem, ok := errors.AsType[*api.Problem](err); ok && problem.Code == api.CodeInvalid {
		return problem.Field
	}
	return fmt.Sprint(err)
}

func TestBadRequestsNameTheirField(t *testing.T) {
	for i, c := range []struct {
		field string
		err   error
	}{
		{"count", CheckLease(api.LeaseRequest{Count: -1})},
		{"ttl_ms", CheckLease(api.LeaseRequest{TTL: 99})},
		{"wait_ms", CheckLease(api.LeaseRequest{Wait: -1})},
		{"labels.", CheckLease(api.LeaseRequest{Selection: api.Selection{Labels: map[string]string{"": "x"}}})},
		{"<nil>", CheckLease(api.LeaseRequest{TTL: 100, Wait: api.Milliseconds(api.MaxLeaseWait)})},
		{"ttl_ms", CheckLease(api.LeaseRequest{TTL: api.Milliseconds(api.MaxLeaseTTL) + 1})},
		{"kind", CheckFault(api.FaultSpec{Kind: "melt"})},
		{"duration_ms", CheckFault(api.FaultSpec{Kind: api.FaultFreeze, Duration: -1})},
		{"interval_ms", CheckFault(api.FaultSpec{Kind: api.FaultReboot, Interval: 50})},
		{"<nil>", CheckFault(api.FaultSpec{Kind: api.FaultReboot, Interval: 50, Duration: 100})},
		{"app", CheckFault(api.FaultSpec{Kind: api.FaultKillApp, App: "a\nb"})},
		{"app", CheckFault(api.FaultSpec{Kind: api.FaultFlap, App: "a"})},
		{"latency_ms", CheckFault(api.FaultSpec{Kind: api.FaultDrop, Latency: 1})},
		{"bytes_per_second", CheckFault(api.FaultSpec{Kind: api.FaultSlowLink, BytesPerSecond: 1023})},
		{"after_bytes", CheckFault(api.FaultSpec{Kind: api.FaultDrop, AfterBytes: -1})},
	} {
		if got := fieldOf(c.err); got != c.field {
			t.Errorf("case %d blames %s, want %s", i, got, c.field)
		}
	}
}

func TestCapacityCountsAReplacedFleetOnce(t *testing.T) {
	full := []api.FleetSpec{{Name: "a", Count: api.MaxDevices}}
	if err := CheckCapacity(full, []api.FleetSpec{{Name: "a", Count: api.MaxDevices - 1}, {Name: "b", Count: 1}}); err != nil {
		t.Error(err)
	}
	if err := CheckCapacity(full, []api.FleetSpec{{Name: "b", Count: 1}}); api.CodeOf(err) != api.CodeInvalid {
		t.Errorf("one device too many got %v", err)
	}
}

func TestCheckApps(t *testing.T) {
	// A digest is its package's name and a version.
	resolve := func(ref api.AppRef) (*link.InstallRequest, error) {
		if ref.Digest == "unknown" {
			return nil, api.Errorf(api.CodeNotFound, "no such app")
		}
		return &link.InstallRequest{Package: android.Package{Name: ref.Digest[:1]}}, nil
	}
	for _, c := range []struct {
		second string
		dryRun bool
		field  string
	}{{"b1", false, "<nil>"}, {"a2", true, "fleets[0].apps[1]"}, {"unknown", false, "fleets[0].apps[1]"}, {"unknown", true, "<nil>"}} {
		request := api.ApplyRequest{DryRun: c.dryRun, Fleets: []api.FleetSpec{{Apps: []api.AppRef{{Digest: "a1"}, {Digest: c.second}}}}}
		if got := fieldOf(CheckApps(request, 0, apps.Target{}, resolve)); got != c.field {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

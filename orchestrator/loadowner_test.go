package orchestrator_test

import (
	"encoding/json"
	"net/http"
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

func TestLoadsAndFaultsEndWithTheirOwner(t *testing.T) {
	lab := controllertest.Start(t, 2)
	admin, ann, ctx := lab.Client, lab.As(t, "ann", api.RoleUser), controllertest.Context(t)
	const hour = 3600e3
	loadOn := func(devices ...string) api.LoadSpec {
		return api.LoadSpec{Selection: only(devices...), Mix: []api.LoadTarget{{Target: sample}}, Stages: []api.LoadStage{{Rate: 1, Duration: hour}}}
	}
	awaitCanceled := func(id string) {
		t.Helper()
		for _, err := range admin.WatchLoad(ctx, id) {
			check(t, err)
		}
		equal(t, "the load's state", must(admin.Load(ctx, id))(t).State, api.LoadCanceled)
	}

	lease := must(ann.TakeLease(ctx, api.LeaseRequest{Selection: only("dev-2")}))(t)
	leased := must(ann.StartLoad(ctx, loadOn("dev-2")))(t)
	detached := must(ann.StartLoad(ctx, loadOn("dev-1")))(t)
	var tied api.LoadSummary
	headers := append(bearer(ann), api.CancelUnwatchedHeader, "1")
	answer := fetch(t, http.MethodPost, ann.URL()+"/v1/loads", string(must(json.Marshal(loadOn("dev-1")))(t)), headers...)
	check(t, json.Unmarshal([]byte(answer.body), &tied))
	check(t, ann.ReleaseLease(ctx, lease.ID))
	awaitCanceled(leased.ID)
	awaitCanceled(tied.ID)
	result := must(admin.Load(ctx, detached.ID))(t)
	equal(t, "the state of a load that needs no watcher", result.State, api.LoadRunning)
	equal(t, "the load's owner", result.Owner, "ann")

	offline := api.FaultRequest{FaultSpec: api.FaultSpec{Kind: api.FaultADBOffline, Duration: hour}, Selection: only("dev-1")}
	equal(t, "the fault's owner", must(ann.InjectFault(ctx, offline))(t).Owner, "ann")
	kept := must(admin.InjectFault(ctx, offline))(t)
	check(t, admin.RevokeToken(ctx, "ann"))
	equal(t, "the faults in force", must(admin.Faults(ctx))(t), []api.Fault{kept})
	awaitCanceled(detached.ID)
}

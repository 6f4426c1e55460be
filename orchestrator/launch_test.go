package orchestrator_test

import (
	"testing"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/internal/controllertest"
)

func TestSmoke(t *testing.T) {
	lab := controllertest.Start(t, 2)
	for range 2 {
		launch, err := lab.Client.Launch(t.Context(), "dev-2", api.LaunchRequest{Target: "org.lab.sample", Mode: api.Cold})
		if err != nil || launch.Result != api.ResultOK {
			t.Fatalf("%+v, %v", launch, err)
		}
		lab.Restart(t)
	}
}

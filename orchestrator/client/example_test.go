package client_test

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/zygotelab/zygotelab/orchestrator"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

// This starts a lab of its own. To use the one that `lab up` started, get the client from [client.Find].
func Example() {
	if err := leaseAndLaunch(context.Background()); err != nil {
		fmt.Println(err)
	}
	// Output:
	// dev-1: a cold launch of org.lab.sample/.MainActivity: ok
	// dev-2: a cold launch of org.lab.sample/.MainActivity: ok
}

func leaseAndLaunch(ctx context.Context) (err error) {
	dir, err := os.MkdirTemp("", "lab")
	if err != nil {
		return err
	}
	controller, err := orchestrator.Start(ctx, orchestrator.Config{Home: dir, Listen: "127.0.0.1:0", ADBListen: "127.0.0.1:0"})
	if err != nil {
		return errors.Join(err, os.RemoveAll(dir))
	}
	defer func() { err = errors.Join(err, controller.Destroy(ctx), os.RemoveAll(dir)) }()

	lab, err := client.New(client.Config{URL: controller.URL(), Token: controller.Token()})
	if err != nil {
		return err
	}
	if _, err := lab.Apply(ctx, api.ApplyRequest{Fleets: []api.FleetSpec{{Name: "dev", Count: 2}}}); err != nil {
		return err
	}
	if err := lab.WaitReady(ctx, nil); err != nil {
		return err
	}
	lease, err := lab.TakeLease(ctx, api.LeaseRequest{Count: 2})
	if err != nil {
		return err
	}
	for _, device := range lease.Devices {
		launch, err := lab.Launch(ctx, device, api.LaunchRequest{Target: "org.lab.sample", Mode: api.Cold})
		if err != nil {
			return err
		}
		fmt.Printf("%s: a %s launch of %s: %s\n", device, launch.State, launch.Component, launch.Result)
	}
	return lab.ReleaseLease(ctx, lease.ID)
}

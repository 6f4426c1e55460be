package fleet

import (
	"golang.org/x/sync/errgroup"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// parallelism bounds how many devices one request works on at once.
const parallelism = 32

// inParallel does something with each item, and returns the errors in the items' order.
func inParallel[T any](items []T, do func(T) error) []error {
	errs := make([]error, len(items))
	var group errgroup.Group
	group.SetLimit(parallelism)
	for i, item := range items {
		group.Go(func() error {
			errs[i] = do(item)
			return nil
		})
	}
	_ = group.Wait() // the errors are in errs
	return errs
}

// onEach sorts devices by whether do worked. If it worked on none, the first failure is the error.
func onEach(devices []*device, do func(*device) error) (done []*device, failed []api.DeviceFailure, err error) {
	errs := inParallel(devices, do)
	for i, d := range devices {
		if errs[i] == nil {
			done = append(done, d)
		} else {
			failed = append(failed, api.DeviceFailure{Device: d.name, Reason: errs[i].Error()})
		}
	}
	if len(done) == 0 && len(errs) > 0 {
		err = errs[0]
	}
	return done, failed, err
}

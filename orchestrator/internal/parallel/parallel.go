// Package parallel does one piece of work on many devices, a bounded number at a time.
package parallel

import (
	"golang.org/x/sync/errgroup"

	"github.com/zygotelab/zygotelab/orchestrator/api"
)

// limit bounds how many devices one request works on at once.
const limit = 32

// Each calls do for every item, and returns the errors in the items' order.
func Each[T any](items []T, do func(T) error) []error {
	errs := make([]error, len(items))
	var group errgroup.Group
	group.SetLimit(limit)
	for i, item := range items {
		group.Go(func() error {
			errs[i] = do(item)
			return nil
		})
	}
	_ = group.Wait() // the errors are in errs
	return errs
}

// Partition calls do for every device, and splits the devices by whether the call succeeded.
// If no call succeeded, err is the first device's error.
func Partition[D interface{ Name() string }](devices []D, do func(D) error) (done []D, failed []api.DeviceFailure, err error) {
	errs := Each(devices, do)
	for i, d := range devices {
		if errs[i] == nil {
			done = append(done, d)
		} else {
			failed = append(failed, api.DeviceFailure{Device: d.Name(), Reason: errs[i].Error()})
		}
	}
	if len(done) == 0 && len(errs) > 0 {
		err = errs[0]
	}
	return done, failed, err
}

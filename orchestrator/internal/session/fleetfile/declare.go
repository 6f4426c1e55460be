// Package fleetfile turns what users write, in fleet files and in flags, into fleets of a lab.
package fleetfile

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

// Fleet is a fleet whose apps are still files on this host.
type Fleet struct {
	Spec api.FleetSpec
	// Apps are uploaded by Apply, and appended to Spec.Apps.
	Apps []App
}

// AddApps reads apps, and adds them to the fleet. A source that is only a split APK joins its base. An error comes with its source's index.
func (f *Fleet) AddApps(sources []Source) (failed int, err error) {
	for i, source := range joinSplits(sources) {
		if source.File != sources[i].File {
			continue
		}
		app, err := source.Read()
		if err != nil {
			return i, err
		}
		if other := slices.IndexFunc(f.Apps, func(a App) bool { return a.Package == app.Package }); other >= 0 {
			return i, fmt.Errorf("%s and %s are both %s: a device holds a package once", f.Apps[other].source.File, source.File, app.Package)
		}
		f.Apps = append(f.Apps, app)
	}
	return 0, nil
}

// Declaration is the fleets that a user wants.
type Declaration struct {
	Fleets []Fleet
	// positions maps a field of the API's request to its position in the fleet file, such as "lab.yaml: line 7: fleets[0].limits.memory".
	positions map[string]string
}

// Names returns the fleets' names.
func (d *Declaration) Names() []string {
	var names []string
	for _, fleet := range d.Fleets {
		names = append(names, fleet.Spec.Name)
	}
	return names
}

// Devices counts the devices of all the fleets.
func (d *Declaration) Devices() int {
	count := 0
	for _, fleet := range d.Fleets {
		count += fleet.Spec.Count
	}
	return count
}

// Warnings returns the warnings of all the apps, without duplicates.
func (d *Declaration) Warnings() []string {
	var warnings []string
	for _, fleet := range d.Fleets {
		for _, app := range fleet.Apps {
			for _, warning := range app.Warnings {
				if !slices.Contains(warnings, warning) {
					warnings = append(warnings, warning)
				}
			}
		}
	}
	return warnings
}

// Apply makes a lab's fleets match the declaration, and returns what changed. It does not wait for devices to boot.
func (d *Declaration) Apply(ctx context.Context, lab *client.Client, dryRun bool) (api.Plan, error) {
	specs := make([]api.FleetSpec, len(d.Fleets))
	for i, fleet := range d.Fleets {
		specs[i] = fleet.Spec
	}
	// Validate the fleets with a dry run before uploading, so that a refused declaration leaves no app stored.
	if _, err := lab.Apply(ctx, api.ApplyRequest{Fleets: specs, DryRun: true}); err != nil {
		return api.Plan{}, d.locate(err)
	}
	var apps []App
	for _, fleet := range d.Fleets {
		apps = append(apps, fleet.Apps...)
	}
	var plan api.Plan
	err := uploadAndUse(ctx, lab, apps, dryRun, func(stored []api.App) (err error) {
		request := api.ApplyRequest{Fleets: slices.Clone(specs), DryRun: dryRun, Packages: map[string]string{}}
		if dryRun {
			request.Apps = stored
		}
		next := 0
		for i, fleet := range d.Fleets {
			for _, app := range fleet.Apps {
				request.Fleets[i].Apps = append(slices.Clip(request.Fleets[i].Apps), app.ref(stored[next]))
				request.Packages[stored[next].Digest] = app.Package
				next++
			}
		}
		plan, err = lab.Apply(ctx, request)
		return err
	})
	return plan, d.locate(err)
}

// locate rewrites an error about a field of the API's request, so that it names the line and key in the fleet file.
func (d *Declaration) locate(err error) error {
	problem, ok := errors.AsType[*api.Problem](err)
	if !ok || d.positions[problem.Field] == "" {
		return err
	}
	located := *problem
	_, field, _ := strings.Cut(problem.Field, ".")
	if _, reason, ok := strings.Cut(problem.Detail, ", "+field+": "); ok {
		located.Detail = reason
	}
	located.Detail = d.positions[problem.Field] + ": " + located.Detail
	return &located
}

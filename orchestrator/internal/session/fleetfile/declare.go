// Package fleetfile turns what users write, in fleet files and in flags, into fleets of a lab.
package fleetfile

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/agent/manifest/profile"
	"github.com/zygotelab/zygotelab/agent/manifest/strictyaml"
	"github.com/zygotelab/zygotelab/agent/manifest/textfile"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

// Fleet is a fleet whose apps are still files on this host.
type Fleet struct {
	Spec api.FleetSpec
	// Apps are uploaded by Apply, and appended to Spec.Apps.
	Apps []App
}

// AddApp reads an app, and adds it to the fleet.
func (f *Fleet) AddApp(source Source) error {
	app, err := source.Read()
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(f.Apps, func(a App) bool { return a.Package == app.Package }); i >= 0 {
		return fmt.Errorf("%s and %s are both %s: a device holds a package once", f.Apps[i].source.File, source.File, app.Package)
	}
	f.Apps = append(f.Apps, app)
	return nil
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
	packages := map[string]string{}
	for i, fleet := range d.Fleets {
		for _, app := range fleet.Apps {
			ref, err := app.Upload(ctx, lab, dryRun)
			if err != nil {
				return api.Plan{}, err
			}
			specs[i].Apps, packages[ref.Digest] = append(slices.Clip(specs[i].Apps), ref), app.Package
		}
	}
	plan, err := lab.Apply(ctx, api.ApplyRequest{Fleets: specs, DryRun: dryRun, Packages: packages})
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

// Source names the files that make an app.
type Source struct {
	// File is an APK or a source manifest.
	File string
	// Package and Placeholders supply what a Gradle build would add to a source manifest.
	Package      string
	Placeholders map[string]string
	// Profile is the path of a behaviour profile, or empty.
	Profile string
}

// App is an app whose files have been read and validated.
type App struct {
	source  Source
	profile string
	// Package is the app's package name.
	Package string
	// Warnings say what the manifest parser had to guess or skip.
	Warnings []string
}

// Read validates an app's files on this host, so that a bad file is refused before any device starts.
func (s Source) Read() (App, error) {
	if info, err := os.Stat(s.File); err != nil {
		return App{}, fmt.Errorf("cannot read the app %s: %w", s.File, errors.Unwrap(err))
	} else if info.Size() > api.MaxUploadBytes {
		return App{}, fmt.Errorf("%s is too large: the limit is %d MiB", s.File, api.MaxUploadBytes>>20)
	}
	parsed, err := manifest.ParseFile(s.File, manifest.Options{Package: s.Package, Placeholders: s.Placeholders})
	if err != nil {
		return App{}, err
	}
	app := App{source: s, Package: parsed.Package.Name}
	for _, warning := range parsed.Warnings {
		app.Warnings = append(app.Warnings, s.File+": "+warning)
	}
	if s.Profile == "" {
		return app, nil
	}
	data, err := strictyaml.ReadFile(s.Profile)
	if err != nil {
		return App{}, fmt.Errorf("cannot read the profile: %w", err)
	}
	_, err = profile.Parse(data, &parsed.Package)
	if err == nil {
		data, err = textfile.Decode(data)
	}
	if err != nil {
		return App{}, fmt.Errorf("%s: %w", s.Profile, err)
	}
	app.profile = string(data)
	return app, nil
}

// Upload stores the app in a lab, and returns a reference to it. A dry run returns the same reference and stores nothing.
func (a App) Upload(ctx context.Context, lab *client.Client, dryRun bool) (api.AppRef, error) {
	file, err := os.Open(a.source.File)
	if err != nil {
		return api.AppRef{}, err
	}
	defer file.Close()
	stored, err := lab.UploadApp(ctx, file, client.UploadOptions{Package: a.source.Package, Placeholders: a.source.Placeholders, DryRun: dryRun})
	if err != nil {
		return api.AppRef{}, fmt.Errorf("%s: %w", a.source.File, err)
	}
	return api.AppRef{Digest: stored.Digest, Profile: a.profile}, nil
}

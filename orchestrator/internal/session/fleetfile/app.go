package fleetfile

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/zygotelab/zygotelab/agent/manifest"
	"github.com/zygotelab/zygotelab/agent/manifest/profile"
	"github.com/zygotelab/zygotelab/agent/manifest/strictyaml"
	"github.com/zygotelab/zygotelab/agent/manifest/textfile"
	"github.com/zygotelab/zygotelab/orchestrator/api"
	"github.com/zygotelab/zygotelab/orchestrator/client"
)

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

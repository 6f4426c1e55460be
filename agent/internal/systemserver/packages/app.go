//go:build linux

package packages

import (
	"path"
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// Paths on a device.
const (
	systemAppDir   = "/system/app"
	systemManifest = "package.json"
	baseAPK        = "base.apk"
	codeDir        = "/data/app"
	dataDir        = "/data/data"
	recordDir      = "/data/system/packages"
)

// record is the stored state of a package.
type record struct {
	// Manifest is stored with only the name and the shared user for a system app. The rest is read from the image at boot.
	Manifest android.Package  `json:"manifest"`
	Profile  *android.Profile `json:"profile,omitempty"`
	Digest   string           `json:"digest,omitempty"`
	UID      int              `json:"uid"`
	System   bool             `json:"system,omitempty"`
	// Platform marks one of the platform's own packages, which has a record only once a command has changed it.
	Platform bool `json:"platform,omitempty"`
	// Removed marks a package that was uninstalled but still has its data directory, and so keeps its uid.
	Removed bool `json:"removed,omitempty"`
	// Generation counts installs. It is part of the code path, so that an update never overwrites files in use.
	Generation int `json:"generation,omitempty"`
	// Files are the file names in the code directory, the base APK first.
	Files []string `json:"files,omitempty"`
	// Grants are the runtime permissions that were given.
	Grants []string `json:"grants,omitempty"`
	// Overrides replace android:enabled, by class. The empty class is the application.
	Overrides    map[string]bool `json:"overrides,omitempty"`
	Stopped      bool            `json:"stopped,omitempty"`
	FirstInstall int64           `json:"first_install"`
	LastUpdate   int64           `json:"last_update"`
	Launched     bool            `json:"launched,omitempty"`
	ipc.PackageState

	// platformDir is the directory of a platform package's APK.
	platformDir string
}

func (r *record) name() string { return r.Manifest.Name }

func (r *record) codePath() string {
	if r.Platform {
		return r.platformDir
	}
	if r.System {
		return path.Join(systemAppDir, r.name())
	}
	return path.Join(codeDir, r.name()+"-"+strconv.Itoa(r.Generation))
}

// isInstalled reports whether the device's user has the package.
func (r *record) isInstalled() bool { return !r.Removed && !r.UninstalledForUser && !r.Hidden }

func (r *record) appData() ipc.AppData { return ipc.AppData{Package: r.name(), UID: r.UID} }

// enabled reports whether a class is enabled: by its override if it has one, or else as the manifest declares.
func (r *record) enabled(class string, declared bool) bool {
	if override, ok := r.Overrides[class]; ok {
		return override
	}
	return declared
}

// app is a package's record, with lookup tables built from it. An app is immutable, apart from the state in live.
type app struct {
	record
	live *liveState
	// components, providers and activities hold only the enabled components. The slices are in the manifest's order.
	components [ipc.KindReceiver + 1][]*android.Component
	providers  []*android.Provider
	activities map[string]*android.Activity
	// activityList is for the app's processes, whose generic windows have a button for each activity.
	activityList ipc.ActivityList
	// requested and granted hold the manifest's UsesPermissions and the record's Grants, which may be thousands long.
	requested, granted map[string]bool
}

func setOf[T comparable](items []T) map[T]bool {
	set := make(map[T]bool, len(items))
	for _, item := range items {
		set[item] = true
	}
	return set
}

func newApp(r record, live *liveState) *app {
	a := &app{record: r, live: live, activities: map[string]*android.Activity{}}
	a.requested, a.granted = setOf(r.Manifest.UsesPermissions), setOf(r.Grants)
	if !a.isEnabled() {
		return a
	}
	manifest := &a.Manifest
	add := func(kind ipc.ComponentKind, c *android.Component) bool {
		enabled := a.enabled(c.Name.Class, c.Enabled)
		if enabled {
			a.components[kind] = append(a.components[kind], c)
		}
		return enabled
	}
	var listed []ipc.ActivityEntry
	for i := range manifest.Activities {
		if activity := &manifest.Activities[i]; add(ipc.KindActivity, &activity.Component) {
			a.activities[activity.Name.Class] = activity
			if activity.Target == "" {
				listed = append(listed, ipc.NewActivityEntry(activity.Name.Class, activity.Label))
			}
		}
	}
	a.activityList = ipc.NewActivityList(listed)
	for i := range manifest.Services {
		add(ipc.KindService, &manifest.Services[i])
	}
	for i := range manifest.Receivers {
		add(ipc.KindReceiver, &manifest.Receivers[i])
	}
	for i := range manifest.Providers {
		if provider := &manifest.Providers[i]; a.enabled(provider.Name.Class, provider.Enabled) {
			a.providers = append(a.providers, provider)
		}
	}
	return a
}

func (a *app) isEnabled() bool { return a.enabled("", a.Manifest.Application.Enabled) }

package api

import "time"

// App is an APK, a set of APKs or a source manifest that the controller has read.
type App struct {
	Digest      string   `json:"digest" doc:"The app's id: 'sha256:' and a hash of the file and of any options that changed how it was read."`
	Package     string   `json:"package" doc:"The app's package name."`
	Label       string   `json:"label,omitempty" doc:"The app's display name. Absent if the manifest gives none."`
	VersionCode int64    `json:"version_code" doc:"The manifest's android:versionCode."`
	VersionName string   `json:"version_name,omitempty" doc:"The manifest's android:versionName, if it has one."`
	MinSDK      int      `json:"min_sdk,omitempty" doc:"The lowest API level that takes the app. Absent for an app that an earlier release stored."`
	ABIs        []string `json:"abis,omitempty" doc:"The ABIs for which the app has native code. Absent if it has none, and as min_sdk is."`
	SizeBytes   int64    `json:"size_bytes" doc:"The size of the uploaded file, in bytes."`
	Warnings    []string `json:"warnings,omitempty" doc:"What the controller had to guess or skip when it read the file."`
	// Only the routes that list, get and prune stored apps set the rest.
	Uploaded time.Time `json:"uploaded,omitzero" required:"false" doc:"When the file was last uploaded. Absent in the answer to an upload or an install."`
	Fleets   []string  `json:"fleets,omitempty" doc:"The fleets that declare the app. Absent if there are none, and in the answer to an upload or an install."`
	Devices  int       `json:"devices,omitempty" doc:"How many devices have the app from an install request. Absent as fleets is."`
}

// PruneRequest deletes the stored apps that no fleet declares and no device has.
type PruneRequest struct {
	DryRun bool `json:"dry_run,omitempty" doc:"If true, list the apps and delete nothing."`
}

// Pruned is the result of a PruneRequest.
type Pruned struct {
	Removed    []App `json:"removed" doc:"The apps that were deleted, or that a dry run would delete, the oldest first."`
	FreedBytes int64 `json:"freed_bytes" doc:"The size of their files together, in bytes."`
}

// AppRef names a stored app to install.
type AppRef struct {
	Digest  string `json:"digest" doc:"The digest of a stored app, as its upload returned it."`
	Profile string `json:"profile,omitempty" doc:"The text of a behaviour profile for the app, in UTF-8. If absent, the app has no profile."`
}

// InstallRequest installs a stored app on a selection of devices. The app is installed again when a
// device is replaced. On a leased device, the app is removed when the lease ends. On a free device, only
// an admin may replace an app that the fleet declares, and a user's app is removed before the next lease.
type InstallRequest struct {
	AppRef
	Selection
}

// Installation is the result of an InstallRequest.
type Installation struct {
	App       App             `json:"app" doc:"The app that was installed."`
	Installed []string        `json:"installed" doc:"The names of the selected devices that have the app now."`
	Failed    []DeviceFailure `json:"failed,omitempty" doc:"The devices on which the install failed. Absent if there are none."`
}

// DeviceFailure says why a request failed on one device of a selection.
type DeviceFailure struct {
	Device string `json:"device" doc:"The device's name."`
	Reason string `json:"reason" doc:"Why the request failed on this device."`
}

// Package is an app on a device.
type Package struct {
	Name        string `json:"name" doc:"The app's package name."`
	Label       string `json:"label,omitempty" doc:"The app's display name. Absent if the manifest gives none."`
	VersionCode int64  `json:"version_code" doc:"The manifest's android:versionCode."`
	VersionName string `json:"version_name,omitempty" doc:"The manifest's android:versionName, if it has one."`
	UID         int    `json:"uid" doc:"The Linux user id that the app runs as on this device."`
	System      bool   `json:"system,omitempty" doc:"True for a system app."`
	Icons       []Icon `json:"icons,omitempty" doc:"The app's entries in the launcher's list of all apps. Absent if it has none."`
}

// Icon is an activity that the launcher lists.
type Icon struct {
	Component string `json:"component" doc:"The activity, as package/.Class. It can be used as a launch's target."`
	Label     string `json:"label" doc:"The text that the launcher shows for the activity."`
}

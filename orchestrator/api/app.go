package api

// App is an APK or a source manifest that the controller has read.
type App struct {
	// Digest is "sha256:" and a hash of the file and of any options that changed how it was read.
	Digest      string `json:"digest"`
	Package     string `json:"package"`
	Label       string `json:"label,omitempty"`
	VersionCode int64  `json:"version_code"`
	VersionName string `json:"version_name,omitempty"`
	SizeBytes   int64  `json:"size_bytes"`
	// Warnings are what the reader had to guess or skip.
	Warnings []string `json:"warnings,omitempty"`
}

// AppRef names a stored app to install.
type AppRef struct {
	Digest string `json:"digest"`
	// Profile is the text of a behaviour profile, in UTF-8.
	Profile string `json:"profile,omitempty"`
}

// InstallRequest installs a stored app. It comes back when a device is replaced,
// and goes with the lease if the device has one.
type InstallRequest struct {
	AppRef
	Selection
}

// Installation reports an InstallRequest.
type Installation struct {
	App App `json:"app"`
	// Installed names the devices that have the app now.
	Installed []string        `json:"installed"`
	Failed    []DeviceFailure `json:"failed,omitempty"`
}

// DeviceFailure is why something could not be done to one device of a selection.
type DeviceFailure struct {
	Device string `json:"device"`
	Reason string `json:"reason"`
}

// Package is an app on a device.
type Package struct {
	Name        string `json:"name"`
	Label       string `json:"label,omitempty"`
	VersionCode int64  `json:"version_code"`
	VersionName string `json:"version_name,omitempty"`
	UID         int    `json:"uid"`
	System      bool   `json:"system,omitempty"`
	// Icons are its entries in the launcher's list of all apps.
	Icons []Icon `json:"icons,omitempty"`
}

// Icon is a launcher activity. Its Component is a launch's Target.
type Icon struct {
	Component string `json:"component"`
	Label     string `json:"label"`
}

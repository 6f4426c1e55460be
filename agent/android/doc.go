// Package android holds the plain values that the controller, the system server
// and apps exchange: intents, manifests, configurations and launch reports.
//
// Every app process links this package, so it has very few imports. Apps use
// the aliases in package app; the rest of this package is not a public API.
package android

// SDKVersion is the API level of DefaultPlatform.
const SDKVersion = 28

// The packages that every device has.
const (
	LauncherPackage = "org.lab.launcher"
	SamplePackage   = "org.lab.sample"
)

// Android's fixed uids.
const (
	RootUID     = 0
	SystemUID   = 1000
	ShellUID    = 2000
	FirstAppUID = 10000
	LastAppUID  = 19999
)

// Privileged reports whether uid is root, the system or the shell.
func Privileged(uid int) bool {
	return uid == RootUID || uid == SystemUID || uid == ShellUID
}

//go:build linux

package system

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/ipc"
)

// ProcessSpec describes an app process to the zygote.
type ProcessSpec struct {
	Name string
	App  *android.InstalledApp
	Seq  uint64
}

// Processes makes and ends app processes. No method waits for another process.
// Callbacks come later, on other goroutines, and never from within a method.
type Processes interface {
	// Start asks the zygote for a process. It calls started once the process has its
	// uid, and the process's attachApplication may arrive earlier. Unless the start
	// failed, it later calls exited when the process has ended.
	Start(spec ProcessSpec, started func(pid int, err error), exited func())
	// Kill sends SIGKILL to a process from Start that has not exited.
	Kill(pid int)
	SetOOMScores([]ipc.OOMScore)
	// Refill tells the zygote that no launch is under way, so that it may refill
	// its pool. If done is not nil, it is called once the pool is full.
	Refill(done func())
}

// AppData makes and removes data directories, through installd.
type AppData interface {
	Create([]ipc.AppData) error
	Destroy(pkg string) error
	ClearCache(pkg string) error
}

// Packages is the package manager as the activity manager uses it. Its methods may be called
// under the activity manager's lock. The values that they return are shared, and must not be changed.
type Packages interface {
	// App returns nil for a package that is not installed.
	App(pkg string) *ipc.LoadedApp
	// Manifest returns nil for a package that is not installed.
	Manifest(pkg string) *android.Package
	// ResolveActivity returns the enabled activity or alias that startActivity would pick, or nil.
	ResolveActivity(android.Intent) *android.Activity
	// ResolveService returns the enabled service for an intent, or nil.
	ResolveService(android.Intent) *android.Component
	// QueryReceivers returns the manifest receivers of a broadcast, highest priority first.
	QueryReceivers(android.Intent) []ipc.Match
	// ResolveProvider returns the enabled provider of an authority, or nil.
	ResolveProvider(authority string) *android.Provider
	// ProvidersIn returns the enabled providers that run in a process, in the order to install them.
	ProvidersIn(process string, uid int) []android.Provider
	// HasPermission is true of every permission for root and the system.
	HasPermission(uid int, permission string) bool
	// SetStopped records a force-stop, or that a component was started. It touches no file.
	SetStopped(pkg string, stopped bool)
}

// Activities is the activity manager as the package manager uses it. While it calls these methods,
// the package manager holds no lock that the methods of Packages need.
type Activities interface {
	// ForceStop returns once the package's processes are dead.
	ForceStop(pkg, reason string)
	// PackageChanged follows an install, update, removal or change of enablement.
	// The action is the broadcast to send, such as android.ActionPackageAdded.
	PackageChanged(action, pkg string)
}

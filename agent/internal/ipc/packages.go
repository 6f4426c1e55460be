//go:build linux

package ipc

import (
	"strings"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// IPackageManager is the interface of the "package" service.
const IPackageManager = "android.content.pm.IPackageManager"

// StagingDir is where an installer puts files for the package manager to move into
// /data/app. Root, the system and the shell can write there.
const StagingDir = "/data/app/staging"

// Install adds or replaces a package. The installer has parsed the files.
type Install struct {
	Package android.Package
	Profile *android.Profile
	// Files are names in StagingDir, the base first and then any splits. The call
	// moves or removes the files, whatever its result.
	Files []StagedFile
	// Digest is the hash by which the controller identifies the app. Other installers leave it empty.
	Digest string

	KeepExisting     bool
	AllowDowngrade   bool
	AllowTest        bool
	GrantPermissions bool
	// AnySDK waives every check of android.Installer. Waived holds the codes of single checks to waive.
	AnySDK bool
	Waived []string
	// ABI, if set, is the only ABI to consider.
	ABI string
	// Inherits is the code path of the installed package, if some of the files are copies of that package's.
	Inherits string
	// KeepProfile is set if the base is among those copies.
	KeepProfile bool
	DontKill    bool
	// Enable undoes "pm disable" and its like.
	Enable      bool
	Source      InstallSource
	Compilation Compilation
}

// StagedFile is one APK of an Install.
type StagedFile struct {
	Name string
	// Split is empty for the base.
	Split string
}

// PackageStatus is the outcome of an install or a removal.
type PackageStatus struct {
	// Code is empty on success, and otherwise Android's, such as "INSTALL_FAILED_ALREADY_EXISTS".
	Code    string
	Message string
}

// String returns the status as pm prints it: on one line, because adb and other clients read only one.
func (s PackageStatus) String() string {
	if s.Code == "" {
		return "Success"
	}
	return "Failure [" + strings.TrimSuffix(s.Code+": "+strings.Join(strings.Fields(s.Message), " "), ": ") + "]"
}

// Uninstall removes a package.
type Uninstall struct {
	Package  string
	KeepData bool
	// ForUser removes a built-in app too, until "pm install-existing".
	ForUser bool
	// VersionCode, if set, must be the package's.
	VersionCode *int64
}

// PackageSummary is one row of the package list.
type PackageSummary struct {
	android.InstalledApp
	VersionCode int64
	VersionName string
	Digest      string
	Enabled     bool
	// Removed marks a package that was uninstalled, and whose data was kept.
	Removed bool
	// Stopped is true from install or force-stop until a component is started.
	Stopped bool
	State   PackageState
	// Paths are the package's APKs, the base first.
	Paths            []string
	Instrumentations []android.Instrumentation
}

// PackageInfo is all that is known of a package.
type PackageInfo struct {
	PackageSummary
	Manifest android.Package
	// Granted lists the requested permissions that the package holds. Runtime lists the requested permissions that need a grant.
	Granted, Runtime []string
	// Overrides replace android:enabled, by class. The empty class is the application.
	Overrides map[string]bool
	// Launched is true once a component has been started.
	Launched bool
	// FirstInstall and LastUpdate are Unix seconds.
	FirstInstall, LastUpdate int64
}

// ComponentKind is a kind of component that an intent can resolve to.
type ComponentKind int

// The kinds.
const (
	KindActivity ComponentKind = iota
	KindService
	KindReceiver
)

// Query finds the components that match an intent.
type Query struct {
	Kind   ComponentKind
	Intent android.Intent
	// DefaultOnly asks for the DEFAULT category, as startActivity does.
	DefaultOnly bool
}

// Match is a component that a Query found. Its Filters are left out.
type Match struct {
	android.Component
	Priority int
	// AppLabel is the application's label.
	AppLabel string
}

// Grant grants or revokes a runtime permission.
type Grant struct {
	Package, Permission string
	Granted             bool
}

// PermissionCheck asks whether a uid holds a permission.
type PermissionCheck struct {
	Permission string
	UID        int
}

// Enablement enables or disables a component, or the whole package if the component has no Class.
type Enablement struct {
	Component android.ComponentName
	Enabled   bool
	// Default goes back to what the manifest says.
	Default bool
	// DisabledAs is the kind of a disabled package, if not StateDisabled.
	DisabledAs EnabledState
}

// The package manager's methods. Those that change anything are for root, the system and the shell.
var (
	InstallPackage   = binder.Method[Install, PackageStatus]{Interface: IPackageManager, Code: 1, Name: "installPackage"}
	UninstallPackage = binder.Method[Uninstall, PackageStatus]{Interface: IPackageManager, Code: 2, Name: "deletePackage"}
	// ListPackages leaves out the platform's own packages.
	ListPackages = binder.Method[None, []PackageSummary]{Interface: IPackageManager, Code: 3, Name: "getInstalledPackages"}
	// GetPackage returns nil for a package that is not installed.
	GetPackage = binder.Method[string, *PackageInfo]{Interface: IPackageManager, Code: 4, Name: "getPackageInfo"}
	// QueryIntent returns the best match first.
	QueryIntent     = binder.Method[Query, []Match]{Interface: IPackageManager, Code: 5, Name: "queryIntent"}
	ClearAppData    = binder.Method[string, bool]{Interface: IPackageManager, Code: 6, Name: "clearApplicationUserData"}
	SetGrant        = binder.Method[Grant, None]{Interface: IPackageManager, Code: 7, Name: "setRuntimePermission"}
	CheckPermission = binder.Method[PermissionCheck, bool]{Interface: IPackageManager, Code: 8, Name: "checkUidPermission"}
	SetEnabled      = binder.Method[Enablement, None]{Interface: IPackageManager, Code: 9, Name: "setEnabledSetting"}
	// WatchPackages, for any app, takes an IPackageWatcher and keeps it until it dies. It is Android's LauncherApps callback.
	WatchPackages = binder.Method[binder.Binder, None]{Interface: IPackageManager, Code: 10, Name: "addOnAppsChangedListener"}
)

// IPackageWatcher is the interface of an object that is notified of installs, updates and removals.
const IPackageWatcher = "android.content.pm.IOnAppsChangedListener"

// OnPackageChanged takes the package's name. It is sent before the change's own call returns.
var OnPackageChanged = binder.OneWay[string]{Interface: IPackageWatcher, Code: 1, Name: "onPackageChanged"}

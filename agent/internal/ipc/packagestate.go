//go:build linux

package ipc

import (
	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// EnabledState is one of Android's COMPONENT_ENABLED_STATE values.
type EnabledState int

// The states.
const (
	StateDefault EnabledState = iota
	StateEnabled
	StateDisabled
	StateDisabledUser
	StateDisabledUntilUsed
)

// InstallSource is what an install's options leave on its package.
type InstallSource struct {
	// Installer is the package that counts as having installed the app.
	Installer      string `json:"installer,omitempty"`
	InstallReason  int    `json:"install_reason,omitempty"`
	ForceQueryable bool   `json:"force_queryable,omitempty"`
	// ForwardLocked and External are Android 9's -l and -s.
	ForwardLocked bool `json:"forward_locked,omitempty"`
	External      bool `json:"external,omitempty"`
}

// Compilation is how a package's code was last asked to be compiled. The zero value is the release's default for an install.
type Compilation struct {
	Filter string `json:"filter"`
	Reason string `json:"reason"`
}

// CompilerFilters are ART's, from the one that compiles least.
var CompilerFilters = [...]string{
	"assume-verified", "extract", "verify", "quicken", "space-profile", "space", "speed-profile", "speed", "everything-profile", "everything",
}

// PackageState is what installs and pm's commands have set on a package. The package manager stores it.
type PackageState struct {
	InstallSource
	PrimaryABI  string      `json:"primary_abi,omitempty"`
	Compilation Compilation `json:"compilation,omitzero"`
	// DisabledAs tells the kinds of disabled application apart. It is 0 for StateDisabled.
	DisabledAs EnabledState `json:"disabled_as,omitempty"`
	Hidden     bool         `json:"hidden,omitempty"`
	// UninstalledForUser marks a built-in app that "pm uninstall --user 0" removed.
	UninstalledForUser bool `json:"uninstalled_for_user,omitempty"`
	// SuspendedBy is empty unless the package is suspended.
	SuspendedBy    string `json:"suspended_by,omitempty"`
	SuspendMessage string `json:"suspend_message,omitempty"`
	HarmfulWarning string `json:"harmful_warning,omitempty"`
	// Home is the class of the preferred home activity, in the one package that has it.
	Home string `json:"home,omitempty"`
	// PermissionFlags holds flags such as USER_SET, by permission.
	PermissionFlags map[string][]string `json:"permission_flags,omitempty"`
}

// PackageValue gives a new value to one package.
type PackageValue[T any] struct {
	Package string
	Value   T
}

// Suspension suspends a package, or ends its suspension if By is empty.
type Suspension struct{ By, Message string }

// PermissionFlags sets or clears flags of one permission.
type PermissionFlags struct {
	Permission string
	Flags      []string
	Set        bool
}

// PermissionInfo is a permission that the platform or an app defines.
type PermissionInfo struct {
	android.Permission
	Package string
	// Group is empty for a permission in no group.
	Group string
}

// The package manager's methods for a package's state. Those that return a bool return false if the package cannot take the value.
var (
	SetHidden          = binder.Method[PackageValue[bool], bool]{Interface: IPackageManager, Code: 20, Name: "setApplicationHiddenSetting"}
	SetSuspended       = binder.Method[PackageValue[Suspension], bool]{Interface: IPackageManager, Code: 21, Name: "setPackagesSuspended"}
	SetInstaller       = binder.Method[PackageValue[string], None]{Interface: IPackageManager, Code: 22, Name: "setInstallerPackageName"}
	SetCompilation     = binder.Method[PackageValue[Compilation], None]{Interface: IPackageManager, Code: 23, Name: "performDexOptMode"}
	SetHarmfulWarning  = binder.Method[PackageValue[string], None]{Interface: IPackageManager, Code: 24, Name: "setHarmfulAppWarning"}
	SetPermissionFlags = binder.Method[PackageValue[PermissionFlags], None]{Interface: IPackageManager, Code: 25, Name: "updatePermissionFlags"}
	// SetHome takes a home activity, or a package's first one if the component has no Class.
	SetHome          = binder.Method[android.ComponentName, bool]{Interface: IPackageManager, Code: 26, Name: "setHomeActivity"}
	InstallExisting  = binder.Method[string, bool]{Interface: IPackageManager, Code: 27, Name: "installExistingPackage"}
	ResetPermissions = binder.Method[None, None]{Interface: IPackageManager, Code: 28, Name: "resetRuntimePermissions"}
	ClearCache       = binder.Method[string, bool]{Interface: IPackageManager, Code: 29, Name: "deleteApplicationCacheFiles"}
	// FreeStorage empties apps' caches until that many bytes are free.
	FreeStorage = binder.Method[int64, None]{Interface: IPackageManager, Code: 30, Name: "freeStorage"}
	// ListKnownPackages adds to ListPackages the platform's own packages, hidden ones, and removed ones whose data was kept.
	ListKnownPackages = binder.Method[None, []PackageSummary]{Interface: IPackageManager, Code: 31, Name: "getKnownPackages"}
	// GetKnownPackage is GetPackage for every package of ListKnownPackages.
	GetKnownPackage = binder.Method[string, *PackageInfo]{Interface: IPackageManager, Code: 32, Name: "getKnownPackageInfo"}
	ListPermissions = binder.Method[None, []PermissionInfo]{Interface: IPackageManager, Code: 33, Name: "getAllPermissions"}
	// InstallPackages installs none of the packages if it refuses one.
	InstallPackages = binder.Method[[]Install, PackageStatus]{Interface: IPackageManager, Code: 34, Name: "installPackages"}
)

// ClearAppCache is installd's method that empties the cache directories of a package.
var ClearAppCache = binder.Method[string, None]{Interface: IInstalld, Code: 10, Name: "clearAppCache"}

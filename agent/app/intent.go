package app

import "github.com/zygotelab/zygotelab/agent/android"

type (
	// Intent says what to start or deliver: Action, Categories, Data, Type, Package, Component, Flags and Extras.
	Intent = android.Intent
	// IntentFilter says which broadcasts a registered receiver takes.
	IntentFilter = android.IntentFilter
	// ComponentName is a Package and a fully qualified Class.
	ComponentName = android.ComponentName
	// Bundle is a map of strings: extras, saved state or a row of values.
	Bundle = android.Bundle
	// Flags is a set of intent flags.
	Flags = android.Flags
	// Configuration is the display: Width, Height, Density and Rotation.
	Configuration = android.Configuration
)

// Common actions and categories.
const (
	ActionMain           = android.ActionMain
	ActionView           = android.ActionView
	ActionBootCompleted  = android.ActionBootCompleted
	ActionPackageAdded   = android.ActionPackageAdded
	ActionPackageChanged = android.ActionPackageChanged
	ActionPackageRemoved = android.ActionPackageRemoved

	CategoryDefault  = android.CategoryDefault
	CategoryHome     = android.CategoryHome
	CategoryLauncher = android.CategoryLauncher
)

// Common intent flags. For any other Android flag, use its numeric value.
const (
	FlagNewTask           = android.FlagNewTask
	FlagSingleTop         = android.FlagSingleTop
	FlagClearTop          = android.FlagClearTop
	FlagClearTask         = android.FlagClearTask
	FlagMultipleTask      = android.FlagMultipleTask
	FlagNewDocument       = android.FlagNewDocument
	FlagNoHistory         = android.FlagNoHistory
	FlagNoUserAction      = android.FlagNoUserAction
	FlagForwardResult     = android.FlagForwardResult
	FlagReorderToFront    = android.FlagReorderToFront
	FlagResetTaskIfNeeded = android.FlagResetTaskIfNeeded

	FlagIncludeStoppedPackages = android.FlagIncludeStoppedPackages
	FlagReceiverForeground     = android.FlagReceiverForeground
	FlagReceiverRegisteredOnly = android.FlagReceiverRegisteredOnly
)

// Explicit returns the intent for a class of a package. A class that starts with a dot extends the package's name.
func Explicit(packageName, class string) Intent {
	if class != "" && class[0] == '.' {
		class = packageName + class
	}
	return Intent{Component: ComponentName{Package: packageName, Class: class}}
}

package android

import (
	"iter"
	"strings"
)

// Package is a parsed manifest. Defaults are applied, names are fully qualified and resource
// references are resolved, so code that uses a Package need not know the manifest's rules.
type Package struct {
	Name        string `json:"name"`
	VersionCode int64  `json:"version_code,omitempty"`
	VersionName string `json:"version_name,omitempty"`
	// Split names a split APK, and is empty in a base.
	Split        string `json:"split,omitempty"`
	SharedUserID string `json:"shared_user_id,omitempty"`
	MinSDK       int    `json:"min_sdk"`
	TargetSDK    int    `json:"target_sdk"`
	// ABIs are those for which the APK has native code, sorted.
	ABIs []string `json:"abis,omitempty"`
	// Libraries are the shared libraries that the app cannot be installed without.
	Libraries []string `json:"libraries,omitempty"`

	UsesPermissions  []string          `json:"uses_permissions,omitempty"`
	Permissions      []Permission      `json:"permissions,omitempty"`
	Application      Application       `json:"application"`
	Activities       []Activity        `json:"activities,omitempty"`
	Services         []Component       `json:"services,omitempty"`
	Receivers        []Component       `json:"receivers,omitempty"`
	Providers        []Provider        `json:"providers,omitempty"`
	Instrumentations []Instrumentation `json:"instrumentations,omitempty"`
}

// Application is the manifest's <application>.
type Application struct {
	// Class is empty for the default application.
	Class      string `json:"class,omitempty"`
	Label      string `json:"label,omitempty"`
	Process    string `json:"process"`
	Enabled    bool   `json:"enabled"`
	Debuggable bool   `json:"debuggable,omitempty"`
	Persistent bool   `json:"persistent,omitempty"`
	TestOnly   bool   `json:"test_only,omitempty"`
	LargeHeap  bool   `json:"large_heap,omitempty"`
}

// Permission is a permission that a package declares.
type Permission struct {
	Name string `json:"name"`
	// Level is "normal", "dangerous" or "signature".
	Level string `json:"level"`
}

// Component is what the four kinds of component have in common.
type Component struct {
	Name  ComponentName `json:"name"`
	Label string        `json:"label,omitempty"`
	// Process is the full process name, such as "org.lab.sample:remote".
	Process    string         `json:"process"`
	Permission string         `json:"permission,omitempty"`
	Exported   bool           `json:"exported,omitempty"`
	Enabled    bool           `json:"enabled"`
	Filters    []IntentFilter `json:"filters,omitempty"`
}

// Provider is a <provider>.
type Provider struct {
	Component
	Authorities     []string `json:"authorities"`
	ReadPermission  string   `json:"read_permission,omitempty"`
	WritePermission string   `json:"write_permission,omitempty"`
	InitOrder       int      `json:"init_order,omitempty"`
}

// Instrumentation is an <instrumentation>.
type Instrumentation struct {
	Name          ComponentName `json:"name"`
	TargetPackage string        `json:"target_package"`
}

// InstalledApp is what the package manager adds to a manifest.
type InstalledApp struct {
	Package     string
	UID         int
	Groups      []int
	DataDir     string
	CodePath    string
	TargetSDK   int
	System      bool
	Application Application
	// Platform marks one of PlatformPackages, which never has a process.
	Platform bool
	// Suspended is set while the app's activities may not be started.
	Suspended bool
}

// QualifyClass expands a class name as manifests write it: ".Main" and "Main"
// are relative to the package.
func (p *Package) QualifyClass(class string) string {
	switch strings.IndexByte(class, '.') {
	case 0:
		return p.Name + class
	case -1:
		return p.Name + "." + class
	}
	return class
}

// Kind is a kind of component, named as its manifest element is.
type Kind string

// The kinds. An alias is an activity.
const (
	KindActivity Kind = "activity"
	KindService  Kind = "service"
	KindReceiver Kind = "receiver"
	KindProvider Kind = "provider"
)

// Components yields every component of the package, with its kind.
func (p *Package) Components() iter.Seq2[Kind, *Component] {
	return func(yield func(Kind, *Component) bool) {
		more := true
		for i := 0; more && i < len(p.Activities); i++ {
			more = yield(KindActivity, &p.Activities[i].Component)
		}
		for i := 0; more && i < len(p.Services); i++ {
			more = yield(KindService, &p.Services[i])
		}
		for i := 0; more && i < len(p.Receivers); i++ {
			more = yield(KindReceiver, &p.Receivers[i])
		}
		for i := 0; more && i < len(p.Providers); i++ {
			more = yield(KindProvider, &p.Providers[i].Component)
		}
	}
}

// KindOf returns the kind of the package's component of that class, or "".
func (p *Package) KindOf(class string) Kind {
	for kind, component := range p.Components() {
		if component.Name.Class == class {
			return kind
		}
	}
	return ""
}

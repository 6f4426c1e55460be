package app

import "time"

// Context gives a component access to the rest of the device. Its methods may be called
// from any goroutine. When an activity or a service is destroyed, the work that it posted is
// dropped, and its bindings, registered receivers and package watches are removed.
//
// The framework implements Context and the contexts that extend it, and may add
// methods to them. A fake in a test should embed the interface.
type Context interface {
	Environment
	MainThread
	Services
	Broadcasts
	Packages

	// StartActivity needs FlagNewTask unless the context is an activity's.
	StartActivity(Intent) error
	// Content returns a client for every app's providers: Android's ContentResolver.
	Content() Content
}

// Environment describes the package and the process that a component runs in.
type Environment interface {
	PackageName() string
	ProcessName() string
	// DataDir is the directory that only this app's uid can read.
	DataDir() string
	Preferences() Preferences
	Configuration() Configuration
	// Resource returns a framework resource, such as "string/ok", or "" if there is none of that name.
	Resource(name string) string
	// Logf writes to logcat's main buffer.
	Logf(tag, format string, args ...any)
}

// MainThread moves work to and from the main thread.
type MainThread interface {
	// Post runs work on the main thread, after what is already queued.
	Post(work func())
	PostDelayed(delay time.Duration, work func()) (cancel func())
	// Go runs work on a new goroutine, where a panic is reported as the app's crash.
	Go(work func())
}

// Preferences is a package's stored settings. Get sees a change at once, and the file is written a
// moment later: at the latest when an activity pauses, or a service's or receiver's callback ends.
// As in Android, only one process of a package may change the preferences.
type Preferences interface {
	// Get returns "" for a key that is not set.
	Get(key string) string
	// Set with an empty value removes the key.
	Set(key, value string)
}

// Packages tells what is installed. It is Android's LauncherApps.
type Packages interface {
	// LauncherActivities lists a package's activities that have an icon, or every package's if packageName is "".
	LauncherActivities(packageName string) ([]LauncherActivity, error)
	// WatchPackages calls changed, on the main thread, after each install, update or removal.
	WatchPackages(changed func(packageName string)) error
}

// LauncherActivity is an activity with an icon.
type LauncherActivity struct {
	Component ComponentName
	Label     string
}

// Error is a kind of failure. Test for one with errors.Is.
type Error string

// The failures that a Context reports.
const (
	// ErrNotFound means that no component matches an intent or an authority.
	ErrNotFound Error = "not found"
	// ErrDenied is Android's SecurityException.
	ErrDenied Error = "permission denied"
	// ErrDead means that the process at the other end has died.
	ErrDead Error = "the process has died"
	// ErrUnsupported comes from a component that does not implement a call.
	ErrUnsupported Error = "not supported"
)

func (e Error) Error() string { return string(e) }

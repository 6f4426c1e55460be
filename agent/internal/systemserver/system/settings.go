//go:build linux

package system

// Setting names an entry of the "system", "secure" or "global" table.
type Setting struct{ Table, Name string }

// Settings is the settings service as other services use it. The caller holds the lock of [DeviceState].
type Settings interface {
	// Get returns "" for a setting that is not set.
	Get(Setting) string
	// Int returns 0 for a setting that is not a number.
	Int(Setting) int
	// Put stores a value, and raises SettingChanged if the value is new.
	Put(setting Setting, value string) error
}

// Global names a setting of the global table.
func Global(name string) Setting { return Setting{"global", name} }

// Secure names a setting of the secure table.
func Secure(name string) Setting { return Setting{"secure", name} }

// Flag returns the text of a setting that is on or off.
func Flag(on bool) string {
	if on {
		return "1"
	}
	return "0"
}

package android

import (
	"fmt"
	"strings"
)

// ComponentName names an activity, service, receiver or provider.
type ComponentName struct {
	Package string `json:"package"`
	// Class is fully qualified.
	Class string `json:"class"`
}

// ParseComponent reads "package/.Class" or "package/full.Class".
func ParseComponent(s string) (ComponentName, error) {
	pkg, class, _ := strings.Cut(s, "/")
	if pkg == "" || class == "" || class == "." {
		return ComponentName{}, fmt.Errorf("%q is not a component: write package/.Class", s)
	}
	if class[0] == '.' {
		class = pkg + class
	}
	return ComponentName{Package: pkg, Class: class}, nil
}

// IsZero reports whether the name is unset.
func (c ComponentName) IsZero() bool { return c == ComponentName{} }

// String returns the long form, "package/full.Class".
func (c ComponentName) String() string { return c.Package + "/" + c.Class }

// Short returns "package/.Class" where the class extends the package's name,
// and the long form elsewhere.
func (c ComponentName) Short() string {
	if rest, ok := strings.CutPrefix(c.Class, c.Package); ok && strings.HasPrefix(rest, ".") {
		return c.Package + "/" + rest
	}
	return c.String()
}

package launcher

import (
	"cmp"
	"slices"
	"strings"

	"github.com/zygotelab/zygotelab/agent/app"
)

// model holds the icons.
type model struct {
	// installed has each package's icons in the package manager's order, and sorted has the same icons by label.
	installed, sorted []app.LauncherActivity
}

// update replaces a package's icons, or every icon if packageName is "".
func (m *model) update(packageName string, activities []app.LauncherActivity) {
	replaced := func(icon app.LauncherActivity) bool {
		return packageName == "" || icon.Component.Package == packageName
	}
	m.installed = append(slices.DeleteFunc(m.installed, replaced), activities...)
	m.sorted = append(m.sorted[:0], m.installed...)
	slices.SortStableFunc(m.sorted, func(a, b app.LauncherActivity) int {
		return cmp.Or(cmp.Compare(strings.ToLower(a.Label), strings.ToLower(b.Label)), cmp.Compare(a.Component.Package, b.Component.Package))
	})
}

// find returns the first icon for a request's component or package.
func (m *model) find(request app.Intent) (icon app.LauncherActivity, found bool) {
	at := slices.IndexFunc(m.installed, func(icon app.LauncherActivity) bool {
		if request.Component.IsZero() {
			return icon.Component.Package == request.Package
		}
		return icon.Component == request.Component
	})
	if at < 0 || !wantsIcon(request) {
		return icon, false
	}
	return m.installed[at], true
}

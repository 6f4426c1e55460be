package launcher

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/app"
)

// The size of the home screen.
const (
	dockSlots      = 4
	screenCount    = 5
	cellsPerScreen = 4 * 4
	folderCapacity = 16
)

// cell is a place on the dock or a screen. It holds nothing, one icon, or a folder of several icons.
type cell []app.LauncherActivity

// model records where the icons are. A new icon takes the first free cell on the dock or a screen. If there
// is none it joins a folder, and if the folders are full it appears only in the list of all apps.
type model struct {
	// cells has the dock's cells first, and then each screen's.
	cells [dockSlots + screenCount*cellsPerScreen]cell
	// all is the list of all apps, sorted by label.
	all []app.LauncherActivity
}

// update replaces a package's icons, or every icon if packageName is "". Unchanged icons keep their places.
func (m *model) update(packageName string, activities []app.LauncherActivity) {
	gone := func(icon app.LauncherActivity) bool {
		return (packageName == "" || icon.Component.Package == packageName) && !slices.Contains(activities, icon)
	}
	m.all = slices.DeleteFunc(m.all, gone)
	for i := range m.cells {
		m.cells[i] = slices.DeleteFunc(m.cells[i], gone)
	}
	for _, icon := range activities {
		if !slices.Contains(m.all, icon) {
			m.all = append(m.all, icon)
			m.place(icon)
		}
	}
	slices.SortStableFunc(m.all, func(a, b app.LauncherActivity) int {
		return cmp.Compare(strings.ToLower(a.Label), strings.ToLower(b.Label))
	})
}

func (m *model) place(icon app.LauncherActivity) {
	if i := slices.IndexFunc(m.cells[:], func(c cell) bool { return len(c) == 0 }); i >= 0 {
		m.cells[i] = append(m.cells[i], icon)
		return
	}
	// Fill folders from the last cell backwards, so that the dock and the first screens keep single icons.
	for i := len(m.cells) - 1; i >= dockSlots; i-- {
		if len(m.cells[i]) < folderCapacity {
			m.cells[i] = append(m.cells[i], icon)
			return
		}
	}
}

// find returns the first icon for a request's component or package, and names its place for the log.
func (m *model) find(request app.Intent) (icon app.LauncherActivity, place string, found bool) {
	if !wantsIcon(request) {
		return icon, "", false
	}
	matches := func(icon app.LauncherActivity) bool {
		if request.Component.IsZero() {
			return icon.Component.Package == request.Package
		}
		return icon.Component == request.Component
	}
	for i, c := range m.cells {
		if at := slices.IndexFunc(c, matches); at >= 0 {
			return c[at], c.describe(i), true
		}
	}
	if at := slices.IndexFunc(m.all, matches); at >= 0 {
		return m.all[at], "all apps", true
	}
	return icon, "", false
}

func (c cell) describe(index int) string {
	if index < dockSlots {
		return "the dock"
	}
	screen := "screen " + strconv.Itoa((index-dockSlots)/cellsPerScreen+1)
	if len(c) > 1 {
		return "a folder on " + screen
	}
	return screen
}

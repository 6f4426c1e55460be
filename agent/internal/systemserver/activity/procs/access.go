//go:build linux

package procs

import (
	"strconv"

	"github.com/zygotelab/zygotelab/agent/android"
	"github.com/zygotelab/zygotelab/agent/internal/binder"
)

// PermissionDenial returns "" if the caller may use a component of the app whose uid is owner.
// Otherwise it returns the end of Android's "Permission Denial" message, with the reason.
func (m *Manager) PermissionDenial(caller binder.Caller, owner int, c *android.Component) string {
	var why string
	switch {
	case caller.UID == android.RootUID, caller.UID == android.SystemUID, caller.UID == owner:
		return ""
	case !c.Exported:
		why = "not exported from uid " + strconv.Itoa(owner)
	case c.Permission != "" && !m.Packages.HasPermission(caller.UID, c.Permission):
		why = "requires " + c.Permission
	default:
		return ""
	}
	from := "null"
	if p := m.Caller(caller); p != nil {
		from = "ProcessRecord{" + strconv.FormatUint(p.Seq, 16) + " " + p.String() + "}"
	}
	return "from " + from + " (pid=" + strconv.Itoa(caller.PID) + ", uid=" + strconv.Itoa(caller.UID) + ") " + why
}

//go:build linux

package packages

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/zygotelab/zygotelab/agent/internal/alog"
)

// packageList is Android's table of packages for native programs, such as run-as.
const packageList = "/data/system/packages.list"

// publish makes a catalog the current one, and rewrites packageList if the catalog changes the list.
func (s *Service) publish(c *catalog) {
	s.catalog.Store(c)
	list := c.formatList()
	if list == s.writtenList {
		return
	}
	file := s.hostPath(packageList)
	err := os.WriteFile(file+".tmp", []byte(list), 0o640)
	if err == nil {
		err = os.Rename(file+".tmp", file)
	}
	if err != nil {
		// A list that is out of date could give run-as the uid of a removed app.
		_ = os.Remove(file)
		alog.Warn(logTag, "Cannot write "+packageList+": "+err.Error())
		list = ""
	}
	s.writtenList = list
}

// formatList has a line for each app: its name, uid, debuggable flag, data directory, SELinux label and the groups from its permissions.
func (c *catalog) formatList() string {
	var list strings.Builder
	for _, a := range c.installed {
		if a.Platform {
			continue
		}
		debuggable, groups := 0, []string{}
		if a.Manifest.Application.Debuggable {
			debuggable = 1
		}
		for _, gid := range c.permissionGroups(a.UID) {
			groups = append(groups, strconv.Itoa(gid))
		}
		if len(groups) == 0 {
			groups = []string{"none"}
		}
		fmt.Fprintf(&list, "%s %d %d %s default:targetSdkVersion=%d %s\n",
			a.name(), a.UID, debuggable, c.loaded[a.name()].DataDir, a.Manifest.TargetSDK, strings.Join(groups, ","))
	}
	return list.String()
}
